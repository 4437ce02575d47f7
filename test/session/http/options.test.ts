import Fastify from 'fastify'
import t from 'tap'
import jsonProvider, { JSONTag } from '../../../lib/index.js'
import { logInto, SECRET } from '../../helpers/app.js'
import { identical } from '../../helpers/assert.js'
import { sessionApp, visit } from '../../helpers/sessions.js'

const INVALID_OPTION = 'FST_JSON_INVALID_OPTION'

async function logIn ({ session }) {
  session.user = 'ada'
  return 'done'
}

async function logOfStartUp (t, options) {
  const lines = []
  await sessionApp(t, options, logInto(lines))
  return lines
}

t.test('a wrong session option stops start-up, by name', async (t) => {
  const wrong = {
    'no secret': { secret: undefined },
    'an empty secret': { secret: '' },
    'no bytes as a secret': { secret: Buffer.alloc(0) },
    'an empty fallback': { fallbackSecrets: [''] },
    'a space in the name': { cookieName: 'a b' },
    'no lifetime': { lifetime: 0 },
    'an unknown digest': { digest: 'md5' },
    'a tag that is no class': { tags: [{}] },
    'a misspelt option': { secrets: [] }
  }

  for (const [name, options] of Object.entries(wrong)) {
    const message = `"session.${Object.keys(options)[0]}"`
    await t.rejects(sessionApp(t, options), { code: INVALID_OPTION, message }, name)
  }
})

t.test('so does a wrong cookie attribute', async (t) => {
  const wrong = { signed: true, sameSite: 'loose', domain: 'a;b', expires: new Date(NaN) }

  for (const [name, value] of Object.entries(wrong)) {
    const starting = sessionApp(t, { cookie: { [name]: value } })
    await t.rejects(starting, { code: INVALID_OPTION, message: `"session.cookie.${name}"` }, name)
  }
})

t.test('a short secret is a warning that does not show it', async (t) => {
  const lines = await logOfStartUp(t, { secret: 'hunter2' })

  t.match(lines, [{ level: 40, msg: 'under 32 bytes' }])
  t.notMatch(JSON.stringify(lines), 'hunter2')
})

t.test('settings that make browsers drop the cookie are a warning', async (t) => {
  const dropped = {
    '__Host- with a domain': [{ cookieName: '__Host-id', cookie: { domain: 'example.com' } }, '__Host- cookie'],
    '__Host- with another path': [{ cookieName: '__host-id', cookie: { path: '/shop' } }, '__Host- cookie'],
    'sameSite none, not secure': [{ cookie: { sameSite: 'none', secure: false } }, 'secure: false'],
    'partitioned, not secure': [{ cookie: { partitioned: true, secure: false } }, 'secure: false'],
    '__Secure-, not secure': [{ cookieName: '__Secure-id', cookie: { secure: false } }, 'secure: false']
  }

  for (const [name, [options, msg]] of Object.entries(dropped)) {
    t.match(await logOfStartUp(t, options), [{ level: 40, msg }], name)
  }
})

t.test('their harmless neighbours are not', async (t) => {
  const kept = {
    '__Host- alone': { cookieName: '__Host-id' },
    '__Secure- with a domain': { cookieName: '__Secure-id', cookie: { domain: 'example.com', path: '/shop' } },
    'sameSite none alone': { cookie: { sameSite: 'none' } },
    'not secure alone': { cookie: { secure: false } }
  }

  for (const [name, options] of Object.entries(kept)) t.strictSame(await logOfStartUp(t, options), [], name)
})

t.test('the cookie is Secure over HTTPS, and wherever browsers demand it', async (t) => {
  async function lineFor (options, protocol) {
    const app = await sessionApp(t, options, { trustProxy: true })
    app.get('/', logIn)
    const response = await app.inject({ url: '/', headers: { 'x-forwarded-proto': protocol } })
    return response.headers['set-cookie']
  }

  const usual = /^session=[\w.-]+; Path=\/; HttpOnly; SameSite=Lax$/
  t.match(await lineFor({ cookie: { path: undefined } }, 'http'), usual, 'not over HTTP')
  t.match(await lineFor({}, 'https'), '; Secure', 'over HTTPS')
  t.match(await lineFor({ cookieName: '__Host-id' }, 'http'), '; Secure', '__Host-')
  t.match(await lineFor({ cookie: { sameSite: 'none' } }, 'http'), '; Secure', 'sameSite none')
  t.match(await lineFor({ cookie: { partitioned: true } }, 'http'), '; Secure', 'partitioned')
})

t.test('apps and scopes share no secret and no tags', async (t) => {
  class TagPattern extends JSONTag {
    key = ' re'
    check (value) { return value instanceof RegExp }
    toJson (pattern) { return pattern.source }
    fromJson (source) { return new RegExp(source) }
  }

  const { saved } = await visit(t, { a: /a/ }, (session) => { session.b = session.a }, { tags: [TagPattern] })
  identical(t, saved, { a: /a/, b: /a/ }, 'one app has the tag')

  const app = await sessionApp(t)
  t.notOk(app.sessionInterface.serializer.tags.has(' re'), 'the next does not')

  app.get('/', async ({ session }) => session.data())
  app.register(async (scope) => {
    await scope.register(jsonProvider, { session: { secret: SECRET.toUpperCase(), cookieName: 'admin' } })
    scope.get('/admin', logIn)
  })

  const { cookies } = await app.inject('/admin')
  t.strictSame(cookies.map(({ name }) => name), ['admin'], 'a scope sets only its own cookie')

  const inParent = await app.inject({ url: '/', cookies: { session: cookies[0].value } })
  t.strictSame(inParent.json(), {}, 'which its parent cannot open')
})

t.test('a scope with sessions can hand over to a not-found handler without them', async (t) => {
  const app = Fastify()
  t.teardown(() => app.close())
  const notFound = (_request, reply) => reply.callNotFound()

  app.register(async (scope) => {
    await scope.register(jsonProvider, { session: { secret: SECRET } })
    scope.get('/', notFound)
    scope.get('/late', { onSend: async ({ session }) => { session.a = 1 } }, notFound)
  })
  await app.ready()

  t.equal((await app.inject('/')).statusCode, 404)
  t.equal((await app.inject('/late')).cookies.length, 1, 'a late hook still saves')
})
