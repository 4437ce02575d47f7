// When a request loads and saves, and when it sends the cookie.
import { setTimeout as sleep } from 'node:timers/promises'
import Fastify from 'fastify'
import t from 'tap'
import jsonProvider, { JSONTag, MemorySessionStore, SecureCookieSessionInterface } from '../../../lib/index.js'
import { SECRET } from '../../helpers/app.js'
import { set, slow, storeApp, watched } from '../../helpers/stores.js'
import { freezeTime } from '../../helpers/vectors.js'

const tokenOf = (cookie) => cookie.split('.')[1]

t.test('the store sees no id that a cookie holds, and an old secret still opens the cookie', async (t) => {
  const seen = []
  const store = watched(new MemorySessionStore(), async (...args) => { seen.push(args) })
  const old = await new SecureCookieSessionInterface({ secret: 'old', store }).create({ a: 1 })
  const { visit } = await storeApp(t, store, { fallbackSecrets: ['old'] })
  const { cookie } = await visit(old, (session) => { session.a++ })
  const newSecretOnly = new SecureCookieSessionInterface({ secret: SECRET, store })

  t.not(cookie, old, 'it is signed anew')
  t.equal(tokenOf(cookie), tokenOf(old), 'the id stays')
  t.strictSame(await newSecretOnly.open(cookie), { a: 2 }, 'the new secret alone opens it')
  t.notMatch(JSON.stringify(seen), tokenOf(old), 'the store never saw it')
})

t.test('an id is 32 bytes, and each of them is random', async (t) => {
  const sessions = new SecureCookieSessionInterface({ secret: SECRET, store: new MemorySessionStore() })
  const cookies = await Promise.all(Array.from({ length: 200 }, () => sessions.create({ a: 1 })))
  const ids = cookies.map((cookie) => Buffer.from(tokenOf(cookie), 'base64url'))
  t.strictSame(new Set(ids.map((id) => id.length)), new Set([32]))

  // 200 random bytes have about 139 different values.
  const valueCounts = Array.from({ length: 32 }, (_, place) => new Set(ids.map((id) => id[place])).size)
  t.ok(Math.min(...valueCounts) > 90)
})

t.test('a write sends the cookie only if its value, expiry or attributes change', async (t) => {
  const wait = freezeTime(t, 1_800_000_000)
  const write = set({ a: 2 })
  const cases = {
    'a write': { work: write, isSent: false },
    'a write that renews': { work: write, seconds: 60, isSent: false },
    'modified = true': { work: set({ modified: true }), isSent: false },
    'a write to a permanent session': { data: { _permanent: true }, work: write, seconds: 59, isSent: false },
    'one that renews it': { data: { _permanent: true }, work: write, seconds: 60, isSent: true },
    'becoming permanent': { work: set({ permanent: true }), isSent: true },
    'ceasing to be': { data: { _permanent: true }, work: set({ permanent: false }), isSent: true },
    'options()': { work: (session) => session.options({ maxAge: 5 }), isSent: true },
    'a write under cookie.maxAge': { options: { cookie: { maxAge: 30 } }, work: write, isSent: true },
    'a read under cookie.maxAge': { options: { cookie: { maxAge: 30 } }, work: () => {}, isSent: false }
  }

  for (const [name, { options, data, work, seconds = 0, isSent }] of Object.entries(cases)) {
    const { sessions, visit } = await storeApp(t, new MemorySessionStore(), options)
    const cookie = await sessions.create({ a: 1, ...data })
    wait(seconds)
    t.equal((await visit(cookie, work)).cookie, isSent ? cookie : undefined, name)
  }
})

t.test('a session that parallel writes took past the limit can still shrink', async (t) => {
  const { sessions, begin, visit } = await storeApp(t, new MemorySessionStore())
  const cookie = await sessions.create({ userId: 1, note: 1 })
  const first = await begin(cookie)
  const second = await begin(cookie)
  await first(set({ a: 'x'.repeat(600_000) }))
  await second(set({ b: 'x'.repeat(600_000) }))

  t.equal((await visit(cookie, set({ more: 1 }))).statusCode, 500, 'it cannot grow')
  t.equal((await visit(cookie, set({ note: undefined }))).statusCode, 200, 'it can lose a key')
  t.equal((await visit(cookie, set({ userId: undefined }))).statusCode, 200, 'or its owner')
})

t.test('the session is loaded before every hook, and saved after every hook', async (t) => {
  const app = Fastify()
  t.teardown(() => app.close())
  const mark = (name) => async ({ session }) => { session[name] = session.userId }

  app.addHook('onRequest', mark('early'))
  await app.register(async (scope) => {
    scope.addHook('onRequest', mark('older'))
    scope.get('/older', async () => 'done')
  })
  await app.register(jsonProvider, { session: { secret: SECRET, store: slow(new MemorySessionStore(), 5) } })
  app.get('/', { onSend: mark('late') }, async () => 'done')

  const cookies = { session: await app.sessionInterface.create({ userId: 1 }) }
  for (const url of ['/', '/older']) await app.inject({ url, cookies })
  t.strictSame(await app.sessionInterface.open(cookies.session), { userId: 1, early: 1, older: 1, late: 1 })
})

t.test('a guard that sends a refusal stops the request while the store is written', async (t) => {
  const { app } = await storeApp(t, slow(new MemorySessionStore(), 10))
  const hooks = ['onRequest', 'preParsing', 'preValidation', 'preHandler']
  const handler = async () => t.fail('the handler ran')

  async function refuseAndReturn ({ session }, reply) {
    session.note = 'refused'
    return reply.code(401).send('refused')
  }
  async function refuse ({ session }, reply) {
    session.note = 'refused'
    reply.code(401).send('refused')
  }

  for (const hook of hooks) app.get(`/${hook}`, { [hook]: refuse }, handler)
  const slowHooks = { preHandler: () => sleep(20), onSend: () => sleep(40) }
  app.get('/returned', { preValidation: refuseAndReturn, ...slowHooks }, handler)
  app.get('/handler', refuse)

  for (const name of [...hooks, 'returned', 'handler']) {
    t.match(await app.inject(`/${name}`), { statusCode: 401, body: 'refused' }, name)
  }
})

t.test('a route can skip the session, and a scope can have a store of its own', async (t) => {
  const store = watched(new MemorySessionStore())
  const { app, sessions } = await storeApp(t, store)
  const config = { session: false }
  app.get('/skipped', { config }, async () => 'done')
  app.get('/skipped-but-used', { config }, async ({ session }) => session.data())
  app.get('/late', { onSend: async ({ session }) => { session.a = 1 } }, async () => 'done')
  app.register(async (scope) => {
    await scope.register(jsonProvider, { session: { secret: SECRET, store: new MemorySessionStore() } })
    scope.get('/own', async ({ session }) => session.data())
  })
  const cookies = { session: await sessions.create({ a: 1 }) }

  t.equal((await app.inject({ url: '/skipped', cookies })).body, 'done', 'the route answers')
  t.strictSame((await app.inject({ url: '/own', cookies })).json(), {}, "the scope does not see its parent's session")
  t.strictSame(store.calls, ['create'], 'neither has asked the store')

  for (const [name, sent] of Object.entries({ 'with a cookie': cookies, 'with none': {} })) {
    const response = await app.inject({ url: '/skipped-but-used', cookies: sent })
    t.equal(response.json().code, 'FST_JSON_SESSION_NOT_LOADED', name)
  }

  const late = await app.inject('/late')
  t.strictSame(await sessions.open(late.cookies[0].value), { a: 1 }, 'a late hook may be the first to use it')
})

t.test('save() writes the header at once, and can be awaited', async (t) => {
  const { sessions, visit } = await storeApp(t, slow(new MemorySessionStore(), 5))
  const response = await visit(undefined, async (session, reply) => {
    session.a = 1
    session.save()
    const [, value] = /=([^;]*)/.exec(reply.hijack().raw.getHeader('set-cookie'))

    session.b = 2
    await session.save()
    t.strictSame(await sessions.open(value), { a: 1, b: 2 }, 'both are stored under that cookie')
    t.equal(session.modified, false)
    reply.raw.end()
  })

  t.equal(response.cookies.length, 1)
  t.equal(response.headers.vary, 'Cookie')
})

t.test('modified, options() and refreshEachRequest work as with cookies', async (t) => {
  const wait = freezeTime(t, Date.now() / 1000)
  const { sessions, visit } = await storeApp(t, new MemorySessionStore(), { refreshEachRequest: false })
  const cookie = await sessions.create({ userId: 1, _permanent: true })
  wait(100)

  const heldBack = await visit(cookie, (session) => {
    session.userId = 2
    t.ok(session.modified)
    session.modified = false
  })
  t.equal(heldBack.cookie, undefined, 'a change that is held back sends no cookie')

  const withOptions = await visit(cookie, (session) => session.options({ maxAge: 5 }))
  t.match(withOptions.cookies, [{ value: cookie, maxAge: 5 }], 'options() sends it')
  t.strictSame(await sessions.open(cookie), { userId: 1, _permanent: true }, 'the data is as it was')
})

t.test('a lifetime under a minute is renewed at its half', async (t) => {
  const wait = freezeTime(t, Date.now() / 1000)
  const { sessions, request } = await storeApp(t, new MemorySessionStore(), { lifetime: 10 })
  const cookie = await sessions.create({ _permanent: true })
  wait(5)

  t.equal((await request(cookie)).cookie, cookie)
})

t.test('a value that a tag spells anew is not written back, and one that cannot be read is no session', async (t) => {
  const store = watched(new MemorySessionStore())

  function appWithTag (toJson, fromJson) {
    class TagURL extends JSONTag {
      key = ' url'
      check (value) { return value instanceof URL }
      toJson = toJson
      fromJson = fromJson
    }
    return storeApp(t, store, { tags: [TagURL] })
  }

  const writer = await appWithTag(String, String)
  const cookie = await writer.sessions.create({ next: new URL('http://localhost/') })

  const respeller = await appWithTag((url) => [url.href], (json) => new URL(json))
  await respeller.visit(cookie, (session) => session.next.href)
  t.strictSame(store.calls, ['create', 'load'], 'nothing is written')

  const failer = await appWithTag(String, () => { throw new Error() })
  t.equal(await failer.sessions.open(cookie), null, 'a tag that throws')
})
