import { createDecipheriv, hkdfSync, randomBytes } from 'node:crypto'
import t from 'tap'
import { SecureCookieSessionInterface } from '../../../lib/index.js'
import { SECRET } from '../../helpers/app.js'
import { sessionApp, visit } from '../../helpers/sessions.js'
import { freezeTime } from '../../helpers/vectors.js'

const encrypting = (options = {}) => new SecureCookieSessionInterface({ secret: SECRET, encrypt: true, ...options })
const signing = new SecureCookieSessionInterface({ secret: SECRET })

t.test('the cookie is what the manual describes, and is not compressed', async (t) => {
  freezeTime(t, 1_800_000_000)
  const data = { text: 'x'.repeat(2000) }
  const bytes = Buffer.from(encrypting().encode(data).replace(/^enc\./, ''), 'base64url')
  const key = Buffer.from(hkdfSync('sha256', SECRET, 'cookie-session', 'fastify-json-provider encrypted cookie', 32))
  const decipher = createDecipheriv('aes-256-gcm', key, bytes.subarray(6, 18)).setAAD(bytes.subarray(0, 6)).setAuthTag(bytes.subarray(-16))
  t.strictSame([bytes.readUIntBE(0, 6), `${decipher.update(bytes.subarray(18, -16))}${decipher.final()}`], [1_800_000_000, JSON.stringify(data)])
})

t.test('no nonce repeats, and no altered cookie opens', async (t) => {
  const sessions = encrypting()
  const cookies = Array.from({ length: 1000 }, () => sessions.encode({ a: 1 }))
  t.equal(new Set(cookies.map((cookie) => cookie.slice(12, 28))).size, 1000)
  const [cookie] = cookies
  const altered = [...cookie].flatMap((character, at) => [cookie.slice(0, at), `${cookie.slice(0, at)}${character === 'A' ? 'B' : 'A'}${cookie.slice(at + 1)}`])
  t.strictSame([...altered, `${cookie}=`].filter((each) => sessions.decode(each) !== null), [])
})

t.test('fallbackSecrets and lifetime apply', async (t) => {
  const wait = freezeTime(t, 1_800_000_000)
  const cookie = encrypting({ secret: 'old' }).encode({ a: 1 })
  const sessions = encrypting({ fallbackSecrets: ['old'], lifetime: 60 })
  t.equal(encrypting().decode(cookie), null)
  for (const [seconds, expected] of [[60, { a: 1 }], [1, null], [-70, null]]) {
    wait(seconds)
    t.strictSame(sessions.decode(cookie), expected)
  }
})

t.test('a signed cookie opens, and is encrypted when the session is next used', async (t) => {
  const signed = signing.encode({ a: 1 })
  const { response, saved } = await visit(t, signed, () => {}, { encrypt: true })
  t.match([response.cookies, saved], [[{ value: /^enc\./, expires: undefined }], { a: 1 }])
  t.equal((await visit(t, response.cookies[0].value, () => {}, { encrypt: true })).line, undefined)
  const app = (await sessionApp(t, { encrypt: true })).get('/', async () => 'unused')
  t.strictSame((await app.inject({ url: '/', cookies: { session: signed } })).cookies, [])
  t.strictSame(signing.decode(response.cookies[0].value), { a: 1 }, 'turning it off logs no one out')
})

t.test('the size limit holds', async (t) => {
  const { response } = await visit(t, undefined, (session) => { session.a = randomBytes(1600).toString('hex') }, { encrypt: true })
  t.equal(response.json().code, 'FST_JSON_SESSION_TOO_LARGE')
})
