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
    identical(t, ours.decode(cookie), value, name)
    if (!cookie.startsWith('.') && name !== 'permanent' && name !== 'Python spellings') t.equal(ours.encode(value), cookie, name)
  }
  t.equal(sessions.serializer.dumps(flask['every type'].value), flask['every type'].text)
})

t.test('cookies of format version 1 open in every release', async (t) => {
  freezeTime(t, signedAt)
  const { plain, compressed } = JSON.parse(readFileSync(new URL('../../fixtures/format-1-cookies.json', import.meta.url), 'utf8'))
  const data = {
    flask: [new UUID('0'.repeat(32)), new Date(678), Buffer.of(255), new Markup('<b>'), tuple(1), { ' t': 1 }, 2n ** 64n, NaN, -0],
    javascript: [new Map([[1, new Set([1n])]]), new Big('19.99'), new Date(8e15)]
  }
  identical(t, sessions.decode(plain), data)
  identical(t, sessions.decode(compressed), { ...data, pad: 'x'.repeat(5000) })
})

t.test('fallback secrets verify, and never sign', async (t) => {
  freezeTime(t, signedAt)
  const rotated = new SecureCookieSessionInterface({ secret: Buffer.from(SECRET), fallbackSecrets: ['another', 'an old secret'] })
  t.equal(sessions.decode(flask['old secret'].cookie), null)
  t.equal(rotated.encode(rotated.decode(flask['old secret'].cookie)), flask.plain.cookie)
})

t.test('a cookie holds from clockSkew before its time to lifetime after it', async (t) => {
  const wait = freezeTime(t, signedAt - 6)
  const opens = [0, 1, 5 + 31 * 86_400, 1].map((seconds) => {
    wait(seconds)
    return sessions.decode(flask.plain.cookie) !== null
  })
  t.strictSame(opens, [false, true, true, false])
})

t.test('only long text is compressed', async (t) => {
  const data = { text: randomBytes(1000).toString('hex') }
  t.match(sessions.encode(data), /^\./)
  identical(t, sessions.decode(sessions.encode(data)), data)
  t.notMatch(sessions.encode({ text: 'x'.repeat(500) }), /^\./)
})

t.test('a genuine signature on something else than a session gives null', async (t) => {
  freezeTime(t, signedAt)
  const key = createHmac('sha1', SECRET).update('cookie-session').digest()
  const signed = (bytes, mark = '') => {
    const message = `${mark}${Buffer.from(bytes).toString('base64url')}.${flask.plain.cookie.split('.')[1]}`
    return `${message}.${createHmac('sha1', key).update(message).digest('base64url')}`
  }
  const padded = (size) => deflateSync('{}'.padEnd(size))
  identical(t, sessions.decode(signed(padded(2 ** 20), '.')), {})
  for (const cookie of [signed(padded(2 ** 20 + 1), '.'), signed('{}', '.'), signed('[]'), signed('{'), signed('{" t":[]}'), signed(Buffer.from('{"é":1}', 'latin1')), '', '..', undefined]) {
    t.equal(sessions.decode(cookie), null)
  }
})

t.test('encode refuses what decode would not open', async (t) => {
  t.throws(() => sessions.encode([]), { code: 'FST_JSON_INVALID_ARGUMENT' })
  t.throws(() => sessions.encode({ text: 'x'.repeat(2 ** 20) }), { code: 'FST_JSON_SESSION_TOO_LARGE' })
})
