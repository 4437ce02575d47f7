// Each cell of the tables under "The fine print" in docs/session-stores.md.
import { clear, regenerate, set, storeApp } from '../../../helpers/stores.js'
import { freezeTime } from '../../../helpers/vectors.js'

const DATA = { userId: 1, cart: 1 }
const read = (session) => session.data()

/** What can become of an id. Each gives the request that is to act, and the id's successor if it has one. */
const FATES = {
  async alive ({ begin }, old) {
    return { finish: await begin(old) }
  },
  async 'moved while it ran' ({ begin, visit, wait }, old) {
    const finish = await begin(old)
    const { cookie } = await visit(old, regenerate(['userId', 'cart']))
    wait(300)
    return { finish, successor: cookie }
  },
  async 'moved before it came' ({ begin, visit, wait }, old) {
    const { cookie } = await visit(old, regenerate(['userId', 'cart']))
    wait(1.9)
    return { finish: await begin(old), successor: cookie }
  },
  async 'moved by a logout with a message' ({ begin, visit }, old) {
    const finish = await begin(old)
    const { cookie } = await visit(old, clear({ flash: 'bye' }))
    return { finish, successor: cookie }
  },
  async 'moved, and then logged out' ({ begin, visit }, old) {
    const finish = await begin(old)
    const { cookie } = await visit(old, regenerate(['userId', 'cart']))
    await visit(cookie, clear())
    return { finish }
  },
  async cleared ({ begin, visit }, old) {
    const finish = await begin(old)
    await visit(old, clear())
    return { finish }
  },
  async revoked ({ begin, sessions }, old) {
    const finish = await begin(old)
    await sessions.revoke(1)
    return { finish }
  }
}

const MOVED_WHILE_IT_RAN = ['moved while it ran', 'moved by a logout with a message']
const MOVED = [...MOVED_WHILE_IT_RAN, 'moved before it came']
const ENDED = ['moved, and then logged out', 'cleared', 'revoked']

export async function testTable (t, makeStore) {
  // The cells share one app, since starting it takes longer than a cell does.
  const app = await storeApp(t, makeStore())

  /** Runs `work` in a request whose id meets each of `fates`, and hands the result to `check`. */
  function cell (name, fates, work, check, data = DATA) {
    for (const fate of fates) {
      t.test(`${name}: ${fate}`, async (t) => {
        const wait = freezeTime(t, Date.now() / 1000)
        for (const userId of [1, 2]) await app.sessions.revoke(userId)
        app.forgetLog()
        const old = await app.sessions.create(data)
        const { finish, successor } = await FATES[fate]({ ...app, wait }, old)
        const open = (cookie) => app.sessions.open(cookie)
        const successorData = await open(successor)

        const response = await finish(work)
        t.equal(response.statusCode, 200, 'it is answered')
        await check(t, { ...app, open, old, successor, successorData, response })
      })
    }
  }

  async function isDropped (t, { sessions, open, old, successor, successorData, response, warnings }) {
    t.equal(response.cookie, undefined, 'no cookie')
    t.equal(await open(old), null, 'the old id stays gone')
    t.strictSame(await open(successor), successorData, 'the successor is untouched')
    t.equal(await sessions.revoke(1), successorData?.userId === 1 ? 1 : 0, 'no new session of the old owner')
    t.equal(await sessions.revoke(2), 0, 'none of a new owner')
    t.equal(warnings().length, 1, 'one warning')
    t.match(warnings()[0], 'was dropped')
  }

  function getsSession (expected) {
    return async (t, { open, old, successor, successorData, response, warnings }) => {
      t.strictSame(await open(response.cookie), expected, 'it has a session')
      t.not(response.cookie, successor, 'of its own')
      t.equal(await open(old), null, 'the old id is gone')
      t.strictSame(await open(successor), successorData, 'the successor is untouched')
      t.strictSame(warnings(), [], 'no warning')
    }
  }

  function logsOut (cookieData) {
    return async (t, { sessions, open, old, successor, response }) => {
      t.type(response.cookie, 'string', 'the cookie is deleted or replaced')
      t.strictSame(await open(response.cookie), cookieData, 'what the new cookie holds')
      t.equal(await open(old), null, 'the old id is gone')
      t.equal(await open(successor), null, 'and so is its successor')
      t.equal(await sessions.revoke(1), 0, 'the owner has no session')
    }
  }

  function reads (expected) {
    return async (t, { response, warnings }) => {
      t.strictSame(response.json(), expected)
      t.equal(response.cookie, undefined, 'no cookie')
      t.strictSame(warnings(), [], 'no warning')
    }
  }

  cell('reads what it loaded', ['alive', 'moved while it ran', ...ENDED], read, reads(DATA))
  cell('reads an empty session', ['moved before it came'], read, reads({}))

  const permanent = { ...DATA, _permanent: true }
  cell('renews nothing', ['moved while it ran'], read, reads(permanent), permanent)

  cell('a write is saved', ['alive'], set({ a: 1 }), async (t, { open, old, response }) => {
    t.strictSame(await open(old), { ...DATA, a: 1 })
    t.equal(response.cookie, undefined, 'the cookie has not changed, so it is not sent')
  })
  cell('a write is dropped', [...MOVED, ...ENDED], set({ a: 1 }), isDropped)

  const fresh = regenerate([], { userId: 2 })
  cell('a fresh login stands', ['alive', ...MOVED, ...ENDED], fresh, getsSession({ userId: 2 }))
  cell('so does one after clear()', ['alive', ...MOVED, ...ENDED], clear({ userId: 2 }), getsSession({ userId: 2 }))

  const sameUser = {
    'regenerate() that keeps the user': [regenerate(['userId']), { userId: 1 }],
    'a login of the same user': [regenerate([], { userId: 1 }), { userId: 1 }],
    'the same after clear()': [clear({ userId: 1 }), { userId: 1 }]
  }
  for (const [name, [work, expected]] of Object.entries(sameUser)) {
    cell(`${name} stands`, ['alive'], work, getsSession(expected))
    cell(`${name} is dropped`, [...MOVED_WHILE_IT_RAN, ...ENDED], work, isDropped)
  }

  const keepingKeys = {
    'the same user with a new key': [regenerate(['userId'], { admin: true }), { userId: 1, admin: true }],
    'a new owner who takes the cart': [regenerate(['cart'], { userId: 2 }), { cart: 1, userId: 2 }],
    'a new owner with no regenerate()': [set({ userId: 2 }), { cart: 1, userId: 2 }]
  }
  for (const [name, [work, expected]] of Object.entries(keepingKeys)) {
    cell(`${name} moves it`, ['alive'], work, getsSession(expected))
    cell(`${name} is dropped`, ['moved while it ran', ...ENDED], work, isDropped)
  }

  const withCart = regenerate(['cart'], { userId: 2 })
  const visitorFates = ['alive', ...MOVED_WHILE_IT_RAN, 'moved, and then logged out', 'cleared']
  cell("a visitor's login stands", visitorFates, withCart, getsSession({ cart: 1, userId: 2 }), { cart: 1 })

  cell('a login that saw nothing is fresh', ['moved before it came'], set({ userId: 1 }), getsSession({ userId: 1 }))
  cell('regenerate() with nothing to keep is no logout', ['moved before it came'], regenerate(['userId']), isDropped)

  cell('clear() logs out', ['alive', ...MOVED, ...ENDED], clear(), logsOut(null))
  cell('a bare regenerate() logs out', ['alive', ...MOVED, ...ENDED], regenerate([]), logsOut(null))

  const userMoved = ['moved while it ran', 'moved before it came']
  cell('clear() with a message logs out', ['alive', ...userMoved, ...ENDED], clear({ note: 1 }), logsOut({ note: 1 }))

  const forgetUser = (session) => { delete session.userId }
  cell('deleting the owner logs out', ['alive'], forgetUser, logsOut({ cart: 1 }))
  cell('deleting the owner logs out, and keeps nothing', ['moved while it ran', ...ENDED], forgetUser, logsOut(null))

  async function writeTwice (session) {
    session.a = 1
    await session.save()
    session.b = 1
  }
  cell('two writes are dropped', [...MOVED, ...ENDED], writeTwice, async (t, { open, old, response, warnings }) => {
    t.equal(response.cookie, undefined, 'no cookie')
    t.equal(await open(old), null, 'the old id stays gone')
    t.equal(warnings().length, 2, 'a warning for each')
  })

  async function writeThenLogOut (session) {
    session.a = 1
    await session.save()
    session.clear()
  }
  cell('a logout holds after a dropped write', userMoved, writeThenLogOut, logsOut(null))

  t.test('after two seconds, a request that comes with the old id is a new visitor', async (t) => {
    const wait = freezeTime(t, Date.now() / 1000)
    const { sessions, visit } = await storeApp(t, makeStore())
    const old = await sessions.create(DATA)
    const { cookie: successor } = await visit(old, regenerate(['userId']))
    wait(2)

    const { cookie } = await visit(old, set({ a: 1 }))
    t.strictSame(await sessions.open(cookie), { a: 1 }, 'its write starts a session')

    await visit(old, clear())
    t.strictSame(await sessions.open(successor), { userId: 1 }, 'its logout ends nothing')
  })

  t.test('a logout follows a session through several moves, and to both logins of a double click', async (t) => {
    const { sessions, begin, visit } = await storeApp(t, makeStore())
    const old = await sessions.create({ cart: 1 })
    const logIn = regenerate(['cart'], { userId: 1 })
    const logOut = await begin(old)
    const secondClick = await begin(old)

    const first = await visit(old, logIn)
    t.ok((await secondClick(logIn)).cookie, 'the second click has a session')
    t.ok((await visit(first.cookie, regenerate(['userId']))).cookie, 'the first has moved on')

    await logOut(clear())
    t.equal(await sessions.revoke(1), 0)
  })
}
