// A store that fails, and a session that ends between two saves of one request.
import { Readable } from 'node:stream'
import t from 'tap'
import { MemorySessionStore } from '../../../lib/index.js'
import { listen } from '../../helpers/app.js'
import { clear, flaky, regenerate, set, storeApp } from '../../helpers/stores.js'
import { freezeTime } from '../../helpers/vectors.js'

const UNAVAILABLE = 'FST_JSON_SESSION_STORE_UNAVAILABLE'
const DATA = { userId: 1, _permanent: true }

async function flakyApp (t) {
  const store = flaky(new MemorySessionStore())
  return { ...await storeApp(t, store), down: store.down }
}

/** The work of a request that calls `save()` between `works`. */
function inSteps (first, ...works) {
  return async (session) => {
    first(session)
    for (const work of works) {
      await session.save()
      work(session)
    }
  }
}

t.test('a store that is down is a 503 where the session is used, and never a logout', async (t) => {
  const { sessions, visit, down } = await flakyApp(t)
  const cookie = await sessions.create(DATA)
  const write = set({ a: 1 })
  const cases = {
    'a read': ['load', cookie, () => {}],
    'a write': ['update', cookie, write],
    'a first write': ['create', undefined, write],
    'a logout': ['end', cookie, clear()],
    'a new id': ['create', cookie, regenerate(['userId'])],
    "a new id's note": ['update', cookie, regenerate(['userId'])],
    'an awaited save()': ['update', cookie, inSteps(write, () => {})],
    'a save() that is not awaited': ['update', cookie, (session) => {
      write(session)
      session.save()
    }]
  }

  for (const [name, [method, sent, work]] of Object.entries(cases)) {
    down.add(method)
    const response = await visit(sent, work)
    down.clear()

    t.equal(response.statusCode, 503, `${name}: status`)
    t.equal(response.json().code, UNAVAILABLE, `${name}: code`)
    t.equal(response.cookie, undefined, `${name}: no cookie`)
    t.notMatch(response.body, 'secret', `${name}: nothing of the store's error`)
    t.strictSame(await sessions.open(cookie), DATA, `${name}: the session is as it was`)
  }

  down.add('load')
  await t.rejects(sessions.open(cookie), { code: UNAVAILABLE, cause: { message: 'redis://secret' } }, 'open')
})

t.test('a route that does not use the session still answers', async (t) => {
  const wait = freezeTime(t, Date.now() / 1000)
  const { sessions, request, down, warnings } = await flakyApp(t)
  const cookie = await sessions.create(DATA)
  wait(60)

  for (const method of ['load', 'update']) {
    down.add(method)
    const response = await request(cookie)
    down.clear()

    t.equal(response.statusCode, 200, `${method}: status`)
    t.equal(response.cookie, undefined, `${method}: no cookie`)
  }
  t.match(warnings(), [/could not be renewed/])
  t.strictSame(await sessions.open(cookie), DATA)
})

t.test('a logout holds though its message cannot be stored', async (t) => {
  const { sessions, visit, down } = await flakyApp(t)
  const cookie = await sessions.create(DATA)
  down.add('create')

  t.equal((await visit(cookie, clear({ flash: 'bye' }))).statusCode, 503)
  t.equal(await sessions.open(cookie), null, 'the session has ended')
})

t.test('a new id that is saved reaches the client, though a later write fails', async (t) => {
  const { sessions, visit, down } = await flakyApp(t)
  const response = await visit(await sessions.create({ userId: 1 }), async (session) => {
    session.regenerate(['userId', 'cart'])
    session.regenerate(['userId'])
    await session.save()
    down.add('update')
    session.a = 1
  })

  t.equal(response.statusCode, 503)
  t.strictSame(await sessions.open(response.cookie), { userId: 1 })
})

t.test('once the headers are out, a new id is a warning and a failure breaks the connection', async (t) => {
  const { app, sessions, down, warnings } = await flakyApp(t)
  app.get('/flushed', ({ session }, reply) => {
    session.a = 1
    reply.raw.flushHeaders()
    return reply.send(Readable.from(['done']))
  })
  const url = `${await listen(app)}/flushed`
  const read = async (cookie) => (await fetch(url, { headers: { cookie: `session=${cookie}` } })).text()

  t.equal(await read(''), 'done')
  t.equal(warnings().filter((message) => /not saved/.test(message)).length, 1, 'one warning')

  down.add('update')
  await t.rejects(read(await sessions.create({ b: 1 })), 'the connection breaks')
})

t.test('a request whose session has ended starts another only if that is not the same one', async (t) => {
  const logIn = set({ userId: 1 })
  const cases = {
    'as @fastify/passport logs in': [{ csrf: 1 }, regenerate(['session'], { userId: 1 }), { userId: 1 }],
    'a new user, in two steps': [{ csrf: 1 }, inSteps(regenerate([]), logIn), { userId: 1 }],
    'a new user who keeps a key': [{ userId: 2, csrf: 1 }, regenerate(['csrf'], { userId: 1 }), null],
    'the same user': [{ userId: 1 }, regenerate([], { userId: 1 }), null],
    'the same user, after regenerate()': [{ userId: 1 }, inSteps(regenerate([]), logIn), null],
    'the same user, after clear()': [{ userId: 1 }, inSteps(clear(), logIn), null],
    'by way of a fresh session': [{ userId: 1 }, inSteps(regenerate([], { csrf: 2 }), logIn), null],
    'by way of a message': [{ userId: 1 }, inSteps(clear(), set({ note: 'bye' }), logIn), null]
  }

  for (const [setUp, options] of Object.entries({ 'with owner': {}, 'without owner': { owner: undefined } })) {
    const { sessions, begin, visit } = await storeApp(t, new MemorySessionStore(), options)

    for (const [name, [data, work, expected]] of Object.entries(cases)) {
      const cookie = await sessions.create(data)
      const finish = await begin(cookie)
      await visit(cookie, clear())
      t.strictSame(await sessions.open((await finish(work)).cookie), expected, `${name}, ${setUp}`)

      const undisturbed = await visit(await sessions.create(data), work)
      t.equal((await sessions.open(undisturbed.cookie)).userId, 1, `${name}, ${setUp}: it stands if nothing ended it`)
    }
  }
})

t.test('a logout between two saves holds, though the first save left no user in the session', async (t) => {
  const { sessions, visit } = await storeApp(t, new MemorySessionStore())
  const cookie = await sessions.create({ userId: 1 })
  await visit(cookie, async (session) => {
    regenerate([], { csrf: 2 })(session)
    await session.save()
    await visit(cookie, clear())
    session.userId = 1
  })

  t.strictSame(await sessions.list(1), [])
})

t.test('logins that failed halfway do not use up the limit for the next', async (t) => {
  const { sessions, visit, down } = await flakyApp(t)
  const cookie = await sessions.create({ cart: 1 })
  const logIn = regenerate(['cart'], { userId: 1 })

  down.add('end')
  for (let attempt = 0; attempt < 20; attempt++) await visit(cookie, logIn)
  down.clear()

  t.strictSame(await sessions.open((await visit(cookie, logIn)).cookie), { cart: 1, userId: 1 })
})

t.test('a first login that is revoked after its save() does not come back under a new id', async (t) => {
  const { sessions, visit } = await storeApp(t, new MemorySessionStore())
  await visit(undefined, async (session) => {
    session.userId = 1
    await session.save()
    await sessions.revoke(1)
    session.regenerate(['userId'])
  })

  t.strictSame(await sessions.list(1), [])
})
