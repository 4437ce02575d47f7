// The recipe of docs/session-migration.md, after an app that had @fastify/secure-session.
import secureSession from '@fastify/secure-session'
import Fastify from 'fastify'
import t from 'tap'
import { injectClient, SECRET } from '../helpers/app.js'
import { importRecipe } from './recipes.js'

const { registerSessions } = await importRecipe(t, 'session-migration.md', 'from-secure-session')
const OLD_OPTIONS = { key: Buffer.from(SECRET), cookie: { path: '/' } }

/** A browser of the new app, which has logged in to the old one with `data`. */
async function browserAfterMove (t, data) {
  const oldApp = Fastify()
  t.teardown(() => oldApp.close())
  await oldApp.register(secureSession, OLD_OPTIONS)
  const oldCookie = oldApp.encodeSecureSession(oldApp.createSecureSession(data))

  const app = Fastify()
  t.teardown(() => app.close())
  await registerSessions(app, OLD_OPTIONS, SECRET)
  app.get('/me', async ({ session }) => session.data())
  app.get('/logout', async ({ session }) => {
    session.clear()
    return 'done'
  })

  const browser = injectClient(app)
  browser.cookies.session = oldCookie
  return { app, browser }
}

t.test('a user stays logged in, and is left with the new cookie alone', async (t) => {
  const { browser } = await browserAfterMove(t, { user: 'ada', cart: [1] })

  t.strictSame((await browser('/me')).json(), { user: 'ada', cart: [1] }, 'the first request')
  t.strictSame(Object.keys(browser.cookies), ['sid'], 'the cookies')
  t.strictSame((await browser('/me')).json(), { user: 'ada', cart: [1] }, 'the next request')
})

t.test('a logout as the first request holds', async (t) => {
  const { browser } = await browserAfterMove(t, { user: 'ada' })
  await browser('/logout')

  t.strictSame(browser.cookies, {})
})

t.test('an old cookie does not replace a newer login', async (t) => {
  const { app, browser } = await browserAfterMove(t, { user: 'ada' })
  browser.cookies.sid = await app.sessionInterface.create({ user: 'grace' })

  t.strictSame((await browser('/me')).json(), { user: 'grace' })
})

t.test('a session that cannot be saved keeps its old cookie', async (t) => {
  const { browser } = await browserAfterMove(t, { user: 'é'.repeat(1000) })

  t.equal((await browser('/me')).json().code, 'FST_JSON_SESSION_TOO_LARGE')
  t.strictSame(Object.keys(browser.cookies), ['session'])
})
