// How long a stored session lives, and what the store is told of it.
import { set, storeApp, watched, wrapped } from '../../../helpers/stores.js'
import { freezeTime } from '../../../helpers/vectors.js'

const lifetime = (data) => data.remember ? 10_000 : 100

export function testLifetimes (t, makeStore) {
  /** An app with a stopped clock, and the seconds of the last lease that its store was given for a session. */
  async function setUp (t, options) {
    const wait = freezeTime(t, Math.floor(Date.now() / 1000))
    let lastLease
    const store = watched(makeStore(), async (_name, _id, fields, lease) => {
      if (fields?.renewed !== undefined) lastLease = lease.seconds
    })
    return { ...await storeApp(t, store, options), store, wait, lastLease: () => lastLease }
  }

  const secondsLeft = (response) => (response.cookies[0].expires - Date.now()) / 1000

  t.test('a session lives for `lifetime` after its last write', async (t) => {
    const { sessions, visit, wait } = await setUp(t, { lifetime: 100 })
    const read = await sessions.create({ a: 1 })
    const written = await sessions.create({ a: 1 })

    wait(60)
    t.equal((await visit(read, () => {})).cookie, undefined, 'a read sends no cookie')
    await visit(written, set({ a: 2 }))

    wait(41)
    t.equal(await sessions.open(read), null, 'the one that was only read has ended')
    t.ok(await sessions.open(written), 'the other has not')
  })

  t.test('reading renews a permanent session at most once a minute', async (t) => {
    const { sessions, store, visit, request, wait } = await setUp(t, { lifetime: 100 })
    const cookie = await sessions.create({ _permanent: true, userId: 1 })

    wait(59)
    store.calls.length = 0
    t.equal((await visit(cookie, () => {})).cookie, undefined, 'not within a minute')
    t.strictSame(store.calls, ['load'], 'a read is one round trip')

    wait(1)
    const renewed = await request(cookie)
    t.equal(renewed.cookie, cookie, 'then also on a route that does not use it')
    t.equal(secondsLeft(renewed), 100, 'Expires')
    t.equal((await request(cookie)).cookie, undefined, 'and only once')

    wait(41)
    t.ok(await sessions.open(cookie), 'it outlives its first lifetime')
  })

  t.test("Expires and the store's lease follow the data at once", async (t) => {
    const { visit, lastLease } = await setUp(t, { lifetime })
    const login = await visit(undefined, set({ userId: 1, permanent: true }))
    t.equal(secondsLeft(login), 100, 'Expires at first')
    t.equal(lastLease(), 100, 'the lease at first')

    for (const [remember, seconds] of [[true, 10_000], [false, 100]]) {
      const response = await visit(login.cookie, set({ remember }))
      t.equal(secondsLeft(response), seconds, `Expires, remember: ${remember}`)
      t.equal(lastLease(), seconds, `the lease, remember: ${remember}`)
    }
  })

  t.test("a slow request's renewal does not undo a new lifetime", async (t) => {
    const { sessions, begin, visit, wait, lastLease } = await setUp(t, { lifetime })

    for (const [remember, seconds] of [[true, 10_000], [false, 100]]) {
      const cookie = await sessions.create({ userId: 1, _permanent: true, remember: !remember })
      wait(61)
      const finish = await begin(cookie)
      await visit(cookie, set({ remember }))

      t.equal(secondsLeft(await finish(set({ a: 1 }))), seconds, `Expires, remember: ${remember}`)
      t.equal(lastLease(), seconds, `the lease, remember: ${remember}`)
    }
  })

  t.test('a login takes along a lifetime that was written meanwhile', async (t) => {
    const { sessions, begin, visit, lastLease } = await setUp(t, { lifetime })
    const cookie = await sessions.create({ _permanent: true })
    const finish = await begin(cookie)
    await visit(cookie, set({ remember: true }))

    t.equal(secondsLeft(await finish(set({ userId: 1 }))), 10_000, 'Expires')
    t.equal(lastLease(), 10_000, 'the lease')
  })

  t.test('a session that ends just after its renewal stays ended', async (t) => {
    const store = makeStore()
    const { sessions, begin } = await storeApp(t, wrapped(store, async (call, name, _id, _changes, lease) => {
      const answer = await call()
      if (name === 'update') await store.revoke(lease.owner)
      return answer
    }), { lifetime })
    const cookie = await sessions.create({ userId: 1 })
    const finish = await begin(cookie)

    t.equal((await finish(set({ remember: true }))).statusCode, 200)
    t.equal(await sessions.open(cookie), null)
  })

  t.test('no lease reaches past maxLifetime', async (t) => {
    const { sessions, visit, wait, lastLease } = await setUp(t, { lifetime: 100, maxLifetime: 150 })
    const cookie = await sessions.create({ userId: 1 })
    t.equal(lastLease(), 100, 'at first')

    wait(90)
    await visit(cookie, set({ a: 1 }))
    t.equal(lastLease(), 60, 'near the end')
  })
}
