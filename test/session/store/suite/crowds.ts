// Many requests with one id: each costs the store a bounded number of calls, and none escapes a logout.
import { clear, regenerate, storeApp, watched } from '../../../helpers/stores.js'

const CROWD = 40
const logIn = regenerate(['cart'], { userId: 1 })

const TIMINGS = {
  'at once': (requests, work) => Promise.all(requests.map((finish) => finish(work))),
  async 'one by one' (requests, work) {
    const responses = []
    for (const finish of requests) responses.push(await finish(work))
    return responses
  }
}

export function testCrowds (t, makeStore) {
  /** A crowd of requests and a logout, which have all loaded one visitor's session. */
  async function setUp (t, options) {
    const store = watched(makeStore())
    const app = await storeApp(t, store, options)
    const cookie = await app.sessions.create({ cart: 1 })
    const [logOut, ...requests] = await Promise.all(Array.from({ length: CROWD + 1 }, () => app.begin(cookie)))
    store.calls.length = 0
    return { ...app, calls: store.calls, logOut, requests }
  }

  for (const [timing, finishAll] of Object.entries(TIMINGS)) {
    for (const [name, options] of Object.entries({ 'with owner': {}, 'without owner': { owner: undefined } })) {
      t.test(`logouts with a message, ${timing}, ${name}`, async (t) => {
        const { calls, logOut, requests } = await setUp(t, options)
        const responses = await finishAll([logOut, ...requests], clear({ flash: 'bye' }))

        t.ok(responses.every(({ cookie }) => cookie !== undefined), 'each replaces or deletes the cookie')
        t.ok(calls.length <= 30 * CROWD, `${calls.length} calls`)
      })
    }

    t.test(`logins ${timing}, and then a logout`, async (t) => {
      const { sessions, calls, logOut, requests } = await setUp(t, {})
      const cookies = (await finishAll(requests, logIn)).map(({ cookie }) => cookie).filter(Boolean)
      const opened = await Promise.all(cookies.map((cookie) => sessions.open(cookie)))
      t.ok(cookies.length >= 8, 'eight clicks stand')
      t.ok(opened.every((data) => data.userId === 1), 'each cookie that is sent is logged in')

      calls.length = 0
      await logOut(clear())
      t.ok(calls.length <= 30, `the logout takes ${calls.length} calls`)
      t.equal(await sessions.revoke(1), 0, 'and leaves no session')
    })
  }
}
