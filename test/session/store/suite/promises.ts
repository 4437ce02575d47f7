// What users rely on when requests overlap, over random histories. Nothing here knows how the plugin decides.
import { equal, notEqual } from 'node:assert/strict'
import fc from 'fast-check'
import { holds } from '../../../helpers/assert.js'
import { storeApp, wrapped } from '../../../helpers/stores.js'
import { freezeTime } from '../../../helpers/vectors.js'

const USER = 1
const RUNS = 20

/** Routes that need no password, so a copy of the cookie can use them too. Each gets the session's user. */
const ROUTES = {
  read () {},
  write (session) { session.cart = (session.cart ?? 0) + 1 },
  'new id' (session) { session.regenerate(['userId']) },
  'new id with all keys' (session) { session.regenerate(Object.keys(session)) },
  'new id by hand' (session, userId) {
    session.regenerate()
    session.userId = userId
  },
  'new id after clear()' (session, userId) {
    session.clear()
    session.userId = userId
  },
  async 'new id and a write' (session) {
    session.regenerate(['userId'])
    await session.save()
    session.seen = true
  }
}

const LOGOUTS = {
  logout: (session) => session.clear(),
  'logout by regenerate()': (session) => session.regenerate(),
  'logout with a message' (session) {
    session.clear()
    session.flash = 'bye'
  }
}

async function changePassword (request) {
  const { session, server } = request
  session.regenerate(Object.keys(session))
  await session.save()
  await server.sessionInterface.revoke(USER, { except: request })
}

const takeOne = (list, which) => list.splice(which % list.length, 1)[0]

/** One user's cookies, each with those that requests made from it, and whether it was promised to be logged out. */
class History {
  cookies = []
  running = []

  constructor (app) {
    this.app = app
  }

  async logIn () {
    this.#add(await this.app.sessions.create({ userId: USER, cart: 1 }), undefined)
  }

  /** Sends a request with one of the last three cookies. */
  async send ({ which }) {
    const cookie = takeOne(this.cookies.slice(-3), which)
    // To a request that comes two seconds after its cookie was replaced, the manual promises nothing.
    const isInTime = cookie.replacedAt === undefined || Date.now() - cookie.replacedAt < 2000
    this.running.push({ cookie, isInTime, finish: await this.app.beginRequest(cookie.value) })
  }

  /** Lets some of the running requests do their work, all at once. */
  async answer ({ works }) {
    const before = [...this.cookies]
    const chosen = works.slice(0, this.running.length).map(({ which, route }) => [takeOne(this.running, which), route])
    const answers = await Promise.all(chosen.map(([request, route]) => this.#run(request, route, before)))
    for (const { ended, spared } of answers) this.#promiseOut(ended, spared)
  }

  async revoke () {
    await this.app.sessions.revoke(USER)
    this.#promiseOut(this.cookies)
  }

  async revokeEachDevice () {
    for (const { handle } of await this.app.sessions.list(USER)) await this.app.sessions.revoke(USER, { only: handle })
    this.#promiseOut(this.cookies)
  }

  wait ({ seconds }) {
    this.app.wait(seconds)
  }

  async check (cookies) {
    const opened = await Promise.all(cookies.map(({ value }) => this.app.sessions.open(value)))
    for (const data of opened) notEqual(data?.userId, USER, 'a cookie that should be logged out is logged in')
  }

  async #run ({ cookie, isInTime, finish }, route, before) {
    let ended = []
    const response = await finish(async (request) => {
      const { session } = request
      if (route in LOGOUTS) {
        LOGOUTS[route](session)
        if (isInTime) ended = [cookie]
      } else if (route in ROUTES) {
        if (session.userId !== undefined) await ROUTES[route](session, session.userId)
      } else if (session.userId !== undefined) {
        await changePassword(request)
        ended = before
      }
    })
    equal(response.statusCode, 200)

    const isNew = response.cookie && response.cookie !== cookie.value
    return { ended, spared: isNew && !(route in LOGOUTS) ? this.#add(response.cookie, cookie) : undefined }
  }

  #add (value, parent) {
    const cookie = { value, children: [], isOut: parent?.isOut ?? false }
    this.cookies.push(cookie)
    if (parent !== undefined) {
      parent.children.push(cookie)
      parent.replacedAt ??= Date.now()
    }
    return cookie
  }

  #promiseOut (cookies, spared?) {
    for (const cookie of cookies.filter((each) => each !== spared)) {
      cookie.isOut = true
      this.#promiseOut(cookie.children, spared)
    }
  }
}

function anyHistory (endingRoutes, endingSteps) {
  const route = fc.oneof(
    { weight: 3, arbitrary: fc.constantFrom(...Object.keys(ROUTES)) },
    fc.constantFrom(...endingRoutes)
  )
  const works = fc.array(fc.record({ which: fc.nat(9), route }), { minLength: 1, maxLength: 3 })
  const step = fc.oneof(
    { weight: 10, arbitrary: fc.record({ kind: fc.constant('send'), which: fc.nat(2) }) },
    { weight: 5, arbitrary: fc.record({ kind: fc.constant('answer'), works }) },
    { weight: 2, arbitrary: fc.record({ kind: fc.constantFrom('logIn', ...endingSteps) }) },
    fc.record({ kind: fc.constant('wait'), seconds: fc.constantFrom(0.5, 3) })
  )
  return fc.array(step, { minLength: 20, maxLength: 40 })
}

async function play (app, steps) {
  const history = new History(app)
  const checked = new Set()
  await history.logIn()

  try {
    for (const step of steps) {
      await history[step.kind](step)
      const newlyOut = history.cookies.filter((cookie) => cookie.isOut && !checked.has(cookie))
      await history.check(newlyOut)
      for (const cookie of newlyOut) checked.add(cookie)
    }
    await history.check([...checked])
  } finally {
    for (const { finish } of history.running) await finish(() => {})
    await app.sessions.revoke(USER)
  }
}

/** The pages of an app whose login form has a CSRF token. Each gets the token that the browser has. */
const PAGES = {
  form ({ session }) {
    session.csrf ??= String(Math.random())
    return { token: session.csrf }
  },
  login ({ session }, token) {
    if (token === undefined || token !== session.csrf) return {}
    session.regenerate(['cart'])
    session.userId = USER
    return PAGES.form({ session })
  },
  shop ({ session }) {
    session.cart = 1
  },
  logout ({ session }) {
    LOGOUTS['logout with a message'](session)
  },
  async password (request) {
    if (request.session.userId !== undefined) await changePassword(request)
  }
}

async function logsInAfterLoss (app, before, lostPage, after) {
  const browser = {}

  async function open (page, { isLost = false } = {}) {
    const work = async (request) => await PAGES[page](request, browser.token) ?? {}
    const response = await app.request(browser.cookie, work)
    if (isLost) return

    browser.cookie = response.cookie ?? browser.cookie
    browser.token = response.json().token ?? browser.token
  }

  for (const page of before) await open(page)
  await open(lostPage, { isLost: true })
  for (const page of after) await open(page)

  app.wait(2)
  await open('form')
  await open('login')
  equal((await app.sessions.open(browser.cookie))?.userId, USER, 'the browser cannot log in')
}

export function testPromises (t, makeStore, { hasList }) {
  /** An app whose calls to the store wait for `delays`, so that those of parallel requests interleave. */
  async function setUp (t) {
    const wait = freezeTime(t, Math.floor(Date.now() / 1000))
    const weather = { delays: undefined }
    const store = wrapped(makeStore(), async (call) => {
      for (let ticks = weather.delays?.next().value; ticks > 0; ticks--) await undefined
      return await call()
    })
    return { ...await storeApp(t, store), wait, weather }
  }

  async function holdsOver (t, anySteps) {
    const app = await setUp(t)
    const anyDelays = fc.infiniteStream(fc.constantFrom(0, 0, 10, 40, 200))

    await holds(t, fc.asyncProperty(anySteps, anyDelays, (steps, delays) => {
      app.weather.delays = delays
      return play(app, steps)
    }), RUNS)
  }

  t.test('after a logout or a revoke, neither its cookie nor any made from it is logged in', async (t) => {
    await holdsOver(t, anyHistory(Object.keys(LOGOUTS), hasList ? ['revoke', 'revokeEachDevice'] : ['revoke']))
  })

  t.test('a browser that has lost any one answer can log in two seconds later', async (t) => {
    const app = await setUp(t)
    const anyPage = fc.constantFrom('form', 'login', 'form', 'login', 'shop', 'logout', hasList ? 'password' : 'form')
    const anyPages = fc.array(anyPage, { maxLength: 4 })
    const property = fc.asyncProperty(anyPages, anyPage, anyPages, (...pages) => logsInAfterLoss(app, ...pages))

    await holds(t, property, 2 * RUNS)
  })

  // Only a store with `list` can revoke all sessions but one.
  if (!hasList) return

  t.test('after a change of password, neither a copy of the cookie nor any made from it is logged in', async (t) => {
    await holdsOver(t, anyHistory(['change password'], []))
  })
}
