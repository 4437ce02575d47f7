import { gate } from './assert.js'
import { sessionApp } from './sessions.js'

export const owner = (data) => data.userId

/** A store that notes each call in `calls`, and waits for `before(name)` first. */
export function watched (store, before = async (_name) => {}) {
  const calls = []
  const methods = ['load', 'create', 'update', 'end', 'revoke'].map((name) => [name, async (...args) => {
    calls.push(name)
    await before(name, ...args)
    return store[name](...args)
  }])
  return { ...Object.fromEntries(methods), calls }
}

/** An app whose requests run what a test gives them. `begin` loads a session and holds the request until it is given its work. */
export async function storeApp (t, store, options = {}, serverOptions = {}) {
  const app = await sessionApp(t, { store, owner, ...options }, serverOptions)
  const pending = []
  app.get('/', async (request, reply) => {
    const { arrived, work } = pending[request.query.index]
    arrived.open()
    return (await (await work)(request, reply)) ?? 'done'
  })
  const beginRequest = async (cookie) => {
    const [arrived, work] = [gate(), gate()]
    const answer = app.inject({ url: `/?index=${pending.push({ arrived, work }) - 1}`, cookies: cookie === undefined ? {} : { session: cookie } })
    await arrived
    return async (use) => {
      work.open(use)
      const response = await answer
      return Object.assign(response, { cookie: response.cookies[0]?.value })
    }
  }
  const begin = async (cookie) => {
    const finish = await beginRequest(cookie)
    return (use) => finish(async (request, reply) => use(request.session, reply))
  }
  return {
    app,
    sessions: app.sessionInterface,
    begin,
    visit: async (cookie, use) => (await begin(cookie))(use),
    request: async (cookie, use = () => {}) => (await beginRequest(cookie))(use)
  }
}
