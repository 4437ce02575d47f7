// The steps of docs/session-deploys.md, with an old and a new server that answer one browser in turn.
import t from 'tap'
import { MemorySessionStore } from '../../lib/index.js'
import { SECRET } from '../helpers/app.js'
import { sessionApp } from '../helpers/sessions.js'
import { owner } from '../helpers/stores.js'
import { freezeTime } from '../helpers/vectors.js'
import { importRecipe } from './recipes.js'

const { readStoredSessions } = await importRecipe(t, 'session-deploys.md', 'read-stored-sessions')

const store = new MemorySessionStore()
const MODES = { signed: {}, encrypted: { encrypt: true }, stored: { store, owner } }

async function startServer (t, { hasHook, ...options }) {
  const app = await sessionApp(t, options)
  if (hasHook) await readStoredSessions(app, { secret: SECRET, ...MODES.stored })

  app.get('/read', async ({ session }) => ({ userId: session.userId }))
  app.get('/write', async ({ session }) => {
    session.visits = (session.visits ?? 0) + 1
    return { userId: session.userId, visits: session.visits }
  })
  return app
}

/** Rolls through `steps`, and gives the first at which the user or a write was lost. */
async function firstLoss (t, steps) {
  const servers = await Promise.all(steps.map((options) => startServer(t, options)))
  let cookie = await servers[0].sessionInterface.create({ userId: 1 })
  let visits = 0

  async function ask (server, url) {
    const response = await server.inject({ url, cookies: { session: cookie } })
    cookie = response.cookies[0]?.value ?? cookie
    return response.json()
  }

  for (let step = 1; step < servers.length; step++) {
    const [before, after] = servers.slice(step - 1)

    for (const server of [after, before, after]) {
      const read = await ask(server, '/read')
      const written = await ask(server, '/write')
      visits++
      if (read.userId !== 1 || written.userId !== 1 || written.visits !== visits) return step
    }
  }
  return undefined
}

for (const [name, mode] of Object.entries(MODES)) {
  t.test(`rotating the secret: ${name}`, async (t) => {
    const [before, teach, sign, drop] = [
      { ...mode, secret: 'old' },
      { ...mode, secret: 'old', fallbackSecrets: ['new'] },
      { ...mode, secret: 'new', fallbackSecrets: ['old'] },
      { ...mode, secret: 'new' }
    ]

    t.equal(await firstLoss(t, [before, teach, sign, drop]), undefined, 'in three steps')
    t.equal(await firstLoss(t, [before, sign, drop]), 1, 'the first step is needed')
  })

  t.test(`turning on maxLifetime: ${name}`, async (t) => {
    t.equal(await firstLoss(t, [mode, { ...mode, maxLifetime: 1000 }, mode]), undefined)
  })
}

t.test('one renewal by a server without the lifetime function shortens a remembered session', async (t) => {
  const wait = freezeTime(t, 1_800_000_000)
  const before = await startServer(t, { store, lifetime: 1800 })
  const after = await startServer(t, { store, lifetime: (data) => data.remember ? 86400 : 1800 })
  const cookie = await after.sessionInterface.create({ userId: 1, remember: true, _permanent: true })

  wait(60)
  await before.inject({ url: '/read', cookies: { session: cookie } })
  wait(1801)
  t.equal(await after.sessionInterface.open(cookie), null)
})

t.test('turning encryption on and off', async (t) => {
  t.equal(await firstLoss(t, [MODES.signed, MODES.encrypted, MODES.signed]), undefined)
})

t.test('turning on owner', async (t) => {
  t.equal(await firstLoss(t, [{ store }, { store, owner }]), undefined)
})

for (const name of ['signed', 'encrypted']) {
  const cookies = MODES[name]
  const hooked = { ...cookies, hasHook: true }
  const accepting = { ...MODES.stored, acceptCookieSessions: true }

  t.test(`from ${name} cookies to a store`, async (t) => {
    t.equal(await firstLoss(t, [cookies, hooked, accepting, MODES.stored]), undefined, 'in three steps')
    t.equal(await firstLoss(t, [cookies, accepting, MODES.stored]), 1, 'the first step is needed')
  })

  t.test(`from a store to ${name} cookies`, async (t) => {
    t.equal(await firstLoss(t, [MODES.stored, accepting, hooked, cookies]), undefined, 'in three steps')
    t.equal(await firstLoss(t, [MODES.stored, hooked, cookies]), 1, 'the first step is needed')
  })
}
