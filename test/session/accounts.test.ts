// The manual's account recipes in one app, with its lifetime function, @fastify/passport and CSRF protection.
import csrfProtection from '@fastify/csrf-protection'
import { Authenticator } from '@fastify/passport'
import t from 'tap'
import { MemorySessionStore } from '../../lib/index.js'
import { injectClient } from '../helpers/app.js'
import { gate } from '../helpers/assert.js'
import { sessionApp } from '../helpers/sessions.js'
import { watched } from '../helpers/stores.js'
import { freezeTime } from '../helpers/vectors.js'
import { importRecipe } from './recipes.js'

const { sessionOptions, endOtherSessions } = await importRecipe(t, 'session-stores.md', 'account-recipes')
const DAY = 86400

/** What each POST does. All of them answer with a new CSRF token. */
const ACTIONS = {
  async login (request, { user, remember, alone }) {
    await request.logIn(user, { session: true })
    Object.assign(request.session, { remember, permanent: true })
    if (alone) await endOtherSessions(request, user)
  },
  async logout (request) {
    await request.logOut()
    request.session.clear()
  },
  password: (request) => endOtherSessions(request, request.user),
  refresh: ({ session }) => session.regenerate(['userId']),
  'first-factor' ({ session }, { user }) {
    session.regenerate()
    session.pendingId = user
  },
  'second-factor': (request) => request.logIn(request.session.pendingId),
  async 'act-as' (request, { user }) {
    const adminId = request.user
    await request.logIn(user)
    request.session.adminId = adminId
  }
}

async function setUp (t, store = new MemorySessionStore()) {
  const wait = freezeTime(t, 1_800_000_000)
  const app = await sessionApp(t, { ...sessionOptions, store })
  const passport = new Authenticator({ key: 'userId' })
  passport.registerUserSerializer(async (user) => user)
  passport.registerUserDeserializer(async (user) => user)
  await app.register(passport.initialize())
  await app.register(passport.secureSession())
  await app.register(csrfProtection, { sessionPlugin: '@fastify/secure-session' })

  const pauses = []
  app.get('/me', async ({ user }) => ({ user: user ?? null }))
  app.get('/form', async (_request, reply) => reply.generateCsrf())
  app.post('/:action', { preHandler: app.csrfProtection }, async (request, reply) => {
    await pauses.shift()?.()
    await ACTIONS[request.params.action](request, request.body)
    return reply.generateCsrf()
  })

  function browserWith (cookies = {}, token = '') {
    const client = injectClient(app)
    Object.assign(client.cookies, cookies)

    async function send (url, options?) {
      const response = await client(url, options)
      if (response.statusCode === 200) token = response.body
      return response.statusCode
    }
    const post = (action, payload = {}) => {
      return send(`/${action}`, { method: 'POST', headers: { 'csrf-token': token }, payload })
    }

    /** Sends a POST that waits before its work, and gives the function that lets it go on. */
    async function begin (action, payload?) {
      const arrived = gate()
      const released = gate()
      pauses.push(() => {
        arrived.open()
        return released
      })
      const answer = post(action, payload)
      await arrived
      return () => {
        released.open()
        return answer
      }
    }

    const user = async () => (await client('/me')).json().user
    return { post, begin, user, reload: () => send('/form'), copy: () => browserWith(client.cookies, token) }
  }

  async function visitor () {
    const browser = browserWith()
    await browser.reload()
    return browser
  }

  async function loggedIn (payload = {}) {
    const browser = await visitor()
    await browser.post('login', { user: 'ada', ...payload })
    return browser
  }

  return { sessions: app.sessionInterface, wait, visitor, loggedIn }
}

t.test('a change of password logs everyone else out, and the user stays remembered', async (t) => {
  const { wait, loggedIn } = await setUp(t)
  const phone = await loggedIn()
  const laptop = await loggedIn({ remember: true })
  const copy = laptop.copy()
  const busyCopy = laptop.copy()
  const finishRefresh = await busyCopy.begin('refresh')

  t.equal(await laptop.post('password'), 200)
  await finishRefresh()
  t.equal(await phone.user(), null, 'another device is logged out')
  t.equal(await copy.user(), null, 'so is a copy of the cookie')
  t.equal(await busyCopy.user(), null, 'and a copy that was asking for a new id')

  for (const turn of ['remembered', 'and still renewed by reads']) {
    wait(29 * DAY)
    t.equal(await laptop.user(), 'ada', turn)
  }
  t.equal(await laptop.post('logout'), 200, 'its new CSRF token works')
  t.equal(await laptop.user(), null, 'and it can log out')
})

t.test('a copy that takes a new id at any step of a change of password is logged out', async (t) => {
  for (let step = 1; step <= 8; step++) {
    await t.test(`step ${step}`, async (t) => {
      const interruption = { callsLeft: Infinity, run: undefined }
      const { loggedIn } = await setUp(t, watched(new MemorySessionStore(), async () => {
        interruption.callsLeft--
        if (interruption.callsLeft === 0) await interruption.run()
      }))
      const laptop = await loggedIn()
      const copy = laptop.copy()
      const finishPassword = await laptop.begin('password')
      Object.assign(interruption, { run: await copy.begin('refresh'), callsLeft: step })

      await finishPassword()
      t.ok(interruption.callsLeft <= 0, 'the step was reached')
      t.equal(await copy.user(), null)
    })
  }
})

t.test('one session for each user', async (t) => {
  const { loggedIn } = await setUp(t)
  const phone = await loggedIn({ alone: true })
  const laptop = await loggedIn({ alone: true })
  t.strictSame([await phone.user(), await laptop.user()], [null, 'ada'], 'a login ends the other session')

  t.equal(await laptop.post('login', { user: 'ada', alone: true }), 200)
  t.equal(await laptop.user(), 'ada', 'a browser that was this user already stays logged in')
})

t.test('a double-clicked login, whose first answer the browser drops', async (t) => {
  const { wait, visitor } = await setUp(t)
  const login = { user: 'ada', alone: true }

  const overlapping = await visitor()
  const finishFirst = await overlapping.copy().begin('login', login)
  const finishSecond = await overlapping.begin('login', login)
  await finishFirst()
  await finishSecond()
  t.equal(await overlapping.user(), 'ada', 'it works if the clicks overlap')

  const late = await visitor()
  await late.copy().post('login', login)
  t.equal(await late.post('login', login), 403, 'a later click has no CSRF secret')

  wait(2)
  await late.reload()
  await late.post('login', login)
  t.equal(await late.user(), 'ada', 'but a reload two seconds later mends that')
})

t.test("a visitor's session leaves the store after half an hour", async (t) => {
  const store = new MemorySessionStore()
  const ids = []
  const { wait, visitor } = await setUp(t, watched(store, async (_name, id) => { ids.push(id) }))
  await visitor()

  t.ok(await store.load(ids[0]), 'a CSRF token stores one')
  wait(1801)
  t.equal(await store.load(ids[0]), null)
})

t.test('revoke finds a half-finished second factor, and a user who acts as another', async (t) => {
  const { sessions, visitor, loggedIn } = await setUp(t)
  const halfway = await visitor()
  await halfway.post('first-factor', { user: 'ada' })
  const finishSecondFactor = await halfway.begin('second-factor')
  const acting = await loggedIn()
  await acting.post('act-as', { user: 'grace' })
  t.equal(await acting.user(), 'grace')

  t.equal(await sessions.revoke('ada'), 2)
  await finishSecondFactor()
  t.equal(await halfway.user(), null, 'the second factor comes too late')
  t.equal(await acting.user(), null, 'the acting session has ended')
})
