import { createHmac, randomBytes } from 'node:crypto'
import { readFileSync } from 'node:fs'
import { deflateSync } from 'node:zlib'
import Big from 'big.js'
import t from 'tap'
import { Markup, SecureCookieSessionInterface, tuple, UUID } from '../../../lib/index.js'
import { SECRET } from '../../helpers/app.js'
import { identical } from '../../helpers/assert.js'
import { freezeTime, readVectors } from '../../helpers/vectors.js'

const { signedAt, vectors } = readVectors('flask-cookies.json')
const flask = Object.fromEntries(vectors.map((vector) => [vector.name, vector]))
const sessions = new SecureCookieSessionInterface({ secret: SECRET })

t.test('cookies that Flask made open, and we write the same', async (t) => {
  freezeTime(t, signedAt)

  for (const { name, options, value, cookie } of vectors) {
    const ours = new SecureCookieSessionInterface(options)
    identical(t, ours.decode(cookie), value, `${name}: it opens`)

    const isCompressed = cookie.startsWith('.')
    const hasPythonSpelling = name === 'permanent' || name === 'Python spellings'
    if (!isCompressed && !hasPythonSpelling) t.equal(ours.encode(value), cookie, `${name}: we write the same`)
  }
  t.equal(sessions.serializer.dumps(flask['every type'].value), flask['every type'].text, 'the text of every type')
})

t.test('cookies of format 1 open in every release', async (t) => {
  freezeTime(t, signedAt)
  const path = new URL('../../fixtures/format-1-cookies.json', import.meta.url)
  const { plain, compressed } = JSON.parse(readFileSync(path, 'utf8'))
  const data = {
    flask: [
      new UUID('0'.repeat(32)), new Date(678), Buffer.of(255), new Markup('<b>'), tuple(1),
      { ' t': 1 }, 2n ** 64n, NaN, -0
    ],
    javascript: [new Map([[1, new Set([1n])]]), new Big('19.99'), new Date(8e15)]
  }

  identical(t, sessions.decode(plain), data, 'plain')
  identical(t, sessions.decode(compressed), { ...data, pad: 'x'.repeat(5000) }, 'compressed')
})

t.test('fallback secrets verify, and never sign', async (t) => {
  freezeTime(t, signedAt)
  const { cookie } = flask['old secret']
  const fallbackSecrets = ['another', 'an old secret']
  const rotated = new SecureCookieSessionInterface({ secret: Buffer.from(SECRET), fallbackSecrets })

  t.equal(sessions.decode(cookie), null, 'without them')
  t.equal(rotated.encode(rotated.decode(cookie)), flask.plain.cookie, 'with them')
})

t.test('a cookie holds from clockSkew before its time to lifetime after it', async (t) => {
  const wait = freezeTime(t, signedAt - 6)
  const open = () => sessions.decode(flask.plain.cookie)

  t.equal(open(), null, 'six seconds early')
  wait(1)
  t.ok(open(), 'five seconds early')
  wait(5 + 31 * 86_400)
  t.ok(open(), 'after 31 days')
  wait(0.9)
  t.ok(open(), 'to the end of that second, as in Flask')
  wait(0.2)
  t.equal(open(), null, 'and no longer')
})

t.test('only long text is compressed', async (t) => {
  const data = { text: randomBytes(1000).toString('hex') }

  t.match(sessions.encode(data), /^\./, 'long')
  identical(t, sessions.decode(sessions.encode(data)), data, 'it comes back')
  t.notMatch(sessions.encode({ text: 'x'.repeat(500) }), /^\./, 'short')
})

t.test('a genuine signature on anything but a session gives null', async (t) => {
  freezeTime(t, signedAt)
  const key = createHmac('sha1', SECRET).update('cookie-session').digest()
  const [, timestamp] = flask.plain.cookie.split('.')

  function signed (bytes, prefix = '') {
    const message = `${prefix}${Buffer.from(bytes).toString('base64url')}.${timestamp}`
    return `${message}.${createHmac('sha1', key).update(message).digest('base64url')}`
  }

  const inflatingTo = (size) => signed(deflateSync('{}'.padEnd(size)), '.')
  const refused = {
    'past the limit': inflatingTo(2 ** 20 + 1),
    'no zlib data': signed('{}', '.'),
    'an array': signed('[]'),
    'no JSON': signed('{'),
    'a tuple': signed('{" t":[]}'),
    'no UTF-8': signed(Buffer.from('{"é":1}', 'latin1')),
    'an empty value': '',
    'only dots': '..',
    'no value': undefined
  }

  identical(t, sessions.decode(inflatingTo(2 ** 20)), {}, 'at the limit it opens')
  for (const [name, cookie] of Object.entries(refused)) t.equal(sessions.decode(cookie), null, name)
})

t.test('encode refuses what decode would not open', async (t) => {
  t.throws(() => sessions.encode([]), { code: 'FST_JSON_INVALID_ARGUMENT' }, 'an array')
  t.throws(() => sessions.encode({ text: 'x'.repeat(2 ** 20) }), { code: 'FST_JSON_SESSION_TOO_LARGE' }, 'too much')
})
