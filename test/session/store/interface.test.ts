// app.sessionInterface with a store, and what it refuses.
import t from 'tap'
import { MemorySessionStore, SecureCookieSessionInterface, UUID } from '../../../lib/index.js'
import { SECRET } from '../../helpers/app.js'
import { sessionApp } from '../../helpers/sessions.js'
import { flaky, owner, REQUIRED_METHODS, storeApp, wrapped } from '../../helpers/stores.js'

const WRONG_MODE = { code: 'FST_JSON_SESSION_WRONG_MODE' }
const INVALID_ARGUMENT = { code: 'FST_JSON_INVALID_ARGUMENT' }
const INVALID_OPTION = { code: 'FST_JSON_INVALID_OPTION' }

const interfaceWith = (options) => new SecureCookieSessionInterface({ secret: SECRET, ...options })
const storing = () => interfaceWith({ store: new MemorySessionStore(), owner })

t.test('a wrong option stops start-up, by name', async (t) => {
  const store = new MemorySessionStore()

  for (const options of [{ store: {} }, { owner: 'id' }, { acceptCookieSessions: 1 }, { encrypt: true, store }]) {
    const [name] = Object.keys(options)
    await t.rejects(sessionApp(t, options), { ...INVALID_OPTION, message: `session.${name}` }, name)
  }
})

t.test('list and revoke need a store and owner', async (t) => {
  const setUps = { neither: {}, 'no store': { owner }, 'no owner': { store: new MemorySessionStore() } }

  for (const [name, options] of Object.entries(setUps)) {
    await t.rejects(interfaceWith(options).list(1), { ...WRONG_MODE, message: 'list()' }, `list: ${name}`)
    await t.rejects(interfaceWith(options).revoke(1), { ...WRONG_MODE, message: 'revoke()' }, `revoke: ${name}`)
  }
})

t.test('a store with no list method is an error that names it, and ends nothing', async (t) => {
  const store = wrapped(new MemorySessionStore(), (call) => call(), REQUIRED_METHODS)
  const { sessions, request } = await storeApp(t, store)
  const cookie = await sessions.create({ userId: 1 })
  const expected = { ...WRONG_MODE, message: 'the method list(owner)' }

  await t.rejects(sessions.list(1), expected, 'list')
  await t.rejects(sessions.revoke(1, { only: 'handle' }), expected, 'only')
  t.match((await request(cookie, (request) => sessions.revoke(1, { except: request }))).json(), expected, 'except')
  t.equal(await sessions.revoke(1), 1, 'a plain revoke works')
})

t.test('encode and decode cannot wait for a store', async (t) => {
  for (const method of ['encode', 'decode']) {
    t.throws(() => storing()[method]({}), { ...WRONG_MODE, message: /create\(.*open\(/ }, method)
  }
})

t.test('what is no owner and no data is refused', async (t) => {
  const owners = { undefined, 'an object': {}, NaN, 'a promise': Promise.resolve(1) }

  for (const [name, userId] of Object.entries(owners)) {
    await t.rejects(storing().revoke(userId), INVALID_ARGUMENT, `revoke: ${name}`)
    await t.rejects(storing().list(userId), INVALID_ARGUMENT, `list: ${name}`)
  }
  await t.rejects(storing().create([]), INVALID_ARGUMENT, 'create: an array')
})

t.test('a mistake in the options of revoke ends nothing', async (t) => {
  const sessions = storing()
  const cookie = await sessions.create({ userId: 1 })
  const mistakes = {
    'a missing handle': [{ only: undefined }, INVALID_OPTION],
    'a handle that is no text': [{ only: ['a'] }, INVALID_OPTION],
    'a missing request': [{ except: undefined }, INVALID_OPTION],
    'a misspelt option': [{ exept: {} }, INVALID_OPTION],
    'a bare handle': ['handle', INVALID_OPTION],
    'both options': [{ only: 'a', except: {} }, INVALID_ARGUMENT],
    'what is no request': [{ except: { session: {} } }, INVALID_ARGUMENT]
  }

  for (const [name, [options, error]] of Object.entries(mistakes)) {
    await t.rejects(sessions.revoke(1, options), error, name)
  }
  t.ok(await sessions.open(cookie), 'the session is alive')
})

t.test('except ends nothing if the request could not load its own session', async (t) => {
  const store = flaky(new MemorySessionStore())
  const { sessions, request } = await storeApp(t, store)
  const cookie = await sessions.create({ userId: 1 })

  store.down.add('load')
  const response = await request(cookie, (request) => {
    store.down.clear()
    return sessions.revoke(1, { except: request })
  })

  t.equal(response.statusCode, 503)
  t.ok(await sessions.open(cookie), 'the session is alive')
})

t.test('an owner counts by its text, and null and false are none', async (t) => {
  const sessions = storing()
  const userId = UUID.random()
  for (const id of [userId, null, false]) await sessions.create({ userId: id })

  t.equal(await sessions.revoke(String(userId)), 1)
})

t.test('owners that are bytes are told apart', async (t) => {
  const { sessions, visit } = await storeApp(t, new MemorySessionStore())
  const first = Uint8Array.of(0, 0x80)
  const second = Buffer.from([0, 0x81])
  const cookie = await sessions.create({ userId: first })
  await sessions.create({ userId: second })

  t.equal((await visit(cookie, (session) => session.has('userId'))).cookie, undefined, 'it keeps its id')
  t.equal(await sessions.revoke(first), 1, 'the first')
  t.equal(await sessions.revoke(second), 1, 'the second')
})

t.test('open and create work with cookies too', async (t) => {
  for (const encrypt of [false, true]) {
    const sessions = interfaceWith({ encrypt })
    t.strictSame(await sessions.open(await sessions.create({ a: 1 })), { a: 1 }, `encrypt: ${encrypt}`)
    t.equal(await sessions.open('forged'), null, `forged, encrypt: ${encrypt}`)
  }
})
