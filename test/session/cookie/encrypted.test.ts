import { createDecipheriv, hkdfSync, randomBytes } from 'node:crypto'
import t from 'tap'
import { SecureCookieSessionInterface } from '../../../lib/index.js'
import { SECRET } from '../../helpers/app.js'
import { sessionApp, visit } from '../../helpers/sessions.js'
import { freezeTime } from '../../helpers/vectors.js'

const NOW = 1_800_000_000

const encrypting = (options = {}) => new SecureCookieSessionInterface({ secret: SECRET, encrypt: true, ...options })
const signing = new SecureCookieSessionInterface({ secret: SECRET })

t.test('the cookie is what the manual describes, and is not compressed', async (t) => {
  freezeTime(t, NOW)
  const data = { text: 'x'.repeat(2000) }
  const bytes = Buffer.from(encrypting().encode(data).replace(/^enc\./, ''), 'base64url')
  t.equal(bytes.readUIntBE(0, 6), NOW, 'the time')

  const key = Buffer.from(hkdfSync('sha256', SECRET, 'cookie-session', 'fastify-json-provider encrypted cookie', 32))
  const decipher = createDecipheriv('aes-256-gcm', key, bytes.subarray(6, 18))
  decipher.setAAD(bytes.subarray(0, 6))
  decipher.setAuthTag(bytes.subarray(-16))
  t.equal(`${decipher.update(bytes.subarray(18, -16))}${decipher.final()}`, JSON.stringify(data), 'the text')
})

t.test('no nonce repeats', async (t) => {
  const sessions = encrypting()
  const nonces = Array.from({ length: 1000 }, () => sessions.encode({ a: 1 }).slice(12, 28))

  t.equal(new Set(nonces).size, 1000)
})

t.test('no altered cookie opens', async (t) => {
  const sessions = encrypting()
  const cookie = sessions.encode({ a: 1 })
  const altered = [`${cookie}=`]

  for (const [at, character] of [...cookie].entries()) {
    const start = cookie.slice(0, at)
    const other = character === 'A' ? 'B' : 'A'
    altered.push(start, start + other + cookie.slice(at + 1))
  }
  t.strictSame(altered.filter((each) => sessions.decode(each) !== null), [])
})

t.test('fallbackSecrets and lifetime apply', async (t) => {
  const wait = freezeTime(t, NOW)
  const cookie = encrypting({ secret: 'old' }).encode({ a: 1 })
  const sessions = encrypting({ fallbackSecrets: ['old'], lifetime: 60 })
  t.equal(encrypting().decode(cookie), null, 'without the old secret')

  wait(60)
  t.strictSame(sessions.decode(cookie), { a: 1 }, 'at the end of its lifetime')
  wait(1)
  t.equal(sessions.decode(cookie), null, 'after it')
  wait(-70)
  t.equal(sessions.decode(cookie), null, 'before it was made')
})

t.test('a signed cookie opens, and is encrypted when the session is next used', async (t) => {
  const signed = signing.encode({ a: 1 })
  const { response, saved } = await visit(t, signed, () => {}, { encrypt: true })
  const [{ value: encrypted, expires }] = response.cookies

  t.match(encrypted, /^enc\./)
  t.equal(expires, undefined, 'it does not become permanent')
  t.strictSame(saved, { a: 1 }, 'it has its data')
  t.equal((await visit(t, encrypted, () => {}, { encrypt: true })).line, undefined, 'it is sent only once')
  t.strictSame(signing.decode(encrypted), { a: 1 }, 'turning it off logs no one out')

  const app = await sessionApp(t, { encrypt: true })
  app.get('/', async () => 'unused')
  t.strictSame((await app.inject({ url: '/', cookies: { session: signed } })).cookies, [], 'not where it is unused')
})

t.test('the size limit holds', async (t) => {
  const fill = (session) => { session.a = randomBytes(1600).toString('hex') }
  const { response } = await visit(t, undefined, fill, { encrypt: true })

  t.equal(response.json().code, 'FST_JSON_SESSION_TOO_LARGE')
})
