// Which responses renew a permanent session, in each mode.
import { Readable } from 'node:stream'
import fastifyStatic from '@fastify/static'
import t from 'tap'
import { MemorySessionStore } from '../../../lib/index.js'
import { injectClient } from '../../helpers/app.js'
import { sessionApp } from '../../helpers/sessions.js'
import { slow, watched } from '../../helpers/stores.js'
import { freezeTime } from '../../helpers/vectors.js'

const LIFETIME = 1000
const PUBLIC = 'public, max-age=60'
const NO_REFRESH = { session: { refresh: false } }
const MODES = {
  signed: () => ({}),
  encrypted: () => ({ encrypt: true }),
  stored: () => ({ store: new MemorySessionStore() })
}

const done = async () => 'done'
const withHeader = (value) => async (_request, reply) => reply.header('cache-control', value).send('done')

function hijacking (...headArguments) {
  return async ({ session }, reply) => {
    await session.save()
    reply.hijack().raw.writeHead(200, ...headArguments).end('done')
  }
}

/** Route options, by name. */
const NOT_RENEWING = {
  'session: false': { config: { session: false }, handler: done },
  'refresh: false': { config: NO_REFRESH, handler: done },
  'refresh: false, and a read': { config: NO_REFRESH, handler: async ({ session }) => session.user },
  'refresh: false, and save()': { config: NO_REFRESH, handler: hijacking() },
  public: { handler: withHeader(PUBLIC) },
  's-maxage': { handler: withHeader('max-age=0,S-MaxAge=60') },
  'two header lines': { handler: withHeader(['no-transform', 'Public']) },
  'public, and a read': { handler: (request, reply) => withHeader(PUBLIC)(request.session.user, reply) },
  'a stream': { handler: async (_request, reply) => reply.header('cache-control', PUBLIC).send(Readable.from(['a'])) },
  raw: { onRequest: async (_request, reply) => { reply.raw.setHeader('Cache-Control', PUBLIC) }, handler: done },
  'a later hook': { onSend: async (_request, reply) => { reply.header('cache-control', PUBLIC) }, handler: done },
  'a web Response': { handler: async () => new Response('done', { headers: { 'cache-control': PUBLIC } }) },
  writeHead: { handler: hijacking({ 'Cache-Control': PUBLIC }) },
  'writeHead with a list': { handler: hijacking('OK', ['Cache-Control', PUBLIC]) }
}

const RENEWING = {
  'no header': { handler: done },
  'session: true': { config: { session: true }, handler: done },
  'refresh: true': { config: { session: { refresh: true } }, handler: done },
  private: { handler: withHeader('private, max-age=60') },
  'a longer word': { handler: withHeader('x-public, publicity, no-cache="public"') },
  'made private by a later hook': {
    onSend: async (_request, reply) => { reply.header('cache-control', 'no-store') },
    handler: withHeader(PUBLIC)
  },
  'save() on a hijacked reply': { handler: hijacking() }
}

/** An app with `routes`. `logIn()` gives a browser whose session has used up half its lifetime. */
async function setUp (t, options, routes) {
  const wait = freezeTime(t, 1_800_000_000)
  const app = await sessionApp(t, { lifetime: LIFETIME, ...options })
  app.get('/private', done)
  for (const [index, route] of Object.values(routes).entries()) app.route({ method: 'GET', url: `/${index}`, ...route })

  async function logIn () {
    const browser = injectClient(app)
    browser.cookies.session = await app.sessionInterface.create({ user: 'ada', _permanent: true })
    wait(LIFETIME / 2)
    return browser
  }

  async function outlivesLifetime (browser) {
    wait(LIFETIME / 2 + 2)
    return await app.sessionInterface.open(browser.cookies.session) !== null
  }

  return { app, logIn, outlivesLifetime }
}

for (const [mode, optionsOf] of Object.entries(MODES)) {
  t.test(`responses that renew nothing: ${mode}`, async (t) => {
    const { logIn, outlivesLifetime } = await setUp(t, optionsOf(), NOT_RENEWING)

    for (const [index, name] of Object.keys(NOT_RENEWING).entries()) {
      const idle = await logIn()
      const { statusCode, cookies } = await idle(`/${index}`)
      t.strictSame({ statusCode, cookies }, { statusCode: 200, cookies: [] }, `${name}: no cookie`)
      t.notOk(await outlivesLifetime(idle), `${name}: the session ends on time`)

      const active = await logIn()
      await active(`/${index}`)
      t.equal((await active('/private')).cookies.length, 1, `${name}: the next private response has the cookie`)
      t.ok(await outlivesLifetime(active), `${name}: and renews the session`)
    }
  })

  t.test(`responses that renew: ${mode}`, async (t) => {
    const { logIn, outlivesLifetime } = await setUp(t, optionsOf(), RENEWING)

    for (const [index, name] of Object.keys(RENEWING).entries()) {
      const browser = await logIn()
      const { cookies, headers } = await browser(`/${index}`)
      t.equal(cookies[0].expires - Date.now(), LIFETIME * 1000, `${name}: Expires`)
      t.equal(headers.vary, 'Cookie', `${name}: Vary`)
      t.ok(await outlivesLifetime(browser), `${name}: the session lives on`)
    }
  })

  t.test(`a change is still saved and sent: ${mode}`, async (t) => {
    const preHandler = async ({ session }) => { session.seen = true }
    const names = ['refresh: false', 'public', 'a later hook', 'a web Response', 'writeHead']
    if (mode !== 'stored') names.push('session: false')
    const { app, logIn } = await setUp(t, optionsOf(), names.map((name) => ({ ...NOT_RENEWING[name], preHandler })))

    for (const [index, name] of names.entries()) {
      const { cookies } = await (await logIn())(`/${index}`)
      t.has(await app.sessionInterface.open(cookies[0].value), { user: 'ada', seen: true }, name)
    }
  })

  t.test(`@fastify/static sends no cookie and no Vary: ${mode}`, async (t) => {
    const { app, logIn, outlivesLifetime } = await setUp(t, optionsOf(), {})
    await app.register(fastifyStatic, { root: t.testdir({ 'app.js': 'start()' }), prefix: '/assets/' })
    const browser = await logIn()

    const file = await browser('/assets/app.js')
    const responses = {
      200: file,
      304: await browser('/assets/app.js', { headers: { 'if-none-match': file.headers.etag } }),
      206: await browser('/assets/app.js', { headers: { range: 'bytes=0-1' } })
    }

    for (const [status, { statusCode, headers }] of Object.entries(responses)) {
      t.equal(statusCode, Number(status))
      t.strictSame([headers['set-cookie'], headers.vary], [undefined, undefined], status)
    }
    t.notOk(await outlivesLifetime(browser), 'the session ends on time')
  })
}

t.test('a public response that reads the session still has Vary', async (t) => {
  const { logIn } = await setUp(t, {}, [NOT_RENEWING['public, and a read']])

  t.equal((await (await logIn())('/0')).headers.vary, 'Cookie')
})

t.test('a response that a hook makes public writes nothing to the store', async (t) => {
  const store = watched(slow(new MemorySessionStore()))
  const { logIn } = await setUp(t, { store }, [NOT_RENEWING['a later hook']])
  await (await logIn())('/0')

  t.strictSame(store.calls, ['create', 'load'])
})

t.test("each cookie's Expires and Secure are its own, however many are sent in a second", async (t) => {
  const wait = freezeTime(t, 1_800_000_000)
  const app = await sessionApp(t, { lifetime: (data) => data.seconds }, { trustProxy: true })
  app.get('/', done)
  const wrong = []

  for (let turn = 0; turn < 120; turn++) {
    const seconds = 100 + turn % 20
    const protocol = turn % 3 === 0 ? 'https' : 'http'
    const cookies = { session: app.sessionInterface.encode({ seconds, _permanent: true }) }
    const [cookie] = (await app.inject({ url: '/', cookies, headers: { 'x-forwarded-proto': protocol } })).cookies

    const isRight = cookie.expires / 1000 === Math.floor(Date.now() / 1000) + seconds
    if (!isRight || (cookie.secure === true) !== (protocol === 'https')) wrong.push(turn)
    wait(1 / 32)
  }
  t.strictSame(wrong, [])
})
