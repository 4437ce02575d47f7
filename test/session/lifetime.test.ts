// `lifetime` as a function, `maxLifetime` and `save(callback)`, in all three modes.
import t from 'tap'
import { MemorySessionStore, SecureCookieSessionInterface } from '../../lib/index.js'
import { SECRET } from '../helpers/app.js'
import { identical } from '../helpers/assert.js'
import { sessionApp, textInCookie } from '../helpers/sessions.js'
import { clear, regenerate, set, storeApp } from '../helpers/stores.js'
import { freezeTime } from '../helpers/vectors.js'

const NOW = 1_800_000_000
const INVALID_OPTION = 'FST_JSON_INVALID_OPTION'
const MODES = { signed: {}, encrypted: { encrypt: true }, stored: { store: new MemorySessionStore() } }

const lifetime = (data) => data.remember ? 10_000 : 100
const secondsLeft = (response) => (response.cookies[0].expires - Date.now()) / 1000
const interfaceWith = (options) => new SecureCookieSessionInterface({ secret: SECRET, ...options })

/** A client of an app, with a session that holds `data`. Without `work`, `use` leaves the session unused. */
async function clientOf (t, options, data, cookie?) {
  const { sessions, visit, request, ...rest } = await storeApp(t, options.store, options)
  cookie ??= await sessions.create(data)

  async function use (work?) {
    const response = await (work === undefined ? request(cookie) : visit(cookie, work))
    cookie = response.cookie ?? cookie
    return response
  }
  return { ...rest, use, open: () => sessions.open(cookie) }
}

function testLifetime (t, mode) {
  t.test('the accepted age and Expires follow the data as soon as it changes', async (t) => {
    const wait = freezeTime(t, NOW)

    for (const [remember, seconds] of [[true, 10_000], [false, 100]]) {
      const client = await clientOf(t, { ...mode, lifetime }, { _permanent: true, remember: !remember })
      t.equal(secondsLeft(await client.use(set({ remember }))), seconds, `remember: ${remember}: Expires`)

      wait(seconds - 1)
      t.ok(await client.open(), `remember: ${remember}: it opens until then`)
      wait(2)
      t.equal(await client.open(), null, `remember: ${remember}: and no longer`)
    }
  })

  t.test('a renewal goes by the saved data', async (t) => {
    const wait = freezeTime(t, NOW)
    const client = await clientOf(t, { ...mode, lifetime }, { _permanent: true, remember: true })

    wait(500)
    t.equal(secondsLeft(await client.use()), 10_000, 'on a route that does not use it')
    wait(500)
    t.equal(secondsLeft(await client.use(set({ remember: false, modified: false }))), 10_000, 'with a held-back change')
  })

  t.test('a bad result is a coded error, and the session stays as it was', async (t) => {
    const options = { ...mode, lifetime: (data) => data.seconds }
    const client = await clientOf(t, options, { seconds: 100 })

    for (const seconds of [undefined, null, 0, -1, 1.5, NaN, Infinity, 1e11, '100', 100n]) {
      const response = await client.use(set({ seconds, a: 1 }))
      t.match(response.json(), { statusCode: 500, code: INVALID_OPTION, message: 'session.lifetime' }, `${seconds}`)
    }
    t.strictSame(await client.open(), { seconds: 100 })
    await t.rejects(interfaceWith(options).create({}), { code: INVALID_OPTION }, 'create')
  })

  t.test('a bad result for a saved session fails only the routes that use it', async (t) => {
    const cookie = await interfaceWith(mode).create({ _permanent: true })
    const client = await clientOf(t, { ...mode, lifetime: async () => 100 }, undefined, cookie)

    t.equal((await client.use(() => {})).json().code, INVALID_OPTION, 'one that does')
    t.equal((await client.use()).statusCode, 200, 'one that does not')
  })
}

function testMaxLifetime (t, mode) {
  const options = { ...mode, lifetime: 100, maxLifetime: 250 }

  t.test('no use keeps a session longer', async (t) => {
    const wait = freezeTime(t, NOW)
    const uses = {
      renewals: undefined,
      writes: (session) => { session.at = Date.now() },
      'forced saves': set({ modified: true }),
      'writes of the mark': (session) => { session._session_began = Date.now() / 1000 }
    }

    for (const [name, work] of Object.entries(uses)) {
      const client = await clientOf(t, options, { userId: 1, _permanent: true })
      wait(90)
      t.equal(secondsLeft(await client.use(work)), 100, `${name}: Expires at first`)
      wait(90)
      t.equal(secondsLeft(await client.use(work)), 70, `${name}: Expires near the end`)

      wait(69.5)
      await client.use(work)
      t.ok(await client.open(), `${name}: it opens until then`)
      wait(1)
      t.equal(await client.open(), null, `${name}: and no longer`)
      wait(0.5)
    }
  })

  t.test('it begins anew with a login', async (t) => {
    const wait = freezeTime(t, NOW)
    const logins = {
      'regenerate()': regenerate(['userId']),
      'clear()': clear({ userId: 1 }),
      'a new owner': set({ userId: 2 })
    }

    for (const [name, logIn] of Object.entries(logins)) {
      const client = await clientOf(t, { ...mode, maxLifetime: 250 }, { userId: 1 })
      wait(200)
      await client.use(logIn)

      wait(249)
      t.ok(await client.open(), `${name}: it opens`)
      wait(2)
      t.equal(await client.open(), null, `${name}: until its new end`)
    }
  })

  t.test('a session from before the option begins when it is next saved or renewed', async (t) => {
    const wait = freezeTime(t, NOW)

    for (const [name, work] of Object.entries({ saved: set({ a: 1 }), renewed: undefined })) {
      const cookie = await interfaceWith(mode).create({ _permanent: true })
      wait(1000)
      const client = await clientOf(t, { ...mode, maxLifetime: 250, owner: undefined }, undefined, cookie)
      t.ok(await client.open(), `${name}: no one is logged out`)
      t.equal(secondsLeft(await client.use(work)), 250, `${name}: Expires`)

      wait(100)
      await client.use(set({ a: 2 }))
      wait(151)
      t.equal(await client.open(), null, `${name}: then it ends`)
    }
  })

  t.test('the app does not see the mark', async (t) => {
    const client = await clientOf(t, options, { userId: 1 })
    const response = await client.use((session) => [session.data(), Object.keys(session), session.modified])
    const [data, keys, modified] = response.json()

    t.strictSame(data, { userId: 1 }, 'data()')
    t.strictSame(keys, ['userId'], 'keys')
    t.equal(modified, false, 'modified')
    t.equal(response.cookie, undefined, 'a read sends no cookie')
    t.equal((await client.use(set({ userId: undefined }))).cookie, '', 'an emptied session deletes it')
  })

  t.test('any data comes back', async (t) => {
    const sessions = interfaceWith(options)

    for (const data of [{}, { ' t': 1 }, { ' di': 1 }, { ' t': 1, a: 2 }, { a: '_session_began' }]) {
      identical(t, await sessions.open(await sessions.create(data)), data, JSON.stringify(data))
    }
  })
}

function testSaveCallback (t, mode) {
  const saved = (session) => new Promise((resolve) => session.save((...args) => resolve(args)))

  t.test('it is called with nothing once the session is saved', async (t) => {
    const client = await clientOf(t, mode, { a: 1 })
    const response = await client.use((session) => saved(Object.assign(session, { a: 2 })))

    t.strictSame(response.json(), [])
    t.strictSame(await client.open(), { a: 2 })
  })

  t.test('it is called with the error', async (t) => {
    const client = await clientOf(t, mode, { a: 1 })
    const response = await client.use(async (session) => {
      session.a = /no tag/
      const [error] = await saved(session)
      session.a = 1
      return error.code
    })

    t.equal(response.body, 'FST_JSON_NOT_SERIALIZABLE')
  })
}

for (const [name, mode] of Object.entries(MODES)) {
  t.test(`lifetime as a function: ${name}`, async (t) => testLifetime(t, mode))
  t.test(`maxLifetime: ${name}`, async (t) => testMaxLifetime(t, mode))
  t.test(`save(callback): ${name}`, async (t) => testSaveCallback(t, mode))
}

t.test('a cookie has the mark only under maxLifetime', async (t) => {
  freezeTime(t, NOW)
  const marked = interfaceWith({ maxLifetime: 100 }).encode({ a: 1 })

  t.equal(textInCookie(marked), `{"a":1,"_session_began":${NOW}}`, 'with the option')
  t.equal(interfaceWith({ lifetime }).encode({ a: 1 }), interfaceWith({}).encode({ a: 1 }), 'without it')
  t.strictSame(interfaceWith({}).decode(marked), { a: 1, _session_began: NOW }, 'a server without it keeps it as data')
})

t.test('a wrong limit stops start-up', async (t) => {
  for (const options of [{ lifetime: '1' }, { maxLifetime: 0 }, { maxLifetime: 1.5 }, { maxLifetime: () => 1 }]) {
    const [[name, value]] = Object.entries(options)
    await t.rejects(sessionApp(t, options), { code: INVALID_OPTION, message: `session.${name}` }, `${name}: ${value}`)
  }
})
