// What ordinary browsers do around a login and a logout.
import { PassThrough } from 'node:stream'
import { gate } from '../../../helpers/assert.js'
import { clear, regenerate, set, storeApp, wrapped } from '../../../helpers/stores.js'
import { freezeTime } from '../../../helpers/vectors.js'

const SET_UPS = { 'with owner': {}, 'without owner': { owner: undefined } }

/** Each is a visitor's session, the login, and what the new session must hold. */
const LOGINS = {
  'that keeps the cart': [{ cart: 1 }, regenerate(['cart'], { userId: 1 }), { userId: 1 }],
  'with a new CSRF secret': [{ csrf: 1 }, regenerate([], { csrf: 2, userId: 1 }), { userId: 1 }],
  'as the first step of 2FA': [{ csrf: 1 }, regenerate([], { csrf: 2, pending: 1 }), { pending: 1 }],
  'after clear()': [{ csrf: 1 }, clear({ userId: 1 }), { userId: 1 }]
}

/** Each sends `work` twice with one cookie, and gives both responses. */
const TIMINGS = {
  async 'at once' ({ begin }, cookie, work) {
    const requests = [await begin(cookie), await begin(cookie)]
    return await Promise.all(requests.map((finish) => finish(work)))
  },
  async overlapping ({ begin }, cookie, work) {
    const first = await begin(cookie)
    const second = await begin(cookie)
    return [await first(work), await second(work)]
  },
  async 'one after the other' ({ visit }, cookie, work) {
    return [await visit(cookie, work), await visit(cookie, work)]
  }
}

export function testBrowsers (t, makeStore) {
  for (const [setUp, options] of Object.entries(SET_UPS)) {
    t.test(`a page's request with the old id does not replace the login's cookie, ${setUp}`, async (t) => {
      freezeTime(t, Date.now() / 1000)
      const { sessions, visit } = await storeApp(t, makeStore(), options)
      const old = await sessions.create({ cart: 1 })
      const login = await visit(old, regenerate(['cart'], { userId: 1 }))

      t.equal((await visit(old, set({ lastSeen: 1 }))).cookie, undefined, 'no cookie')
      t.strictSame(await sessions.open(login.cookie), { cart: 1, userId: 1 }, 'the login stands')
    })

    for (const [name, empty] of Object.entries({ 'regenerate()': regenerate([]), 'clear()': clear() })) {
      t.test(`nor that of a login that calls save() right after ${name}, ${setUp}`, async (t) => {
        const wait = freezeTime(t, Date.now() / 1000)
        const { sessions, begin, visit } = await storeApp(t, makeStore(), options)
        const old = await sessions.create({ userId: 1 })
        const finishSlow = await begin(old)
        const login = await visit(old, async (session) => {
          empty(session)
          await session.save()
          session.userId = 1
        })

        wait(1.5)
        t.equal((await visit(old, set({ lastSeen: 1 }))).cookie, undefined, 'no cookie')
        t.equal((await finishSlow(regenerate(['userId']))).cookie, undefined, 'the ended session stays ended')
        t.strictSame(await sessions.open(login.cookie), { userId: 1 }, 'the login stands')

        wait(0.5)
        t.ok((await visit(old, set({ lastSeen: 1 }))).cookie, 'after two seconds it is a new visitor')
      })
    }

    t.test(`a logout that overlaps regenerate() ends the new id, ${setUp}`, async (t) => {
      const { sessions, begin, visit } = await storeApp(t, makeStore(), options)
      const logouts = {
        plain: [clear(), null],
        'with a message': [clear({ note: 'bye' }), { note: 'bye' }],
        'with a key that the session has': [clear({ cart: 0 }), options === SET_UPS['with owner'] ? { cart: 0 } : null]
      }

      for (const [name, [logOut, expected]] of Object.entries(logouts)) {
        const old = await sessions.create({ userId: 1, cart: 1 })
        const finish = await begin(old)
        const moved = await visit(old, regenerate(['userId']))
        const { cookie } = await finish(logOut)

        t.equal(await sessions.open(moved.cookie), null, `${name}: the new id has ended`)
        t.type(cookie, 'string', `${name}: the cookie is taken`)
        t.strictSame(await sessions.open(cookie), expected, `${name}: what is left`)
      }
    })

    t.test(`a logout ends a session that has its message's key, ${setUp}`, async (t) => {
      const { sessions, begin, visit } = await storeApp(t, makeStore(), options)
      const old = await sessions.create({ userId: 1, flash: 'welcome' })
      const finish = await begin(old)
      const moved = await visit(old, regenerate(['userId', 'flash']))
      await finish(clear({ flash: 'bye' }))

      t.equal(await sessions.open(moved.cookie), null)
    })
  }

  t.test("a visitor's login that is sent twice logs in both times", async (t) => {
    freezeTime(t, Date.now() / 1000)
    const app = await storeApp(t, makeStore())

    for (const [login, [before, work, expected]] of Object.entries(LOGINS)) {
      for (const [timing, sendTwice] of Object.entries(TIMINGS)) {
        const [first, second] = await sendTwice(app, await app.sessions.create(before), work)
        t.has(await app.sessions.open(first.cookie), expected, `${login}, ${timing}: the first`)
        t.has(await app.sessions.open(second.cookie), expected, `${login}, ${timing}: the second`)
      }
    }
  })

  t.test('a logout that is sent twice keeps its message, whichever answer the browser takes', async (t) => {
    const app = await storeApp(t, makeStore())

    for (const [timing, sendTwice] of Object.entries(TIMINGS)) {
      const responses = await sendTwice(app, await app.sessions.create({ userId: 1 }), clear({ flash: 'bye' }))
      for (const { cookie } of responses) t.strictSame(await app.sessions.open(cookie), { flash: 'bye' }, timing)
    }
  })

  t.test('without owner, an overlapped login stands only if it shares no key with the old session', async (t) => {
    const app = await storeApp(t, makeStore(), { owner: undefined })
    const secondOf = async (work) => {
      const [, second] = await TIMINGS.overlapping(app, await app.sessions.create({ cart: 1 }), work)
      return await app.sessions.open(second.cookie)
    }

    t.strictSame(await secondOf(regenerate([], { userId: 1 })), { userId: 1 }, 'a fresh one')
    t.equal(await secondOf(regenerate(['cart'], { userId: 1 })), null, 'one that keeps the cart')
  })

  for (const [kind, data] of Object.entries({ plain: {}, permanent: { _permanent: true } })) {
    t.test(`a slow export does not set the id of a user who has logged out: ${kind}`, async (t) => {
      const wait = freezeTime(t, Date.now() / 1000)
      const { app, sessions, visit } = await storeApp(t, makeStore())
      const rows = new PassThrough()
      const saved = gate()
      rows.once('resume', saved.open)
      app.get('/export', async ({ session }) => {
        session.exports = 1
        return rows
      })

      const cookie = await sessions.create({ userId: 1, ...data })
      wait(61)
      const exporting = app.inject({ url: '/export', cookies: { session: cookie } })
      await saved
      await visit(cookie, clear())
      wait(2)
      rows.end('rows')

      const response = await exporting
      t.equal(response.body, 'rows')
      t.strictSame(response.cookies, [], 'no cookie')
    })
  }

  t.test('a change of id survives any one call that runs twice', async (t) => {
    let callsLeft = Infinity
    const store = wrapped(makeStore(), async (call) => {
      callsLeft--
      if (callsLeft === 0) await call()
      return await call()
    })
    const { sessions, begin } = await storeApp(t, store)

    // The first call creates the new session, which a store may refuse to do twice. That is a 503, and loses nothing.
    for (let step = 2; step <= 6; step++) {
      const old = await sessions.create({ userId: 1 })
      const finish = await begin(old)
      callsLeft = step
      const { cookie } = await finish(regenerate(['userId']))

      t.ok(callsLeft <= 0, `step ${step}: it was reached`)
      t.strictSame(await sessions.open(cookie), { userId: 1 }, `step ${step}: the new id is alive`)
      t.equal(await sessions.revoke(1), 1, `step ${step}: and no other`)
    }
  })

  t.test('a server without the owner option leaves the stored owner alone', async (t) => {
    const store = makeStore()
    const withOwner = await storeApp(t, store)
    const without = await storeApp(t, store, { owner: undefined })
    const cookie = await withOwner.sessions.create({ userId: 1 })

    const readers = [await without.begin(cookie), await without.begin(cookie)]
    const responses = await Promise.all(readers.map((finish) => finish((session) => session.data())))
    t.strictSame(responses.flatMap(({ cookies }) => cookies), [], 'parallel reads send no cookie')

    await without.visit(cookie, set({ a: 1 }))
    t.strictSame(await withOwner.sessions.open(cookie), { userId: 1, a: 1 }, 'a write keeps the id')

    await without.visit(cookie, regenerate(['userId']))
    t.equal(await withOwner.sessions.revoke(1), 1, 'a new id can still be revoked')

    await without.visit(await withOwner.sessions.create({ userId: 1 }), regenerate([], { userId: 2 }))
    t.equal(await withOwner.sessions.revoke(1), 0, "the next user's session is not the last one's")
  })
}
