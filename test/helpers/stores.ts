import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises'
import { logInto } from './app.js'
import { gate } from './assert.js'
import { sessionApp } from './sessions.js'

export const REQUIRED_METHODS = ['load', 'create', 'update', 'end', 'revoke']

export const owner = (data) => data.userId

/** The work of a request that sets `data`. */
export function set (data) {
  return (session) => { Object.assign(session, data) }
}

/** The work of a request that calls `regenerate(keepKeys)`, and then sets `data`. */
export function regenerate (keepKeys, data = {}) {
  return (session) => {
    session.regenerate(keepKeys)
    Object.assign(session, data)
  }
}

/** The work of a request that calls `clear()`, and then sets `data`. */
export function clear (data = {}) {
  return (session) => {
    session.clear()
    Object.assign(session, data)
  }
}

/** A store whose every call goes through `around(call, name, ...args)`. */
export function wrapped (store, around, names = [...REQUIRED_METHODS, 'list']) {
  const present = names.filter((name) => name in store)
  const methodOf = (name) => (...args) => around(() => store[name](...args), name, ...args)
  return Object.fromEntries(present.map((name) => [name, methodOf(name)]))
}

/** A store that notes each call in `calls`, and waits for `before(name)` first. */
export function watched (store, before = async (_name) => {}) {
  const calls = []
  const methods = wrapped(store, async (call, name, ...args) => {
    calls.push(name)
    await before(name, ...args)
    return await call()
  })
  return { ...methods, calls }
}

/** A store that takes a while, as one across a network does: by default one turn of the event loop. */
export function slow (store, milliseconds?) {
  return watched(store, () => milliseconds === undefined ? nextTurn() : sleep(milliseconds))
}

/** A store that runs each call twice and gives the second answer, as ioredis does after a dropped connection. */
export function resending (store) {
  return wrapped(store, async (call, name) => {
    // Its answer is a count, which tests compare.
    if (name !== 'revoke') await call()
    return await call()
  })
}

/** A store whose methods named in `down` fail. */
export function flaky (store) {
  const down = new Set()
  const methods = watched(store, async (name) => {
    if (down.has(name)) throw new Error('redis://secret')
  })
  return { ...methods, down }
}

/**
 * An app whose requests run what a test gives them.
 * `begin(cookie)` loads a session, and gives a function that lets the request do its work and answer.
 * `visit(cookie, work)` does both at once.
 * `beginRequest` and `request` hand over the request instead of its session.
 */
export async function storeApp (t, store, options = {}) {
  const lines = []
  const app = await sessionApp(t, { store, owner, ...options }, logInto(lines))
  const pending = []

  app.get('/', async (request, reply) => {
    const { arrived, released } = pending[request.query.index]
    arrived.open()
    const work = await released
    return await work(request, reply) ?? 'done'
  })

  async function beginRequest (cookie) {
    const arrived = gate()
    const released = gate()
    const index = pending.push({ arrived, released }) - 1
    const answer = app.inject({ url: `/?index=${index}`, cookies: cookie === undefined ? {} : { session: cookie } })
    await arrived

    return async (work) => {
      released.open(work)
      const response = await answer
      return Object.assign(response, { cookie: response.cookies[0]?.value })
    }
  }

  async function begin (cookie) {
    const finish = await beginRequest(cookie)
    return (work) => finish(async (request, reply) => work(request.session, reply))
  }

  return {
    app,
    sessions: app.sessionInterface,
    begin,
    beginRequest,
    visit: async (cookie, work) => (await begin(cookie))(work),
    request: async (cookie, work = () => {}) => (await beginRequest(cookie))(work),
    forgetLog: () => { lines.length = 0 },
    warnings: () => lines.filter(({ level }) => level === 40).map(({ msg }) => msg)
  }
}
