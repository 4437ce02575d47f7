import { once } from 'node:events'
import csrfProtection from '@fastify/csrf-protection'
import flash from '@fastify/flash'
import { Authenticator, Strategy } from '@fastify/passport'
import secureSession from '@fastify/secure-session'
import websocket from '@fastify/websocket'
import Fastify from 'fastify'
import t from 'tap'
import WebSocket from 'ws'
import jsonProvider, { MemorySessionStore } from '../../lib/index.js'
import { injectClient, listen, SECRET } from '../helpers/app.js'
import { sessionApp } from '../helpers/sessions.js'

class NameStrategy extends Strategy {
  authenticate ({ query }) {
    if (query.name) this.success({ name: query.name })
    else this.fail()
  }
}

const MODES = {
  signed: {},
  encrypted: { encrypt: true },
  stored: { store: new MemorySessionStore(), owner: (data) => data.passport }
}

async function testPassport (t, options) {
  const app = await sessionApp(t, options)
  const passport = new Authenticator().use('name', new NameStrategy('name'))
  passport.registerUserSerializer(async ({ name }) => name)
  passport.registerUserDeserializer(async (name) => ({ name }))
  await app.register(passport.initialize())
  await app.register(passport.secureSession())

  const show = async ({ user, session }) => ({ name: user?.name ?? null, hasCart: session.cart instanceof Set })
  app.get('/me', show)
  app.get('/login', { preValidation: passport.authenticate('name') }, show)
  app.get('/login-keeping', { preValidation: passport.authenticate('name', { keepSessionInfo: true }) }, show)
  app.get('/shop', async ({ session }) => {
    session.cart = new Set(['tea'])
    return ''
  })
  app.get('/logout', async (request) => {
    await request.logOut()
    return ''
  })

  const client = injectClient(app)
  for (const [path, hasCart] of Object.entries({ '/login': false, '/login-keeping': true })) {
    await client('/shop')
    t.equal((await client(path)).statusCode, 401, `${path}: a failed login`)

    await client(`${path}?name=ada`)
    t.strictSame((await client('/me')).json(), { name: 'ada', hasCart }, `${path}: a login`)

    await client('/logout')
    t.strictSame((await client('/me')).json(), { name: null, hasCart: false }, `${path}: a logout`)
    t.strictSame(client.cookies, {}, `${path}: which leaves no cookie`)
  }
}

async function testFlash (t, options) {
  const app = await sessionApp(t, options)
  await app.register(flash)
  app.get('/', async (_request, reply) => reply.flash('info'))
  app.get('/save', async (request, reply) => {
    request.flash('info', 'Saved')
    return reply.redirect('/')
  })

  const client = injectClient(app)
  await client('/save')
  t.strictSame((await client('/')).json(), ['Saved'], 'a message is shown')
  t.strictSame((await client('/')).json(), [], 'once')
}

async function testCsrfProtection (t, options, sessionPlugin) {
  const app = await sessionApp(t, options)
  await app.register(csrfProtection, { sessionPlugin, getUserInfo: () => 'ada', csrfOpts: { hmacKey: SECRET } })
  app.get('/', async (_request, reply) => reply.generateCsrf({ userInfo: 'ada' }))
  app.post('/', { onRequest: app.csrfProtection }, async () => 'accepted')

  const client = injectClient(app)
  const stranger = injectClient(app)
  await stranger('/')
  const { body: token } = await client('/')
  const withToken = { method: 'POST', headers: { 'csrf-token': token } }

  t.equal((await client('/', withToken)).statusCode, 200, 'with its token')
  t.equal((await client('/', { method: 'POST' })).statusCode, 403, 'with none')
  t.equal((await stranger('/', withToken)).statusCode, 403, "with another's")
}

async function testWebsocket (t, options) {
  const app = await sessionApp(t, options)
  await app.register(websocket)
  app.get('/', { websocket: true }, (socket, { session }) => socket.send(app.json.dumps(session.data())))

  const cookie = `session=${await app.sessionInterface.create({ id: 2n ** 64n })}`
  const url = await listen(app)
  const socket = new WebSocket(url.replace('http', 'ws'), { headers: { cookie } })
  const [message] = await once(socket, 'message')
  socket.terminate()

  t.equal(String(message), '{"id": 18446744073709551616}', 'it reads the session')
}

t.test('@fastify/passport: a logout with clear() and a message ends the session that its id moved to', async (t) => {
  const app = await sessionApp(t, { store: new MemorySessionStore() })
  const passport = new Authenticator()
  passport.registerUserSerializer(async ({ name }) => name)
  await app.register(passport.initialize())

  app.get('/login', async (request) => {
    await request.logIn({ name: 'ada' })
    return ''
  })
  app.get('/logout', async (request) => {
    await request.logOut()
    request.session.clear()
    request.flash('info', 'Bye')
    return ''
  })

  const sessions = app.sessionInterface
  const cookies = { session: await sessions.create({ passport: 'ada' }) }
  const login = await app.inject({ url: '/login', cookies })
  const logout = await app.inject({ url: '/logout', cookies })

  t.equal(await sessions.open(login.cookies[0].value), null, 'the new id has ended')
  t.strictSame(await sessions.open(logout.cookies[0].value), { flash: { info: ['Bye'] } }, 'the message is kept')
})

for (const [mode, options] of Object.entries(MODES)) {
  t.test(`@fastify/passport: ${mode}`, (t) => testPassport(t, options))
  t.test(`@fastify/flash: ${mode}`, (t) => testFlash(t, options))
  t.test(`@fastify/websocket: ${mode}`, (t) => testWebsocket(t, options))

  for (const plugin of ['@fastify/secure-session', '@fastify/session']) {
    t.test(`@fastify/csrf-protection, as for ${plugin}: ${mode}`, (t) => testCsrfProtection(t, options, plugin))
  }
}

t.test('an app can keep @fastify/secure-session, and use only the provider', async (t) => {
  const plugins = [[secureSession, { key: Buffer.from(SECRET) }], [jsonProvider]]

  for (const [order, registrations] of Object.entries({ before: plugins, after: plugins.toReversed() })) {
    const app = Fastify()
    t.teardown(() => app.close())
    for (const registration of registrations) await app.register(...registration)
    app.get('/', async ({ session }) => {
      session.set('count', (session.get('count') ?? 0) + 1)
      return new Set([session.get('count')])
    })

    const client = injectClient(app)
    t.equal((await client('/')).body, '[1]\n', `${order}: the provider sends the Set`)
    t.equal((await client('/')).body, '[2]\n', `${order}: the session counts`)
  }
})
