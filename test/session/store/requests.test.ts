// How requests use a store, whichever it is.
import { readFileSync } from 'node:fs'
import { Readable } from 'node:stream'
import { setTimeout as sleep } from 'node:timers/promises'
import Fastify from 'fastify'
import t from 'tap'
import jsonProvider, { JSONTag, MemorySessionStore, RedisSessionStore, SecureCookieSessionInterface, UUID } from '../../../lib/index.js'
import { listen, logInto, SECRET } from '../../helpers/app.js'
import { identical } from '../../helpers/assert.js'
import { sessionApp } from '../../helpers/sessions.js'
import { owner, storeApp, watched } from '../../helpers/stores.js'
import { freezeTime, readVectors } from '../../helpers/vectors.js'

const UNAVAILABLE = 'FST_JSON_SESSION_STORE_UNAVAILABLE'

/** A store whose methods named in `down` fail. */
function flaky () {
  const down = new Set()
  return Object.assign(watched(new MemorySessionStore(), async (name) => { if (down.has(name)) throw new Error('redis://secret') }), { down })
}

t.test('wrong options and calls are coded errors', async (t) => {
  const store = new MemorySessionStore()
  for (const options of [{ store: {} }, { owner: 'id' }, { acceptCookieSessions: 1 }, { encrypt: true, store }]) {
    await t.rejects(sessionApp(t, options), { code: 'FST_JSON_INVALID_OPTION', message: `session.${Object.keys(options)[0]}` })
  }
  for (const options of [{}, { owner }, { store }]) await t.rejects(new SecureCookieSessionInterface({ secret: SECRET, ...options }).revoke(1), { code: 'FST_JSON_SESSION_WRONG_MODE' })
  const sessions = new SecureCookieSessionInterface({ secret: SECRET, store, owner })
  for (const method of ['encode', 'decode']) t.throws(() => sessions[method]({}), { code: 'FST_JSON_SESSION_WRONG_MODE', message: /create\(.*open\(/ })
  for (const userId of [undefined, {}, NaN, Promise.resolve(1)]) await t.rejects(sessions.revoke(userId), { code: 'FST_JSON_INVALID_ARGUMENT' })
  await t.rejects(sessions.create([]), { code: 'FST_JSON_INVALID_ARGUMENT' })
  t.throws(() => new RedisSessionStore({}), { code: 'FST_JSON_INVALID_ARGUMENT' })
  t.throws(() => new RedisSessionStore({ hgetall () {} }, { timeout: 0 }), { code: 'FST_JSON_INVALID_OPTION' })
  const userId = UUID.random()
  for (const id of [userId, null, false]) await sessions.create({ userId: id })
  t.equal(await sessions.revoke(String(userId)), 1)
})

t.test('open and create work with cookies too', async (t) => {
  for (const encrypt of [false, true]) {
    const sessions = new SecureCookieSessionInterface({ secret: SECRET, encrypt })
    t.strictSame([await sessions.open(await sessions.create({ a: 1 })), await sessions.open('forged')], [{ a: 1 }, null])
  }
})

t.test('the store sees no id that a cookie holds, and an old secret still opens the cookie', async (t) => {
  const seen = []
  const store = watched(new MemorySessionStore(), async (...args) => { seen.push(args) })
  const old = await new SecureCookieSessionInterface({ secret: 'old', store }).create({ a: 1 })
  const { visit } = await storeApp(t, store, { fallbackSecrets: ['old'] })
  const { cookie } = await visit(old, (session) => { session.a++ })
  t.strictSame([cookie === old, cookie.split('.')[1], await new SecureCookieSessionInterface({ secret: SECRET, store }).open(cookie)], [false, old.split('.')[1], { a: 2 }])
  t.notMatch(JSON.stringify(seen), old.split('.')[1])
})

t.test('a store that is down is a 503 where the session is used, and never a logout', async (t) => {
  const wait = freezeTime(t, Date.now() / 1000)
  const [store, lines] = [flaky(), []]
  const { sessions, visit, request } = await storeApp(t, store, {}, logInto(lines))
  const cookie = await sessions.create({ userId: 1, _permanent: true })
  const write = (session) => { session.a = 1 }
  const cases = [
    ['load', cookie, () => {}], ['update', cookie, write], ['create', undefined, write], ['end', cookie, (session) => session.clear()], ['create', cookie, (session) => session.regenerate(['userId'])],
    ['update', cookie, (session) => { write(session); return session.save() }], ['update', cookie, (session) => { write(session); session.save() }]
  ]
  for (const [method, sent, use] of cases) {
    store.down.add(method)
    const response = await visit(sent, use)
    t.strictSame([response.statusCode, response.json().code, response.cookie, response.body.includes('secret')], [503, UNAVAILABLE, undefined, false], method)
    store.down.clear()
  }
  wait(60)
  for (const method of ['load', 'update']) {
    store.down.add(method)
    t.match(await request(cookie), { statusCode: 200, cookie: undefined }, 'a route that does not use it answers')
    store.down.clear()
  }
  t.ok(lines.some(({ msg }) => /could not be renewed/.test(msg)))
  t.strictSame(await sessions.open(cookie), { userId: 1, _permanent: true })
  store.down.add('load')
  await t.rejects(sessions.open(cookie), { code: UNAVAILABLE, cause: { message: 'redis://secret' } })
})

t.test('a new id that is saved reaches the client, though a later write fails', async (t) => {
  const store = flaky()
  const { sessions, visit } = await storeApp(t, store)
  const response = await visit(await sessions.create({ userId: 1 }), async (session) => {
    session.regenerate(['userId', 'cart'])
    session.regenerate(['userId'])
    await session.save()
    store.down.add('update')
    session.a = 1
  })
  t.strictSame([response.statusCode, await sessions.open(response.cookie)], [503, { userId: 1 }])
})

t.test('a request whose session has ended starts another only if that is not the same one', async (t) => {
  const logIn = (userId, keys) => (session) => { session.regenerate(keys); session.userId = userId }
  const inTwoSteps = (end, userId) => async (session) => { session[end](); await session.save(); session.userId = userId }
  const cases = [
    // As @fastify/passport logs in.
    [{ csrf: 1 }, logIn(1, ['session']), { userId: 1 }],
    [{ csrf: 1 }, inTwoSteps('regenerate', 1), { userId: 1 }],
    [{ csrf: 1 }, logIn(1, ['csrf']), null],
    [{ userId: 1 }, logIn(1), null],
    [{ userId: 1 }, inTwoSteps('regenerate', 1), null],
    [{ userId: 1 }, inTwoSteps('clear', 1), null],
    [{ userId: 1 }, async (session) => { session.regenerate(); session.csrf = 2; await session.save(); session.userId = 1 }, null],
    [{ userId: 1 }, async (session) => { session.clear(); await session.save(); session.note = 'bye'; await session.save(); session.userId = 1 }, null]
  ]
  for (const options of [{}, { owner: undefined }]) {
    const { sessions, begin, visit } = await storeApp(t, new MemorySessionStore(), options)
    for (const [index, [data, use, expected]] of cases.entries()) {
      const cookie = await sessions.create(data)
      const finish = await begin(cookie)
      await visit(cookie, (session) => session.clear())
      t.strictSame(await sessions.open((await finish(use)).cookie), expected, `case ${index}`)
      t.equal((await sessions.open((await visit(await sessions.create(data), use)).cookie)).userId, 1, 'it stands if nothing ended it')
    }
  }
})

t.test('owners that are bytes are told apart', async (t) => {
  const { sessions, visit } = await storeApp(t, new MemorySessionStore())
  const [first, second] = [Uint8Array.of(0, 0x80), Buffer.from([0, 0x81])]
  const cookie = await sessions.create({ userId: first })
  await sessions.create({ userId: second })
  t.equal((await visit(cookie, (session) => session.has('userId'))).cookie, undefined)
  t.strictSame([await sessions.revoke(first), await sessions.revoke(second)], [1, 1])
})

t.test('a session that parallel writes took past the limit can still shrink', async (t) => {
  const { sessions, begin, visit } = await storeApp(t, new MemorySessionStore())
  const cookie = await sessions.create({ userId: 1, note: 1 })
  for (const [key, finish] of [await begin(cookie), await begin(cookie)].entries()) await finish((session) => { session[key] = 'x'.repeat(600_000) })
  const statuses = []
  for (const use of [(session) => { session.more = 1 }, (session) => { delete session.note }, (session) => { delete session.userId }]) statuses.push((await visit(cookie, use)).statusCode)
  t.strictSame(statuses, [500, 200, 200])
})

t.test('the session is loaded before every hook, and saved after every hook', async (t) => {
  const store = watched(new MemorySessionStore(), () => sleep(5))
  const app = Fastify()
  t.teardown(() => app.close())
  const mark = (name) => async ({ session }) => { session[name] = session.userId }
  app.addHook('onRequest', mark('early'))
  await app.register(async (scope) => { scope.addHook('onRequest', mark('older')).get('/older', async () => 'done') })
  await app.register(jsonProvider, { session: { secret: SECRET, store } })
  app.get('/', { onSend: mark('late') }, async () => 'done')
  const cookies = { session: await app.sessionInterface.create({ userId: 1 }) }
  for (const url of ['/', '/older']) await app.inject({ url, cookies })
  t.strictSame(await app.sessionInterface.open(cookies.session), { userId: 1, early: 1, older: 1, late: 1 })
})

t.test('a guard that sends a refusal stops the request while the store is written, whether or not it returns the reply', async (t) => {
  const { app } = await storeApp(t, watched(new MemorySessionStore(), () => sleep(10)))
  const refuse = ({ session }, reply) => reply.code(401).send(session.note = 'refused')
  const handler = async () => t.fail('the handler ran')
  for (const hook of ['onRequest', 'preParsing', 'preValidation', 'preHandler']) app.get(`/${hook}`, { [hook]: async (request, reply) => { refuse(request, reply) } }, handler)
  app.get('/returned', { preValidation: async (request, reply) => refuse(request, reply), preHandler: () => sleep(20), onSend: () => sleep(40) }, handler)
  app.get('/handler', async (request, reply) => { refuse(request, reply) })
  for (const url of ['/onRequest', '/preParsing', '/preValidation', '/preHandler', '/returned', '/handler']) t.match(await app.inject(url), { statusCode: 401, body: 'refused' }, url)
})

t.test('a route can skip the session, and a scope can have a store of its own', async (t) => {
  const store = watched(new MemorySessionStore())
  const { app, sessions } = await storeApp(t, store)
  app.get('/skipped', { config: { session: false } }, async (request) => request.query.use ? request.session.data() : 'done')
  app.get('/late', { onSend: async ({ session }) => { session.a = 1 } }, async () => 'done')
  app.register(async (scope) => {
    await scope.register(jsonProvider, { session: { secret: SECRET, store: new MemorySessionStore() } })
    scope.get('/own', async ({ session }) => session.data())
  })
  const cookies = { session: await sessions.create({ a: 1 }) }
  t.strictSame([(await app.inject({ url: '/skipped', cookies })).body, (await app.inject({ url: '/own', cookies })).json(), store.calls], ['done', {}, ['create']])
  for (const sent of [cookies, {}]) t.equal((await app.inject({ url: '/skipped?use=1', cookies: sent })).json().code, 'FST_JSON_SESSION_NOT_LOADED')
  t.strictSame(await sessions.open((await app.inject('/late')).cookies[0].value), { a: 1 })
})

t.test('save() writes the header at once, and can be awaited', async (t) => {
  const { sessions, visit } = await storeApp(t, watched(new MemorySessionStore(), () => sleep(5)))
  const response = await visit(undefined, async (session, reply) => {
    session.a = 1
    session.save()
    const value = /=([^;]*)/.exec(reply.hijack().raw.getHeader('set-cookie'))[1]
    session.b = 2
    await session.save()
    t.strictSame([await sessions.open(value), session.modified], [{ a: 1, b: 2 }, false])
    reply.raw.end()
  })
  t.strictSame([response.cookies.length, response.headers.vary], [1, 'Cookie'])
})

t.test('once the headers are out, a new id is a warning and a failure breaks the connection', async (t) => {
  const [store, lines] = [flaky(), []]
  const { app, sessions } = await storeApp(t, store, {}, logInto(lines))
  app.get('/flushed', ({ session }, reply) => {
    session.a = 1
    reply.raw.flushHeaders()
    return reply.send(Readable.from(['done']))
  })
  const url = `${await listen(app)}/flushed`
  const read = async (cookie) => (await fetch(url, { headers: { cookie: `session=${cookie}` } })).text()
  t.strictSame([await read(''), lines.filter(({ msg }) => /not saved/.test(msg)).length], ['done', 1])
  store.down.add('update')
  await t.rejects(read(await sessions.create({ b: 1 })))
})

t.test('modified, options() and refreshEachRequest work as with cookies', async (t) => {
  const wait = freezeTime(t, Date.now() / 1000)
  const { sessions, visit } = await storeApp(t, new MemorySessionStore(), { refreshEachRequest: false })
  const cookie = await sessions.create({ userId: 1, _permanent: true })
  wait(100)
  t.equal((await visit(cookie, (session) => { session.userId = 2; t.ok(session.modified); session.modified = false })).cookie, undefined)
  t.match((await visit(cookie, (session) => session.options({ maxAge: 5 }))).cookies, [{ value: cookie, maxAge: 5 }])
  t.strictSame(await sessions.open(cookie), { userId: 1, _permanent: true })
  const short = await storeApp(t, new MemorySessionStore(), { lifetime: 10 })
  const brief = await short.sessions.create({ _permanent: true })
  wait(5)
  t.equal((await short.request(brief)).cookie, brief, 'a lifetime under a minute is renewed at its half')
})

t.test('a value that a tag spells anew is not written back, and one that cannot be read is no session', async (t) => {
  const tagThat = (toJson, fromJson) => class extends JSONTag {
    key = ' url'
    check (value) { return value instanceof URL }
    toJson = toJson
    fromJson = fromJson
  }
  const store = watched(new MemorySessionStore())
  const withTag = (...methods) => storeApp(t, store, { tags: [tagThat(...methods)] })
  const cookie = await (await withTag(String, String)).sessions.create({ next: new URL('http://localhost/') })
  await (await withTag((url) => [url.href], (json) => new URL(json))).visit(cookie, (session) => session.next.href)
  t.strictSame(store.calls, ['create', 'load'])
  t.equal(await (await withTag(String, () => { throw new Error() })).sessions.open(cookie), null)
})

t.test('a shorter lifetime holds for sessions that are stored already', async (t) => {
  const wait = freezeTime(t, Date.now() / 1000)
  const store = new MemorySessionStore()
  const cookie = await new SecureCookieSessionInterface({ secret: SECRET, store }).create({ a: 1 })
  wait(11)
  t.equal(await new SecureCookieSessionInterface({ secret: SECRET, store, lifetime: 10 }).open(cookie), null)
})

t.test('a session from before the owner option is listed on its next use', async (t) => {
  const store = new MemorySessionStore()
  const { sessions, visit } = await storeApp(t, store)
  await visit(await new SecureCookieSessionInterface({ secret: SECRET, store }).create({ userId: 1 }), () => {})
  t.equal(await sessions.revoke(1), 1)
})

t.test('with acceptCookieSessions, a cookie session moves in on first use', async (t) => {
  const { signedAt, vectors } = readVectors('flask-cookies.json')
  freezeTime(t, signedAt)
  const { cookie: flask, value } = vectors.find(({ name }) => name === 'every type')
  const [closed, open] = [await storeApp(t, new MemorySessionStore()), await storeApp(t, new MemorySessionStore(), { acceptCookieSessions: true })]
  for (const old of [flask, new SecureCookieSessionInterface({ secret: SECRET, encrypt: true }).encode(value)]) {
    t.strictSame([await closed.sessions.open(old), (await open.request(old)).cookie, (await open.visit(old, (session) => session.clear())).cookie], [null, undefined, ''])
    const { cookie } = await open.visit(old, () => {})
    t.match(cookie, /^id\./)
    identical(t, [await open.sessions.open(cookie), await open.sessions.open(old)], [value, value])
  }
  t.equal(await open.sessions.open('forged'), null)
})

t.test('sessions of format version 2 open in every release', async (t) => {
  const { madeAt, encrypted, stored } = JSON.parse(readFileSync(new URL('../../fixtures/format-2-sessions.json', import.meta.url), 'utf8'))
  freezeTime(t, madeAt)
  const data = { userId: 7, café: new Set([1n]), at: new Date(1678), _permanent: true }
  const store = new MemorySessionStore()
  await store.create(stored.id, stored.fields, { seconds: 60, owner: stored.fields.owner })
  const sessions = new SecureCookieSessionInterface({ secret: SECRET, store, owner })
  identical(t, [await sessions.open(stored.cookie), await sessions.revoke(7)], [data, 1])
  identical(t, new SecureCookieSessionInterface({ secret: SECRET, encrypt: true }).decode(encrypted), data)
})
