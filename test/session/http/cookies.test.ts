import { Readable } from 'node:stream'
import fastifyCookie from '@fastify/cookie'
import Fastify from 'fastify'
import t from 'tap'
import { Response as UndiciResponse } from 'undici'
import jsonProvider, { JSONTag } from '../../../lib/index.js'
import { injectClient, logInto, SECRET } from '../../helpers/app.js'
import { identical } from '../../helpers/assert.js'
import { sessionApp, visit } from '../../helpers/sessions.js'
import { freezeTime, readVectors } from '../../helpers/vectors.js'

const { signedAt, vectors } = readVectors('flask-cookies.json')
const flask = Object.fromEntries(vectors.map(({ name, cookie }) => [name, cookie]))
const login = async ({ session }) => { session.user = 'ada'; return 'done' }

t.test('a wrong session option stops start-up, by name', async (t) => {
  const wrong = [{ secret: undefined }, { secret: '' }, { secret: Buffer.alloc(0) }, { fallbackSecrets: [''] }, { cookieName: 'a b' }, { lifetime: 0 }, { digest: 'md5' }, { tags: [{}] }, { secrets: [] }]
  for (const options of wrong) await t.rejects(sessionApp(t, options), { code: 'FST_JSON_INVALID_OPTION', message: `"session.${Object.keys(options)[0]}"` })
  for (const cookie of [{ signed: true }, { sameSite: 'loose' }, { domain: 'a;b' }, { expires: new Date(NaN) }]) {
    await t.rejects(sessionApp(t, { cookie }), { code: 'FST_JSON_INVALID_OPTION', message: `"session.cookie.${Object.keys(cookie)[0]}"` })
  }
})

t.test('a short secret and a refused cookie are logged, without themselves', async (t) => {
  const wait = freezeTime(t, signedAt)
  const lines = []
  const app = (await sessionApp(t, { secret: 'hunter2', lifetime: 60 }, logInto(lines))).get('/', async ({ session }) => session.data())
  t.match(lines, [{ level: 40, msg: 'under 32 bytes' }])
  const expired = app.sessionInterface.encode({ user: 'ada' })
  wait(61)
  for (const [cookie, reason] of [[expired, 'expired'], [expired.slice(0, -1), 'signature'], [flask.plain, 'signature'], ['s%3Aforeign%', 'not a signed value']]) {
    const response = await app.inject({ url: '/', headers: { cookie: `session=${cookie}` } })
    t.strictSame([response.statusCode, response.body, response.cookies], [200, '{}\n', []])
    t.match(lines.findLast(({ level }) => level === 20).msg, reason)
    t.notMatch(JSON.stringify(lines), cookie)
  }
  t.notMatch(JSON.stringify(lines), 'hunter2')
})

t.test('the cookie is Secure over HTTPS, and wherever browsers demand it', async (t) => {
  const lineFor = async (options, protocol) => {
    const app = (await sessionApp(t, options, { trustProxy: true })).get('/', login)
    return (await app.inject({ url: '/', headers: { 'x-forwarded-proto': protocol } })).headers['set-cookie']
  }
  t.match(await lineFor({ cookie: { path: undefined } }, 'http'), /^session=[\w.-]+; Path=\/; HttpOnly; SameSite=Lax$/)
  t.match(await lineFor({}, 'https'), '; Secure')
  for (const options of [{ cookieName: '__Host-id' }, { cookie: { sameSite: 'none' } }, { cookie: { partitioned: true } }]) t.match(await lineFor(options, 'http'), '; Secure')
})

t.test('a cookie that Flask wrote is left alone, or refreshed with its own text', async (t) => {
  const wait = freezeTime(t, signedAt)
  for (const name of ['every type', 'compressed', 'Python spellings']) t.equal((await visit(t, flask[name], () => {})).line, undefined, name)
  wait(10)
  const { response } = await visit(t, flask.permanent, () => {})
  t.match(Buffer.from(response.cookies[0].value.split('.')[0], 'base64url').toString(), '"ratio":1.0')
})

t.test("keys that we do not touch keep Flask's spelling", async (t) => {
  freezeTime(t, signedAt)
  const textAfter = async (use) => {
    const { cookies } = (await visit(t, flask['Python spellings'], use)).response
    return cookies.map(({ value }) => Buffer.from(value.split('.')[0], 'base64url').toString()).join()
  }
  const { text } = vectors.find(({ name }) => name === 'Python spellings')
  const changed = await textAfter((session) => { session.note = 'a,"b":{' })
  for (const member of ['"ratio":1.0', '"first":{" d":"Mon, 01 Jan 0001 00:00:00 GMT"}', '"list":[{"a":2.0},"]"]']) t.ok(text.includes(member) && changed.includes(member), member)
  t.match(await textAfter((session) => { session.list.pop() }), '"list":[{"a":2}]')
  t.equal(await textAfter((session) => session.clear()), '')
})

t.test('a permanent session expires, and is refreshed on every route', async (t) => {
  const wait = freezeTime(t, signedAt)
  for (const refreshEachRequest of [true, false]) {
    const app = await sessionApp(t, { lifetime: 100, refreshEachRequest })
    app.get('/set', async ({ session, query }) => Object.assign(session, { user: 'ada', permanent: 'on' in query }).data())
    app.get('/other', async () => 'no session')
    const client = injectClient(app)
    const first = await client('/set?on')
    t.strictSame([first.json()._permanent, first.cookies[0].expires], [true, new Date(Date.now() + 100_000)])
    wait(60)
    t.equal((await client('/other')).headers.vary, refreshEachRequest ? 'Cookie' : undefined)
    wait(60)
    t.equal(app.sessionInterface.decode(client.cookies.session) !== null, refreshEachRequest)
    t.equal((await client('/set')).cookies[0].expires, undefined)
  }
})

t.test('a route that does not use the session gets no header, however many clients come', async (t) => {
  const app = (await sessionApp(t)).get('/', async () => 'done')
  const cookies = Array.from({ length: 4200 }, (_, id) => app.sessionInterface.encode({ id }))
  const responses = await Promise.all([...cookies, cookies.at(-1), 'forged'].map((session) => app.inject({ url: '/', cookies: { session } })))
  t.strictSame(responses.filter(({ headers }) => 'vary' in headers || 'set-cookie' in headers), [])
})

t.test('Vary is merged', async (t) => {
  for (const [given, expected] of [['Origin', 'Origin, Cookie'], [['A', 'B'], 'A, B, Cookie'], ['A, cookie', 'A, cookie'], ['*', '*'], ['X-Cookie', 'X-Cookie, Cookie']]) {
    t.equal((await visit(t, undefined, (_session, reply) => { reply.header('vary', given) })).response.headers.vary, expected)
  }
})

t.test("a web Response's own Vary keeps Cookie", async (t) => {
  for (const [headers, expected] of [[{ vary: 'Origin' }, 'Origin, Cookie'], [{}, 'Cookie']]) {
    for (const Class of [Response, UndiciResponse]) {
      const { response } = await visit(t, undefined, () => new Class('body', { status: 201, headers }))
      t.strictSame([response.statusCode, response.body, response.headers.vary], [201, 'body', expected])
    }
  }
})

t.test('a scope with sessions can hand over to a not-found handler without them', async (t) => {
  const app = Fastify()
  t.teardown(() => app.close())
  app.register(async (scope) => {
    await scope.register(jsonProvider, { session: { secret: SECRET } })
    scope.get('/', (_request, reply) => reply.callNotFound())
    scope.get('/late', { onSend: async ({ session }) => { session.a = 1 } }, (_request, reply) => reply.callNotFound())
  })
  await app.ready()
  t.equal((await app.inject('/')).statusCode, 404)
  t.equal((await app.inject('/late')).cookies.length, 1)
})

t.test('redirects, errors, streams and not-found replies carry the cookie', async (t) => {
  const endings = [(reply) => reply.redirect('/next'), () => { throw new Error() }, () => Readable.from(['a']), (reply) => reply.callNotFound(), (reply) => reply.code(204).send()]
  for (const end of endings) {
    const { saved, response } = await visit(t, undefined, (session, reply) => {
      session.user = 'ada'
      return end(reply)
    })
    t.strictSame([saved, response.headers.vary, response.cookies.length], [{ user: 'ada' }, 'Cookie', 1])
  }
})

t.test('@fastify/cookie may come before, after or never, and other cookies survive', async (t) => {
  for (const order of ['before', 'after', 'never']) {
    const app = Fastify()
    t.teardown(() => app.close())
    const addCookies = () => app.register(fastifyCookie, { secret: 'its own', parseOptions: { signed: true } })
    if (order === 'before') addCookies()
    app.register(jsonProvider, { session: { secret: SECRET } })
    if (order === 'after') addCookies()
    app.get('/', async ({ session }, reply) => {
      reply.raw.setHeader('set-cookie', 'raw=1')
      reply.setCookie?.('other', '1')
      session.count = (session.count ?? 0) + 1
      return [session.count]
    })
    await app.ready()
    const client = injectClient(app)
    await client('/')
    t.strictSame((await client('/')).json(), [2], order)
    t.strictSame(Object.keys(client.cookies).sort(), order === 'never' ? ['raw', 'session'] : ['other', 'raw', 'session'])
  }
})

t.test('apps and scopes share no secret and no tags', async (t) => {
  class TagPattern extends JSONTag {
    key = ' re'
    check (value) { return value instanceof RegExp }
    toJson (pattern) { return pattern.source }
    fromJson (source) { return new RegExp(source) }
  }
  identical(t, (await visit(t, { a: /a/ }, (session) => { session.b = session.a }, { tags: [TagPattern] })).saved, { a: /a/, b: /a/ })
  const app = (await sessionApp(t)).get('/', async ({ session }) => session.data())
  t.notOk(app.sessionInterface.serializer.tags.has(' re'))
  app.register(async (scope) => {
    await scope.register(jsonProvider, { session: { secret: SECRET.toUpperCase(), cookieName: 'admin' } })
    scope.get('/admin', login)
  })
  const { cookies } = await app.inject('/admin')
  t.strictSame(cookies.map(({ name }) => name), ['admin'])
  t.strictSame((await app.inject({ url: '/', cookies: { session: cookies[0].value } })).json(), {})
})
