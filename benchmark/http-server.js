// One contender of the HTTP benchmark, in a process of its own. It stops when its parent does.
import cookie from '@fastify/cookie'
import secureSession from '@fastify/secure-session'
import fastifySession from '@fastify/session'
import { RedisStore } from 'connect-redis'
import Fastify from 'fastify'
import jsonProvider, { FastifyJSONProvider, RedisSessionStore } from 'fastify-json-provider'
import { createClient } from 'redis'
import { ROWS_SCHEMA, SECRET, typedRows, typicalSession } from './workloads.js'

const [name, redisUrl] = process.argv.slice(2)
const connect = () => createClient({ url: redisUrl }).connect()

const SET_UPS = {
  'stock Fastify': () => {},
  provider: (app) => app.register(jsonProvider),
  FastifyJSONProvider: (app) => app.register(jsonProvider, { provider: FastifyJSONProvider }),
  signed: (app) => app.register(jsonProvider, { session: { secret: SECRET } }),
  encrypted: (app) => app.register(jsonProvider, { session: { secret: SECRET, encrypt: true } }),
  stored: async (app) => app.register(jsonProvider, { session: { secret: SECRET, store: new RedisSessionStore(await connect()), owner: (data) => data.userId } }),
  '@fastify/secure-session': (app) => app.register(secureSession, { key: Buffer.from(SECRET), cookie: { path: '/', httpOnly: true } }),
  // At its fastest: it neither saves nor touches a session that has not changed.
  '@fastify/session with connect-redis': async (app) => app.register(cookie).register(fastifySession, {
    secret: SECRET, store: new RedisStore({ client: await connect(), disableTouch: true }), rolling: false, saveUninitialized: false, cookie: { secure: false }
  })
}

const app = Fastify()
await SET_UPS[name](app)

const rows = typedRows(50)
app.get('/hello', async () => ({ hello: 'world' }))
app.get('/rows', async () => rows)
app.get('/schema', { schema: { response: { 200: ROWS_SCHEMA } } }, async () => rows)
app.post('/post', async ({ body }) => ({ received: body.length }))
app.get('/login', async ({ session, query }) => {
  for (const [key, value] of Object.entries({ ...typicalSession(), visits: 0, ...query })) session.set(key, value)
  return {}
})
app.get('/read', async ({ session }) => ({ name: session.get('name') }))
app.get('/session', async ({ session }) => {
  session.set('visits', session.get('visits') + 1)
  return { name: session.get('name') }
})

process.on('disconnect', () => process.exit())
process.send(await app.listen({ host: '127.0.0.1', port: 0 }))
