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

function testNeighbours (t, options) {
  t.test('@fastify/passport: login, logout and keepSessionInfo', async (t) => {
    const app = await sessionApp(t, options)
    const passport = new Authenticator().use('name', new NameStrategy('name'))
    passport.registerUserSerializer(async ({ name }) => name)
    passport.registerUserDeserializer(async (name) => ({ name }))
    await app.register(passport.initialize())
    await app.register(passport.secureSession())
    const show = async ({ user, session }) => [user?.name, session.cart instanceof Set]
    app.get('/shop', async ({ session }) => { session.cart = new Set(['tea']); return '' })
    app.get('/login', { preValidation: passport.authenticate('name') }, show)
    app.get('/login-keeping', { preValidation: passport.authenticate('name', { keepSessionInfo: true }) }, show)
    app.get('/logout', async (request) => { await request.logOut(); return '' })
    app.get('/me', show)

    const client = injectClient(app)
    for (const [path, keepsCart] of [['/login', false], ['/login-keeping', true]]) {
      await client('/shop')
      t.equal((await client(path)).statusCode, 401)
      await client(`${path}?name=ada`)
      t.strictSame((await client('/me')).json(), ['ada', keepsCart])
      await client('/logout')
      t.strictSame([(await client('/me')).json(), client.cookies], [[null, false], {}])
    }
  })

  t.test('@fastify/flash: a message is shown once', async (t) => {
    const app = await sessionApp(t, options)
    await app.register(flash)
    app.get('/save', async (request, reply) => { request.flash('info', 'Saved'); return reply.redirect('/') })
    app.get('/', async (_request, reply) => reply.flash('info'))
    const client = injectClient(app)
    await client('/save')
    t.strictSame([(await client('/')).json(), (await client('/')).json()], [['Saved'], []])
  })

  t.test('@fastify/csrf-protection, in both of its session modes', async (t) => {
    for (const sessionPlugin of ['@fastify/secure-session', '@fastify/session']) {
      const app = await sessionApp(t, options)
      await app.register(csrfProtection, { sessionPlugin, getUserInfo: () => 'ada', csrfOpts: { hmacKey: SECRET } })
      app.get('/', async (_request, reply) => reply.generateCsrf({ userInfo: 'ada' }))
      app.post('/', { onRequest: app.csrfProtection }, async () => 'accepted')
      const [client, stranger] = [injectClient(app), injectClient(app)]
      await stranger('/')
      const withToken = { method: 'POST', headers: { 'csrf-token': (await client('/')).body } }
      const responses = [await client('/', withToken), await client('/', { method: 'POST' }), await stranger('/', withToken)]
      t.strictSame(responses.map(({ statusCode }) => statusCode), [200, 403, 403], sessionPlugin)
    }
  })

  t.test('@fastify/websocket reads the session', async (t) => {
    const app = await sessionApp(t, options)
    await app.register(websocket)
    app.get('/', { websocket: true }, (socket, { session }) => socket.send(app.json.dumps(session.data())))
    const cookie = `session=${await app.sessionInterface.create({ id: 2n ** 64n })}`
    const socket = new WebSocket((await listen(app)).replace('http', 'ws'), { headers: { cookie } })
    t.equal(String((await once(socket, 'message'))[0]), '{"id": 18446744073709551616}')
    socket.terminate()
  })
}

const MODES = { signed: {}, encrypted: { encrypt: true }, stored: { store: new MemorySessionStore(), owner: (data) => data.passport } }
for (const [mode, options] of Object.entries(MODES)) t.test(mode, async (t) => testNeighbours(t, options))

t.test('an app can keep @fastify/secure-session, and use only the provider', async (t) => {
  const plugins = [[secureSession, { key: Buffer.from(SECRET) }], [jsonProvider]]
  for (const order of [plugins, plugins.toReversed()]) {
    const app = Fastify()
    t.teardown(() => app.close())
    for (const plugin of order) await app.register(...plugin)
    app.get('/', async ({ session }) => {
      session.set('count', (session.get('count') ?? 0) + 1)
      return new Set([session.get('count')])
    })
    const client = injectClient(app)
    t.strictSame([(await client('/')).body, (await client('/')).body], ['[1]\n', '[2]\n'])
  }
})
