// The apps of the HTTP benchmark. Each imports only its own libraries, so that its heap holds nothing of the others'.
import Big from 'big.js'
import Fastify from 'fastify'
import { ROWS_SCHEMA, SECRET, typedRows, typicalSession } from './workloads.js'

const PLAIN_FIELDS = {
  id: { type: 'string' },
  customer: { type: 'string' },
  quantity: { type: 'integer' },
  paid: { type: 'boolean' }
}
const TYPED_FIELDS = {
  ...PLAIN_FIELDS,
  total: { type: 'string', format: 'decimal' },
  createdAt: { type: 'string', format: 'date-time' },
  updatedAt: { type: 'string', format: 'date-time' }
}

const ZEROS_SCHEMA = {
  type: 'object',
  properties: {
    at: { anyOf: [TYPED_FIELDS.createdAt, { type: 'null' }] },
    counts: { type: 'array', items: { type: 'integer' } }
  }
}

function rowsSchema (properties) {
  return { type: 'array', items: { type: 'object', properties, required: Object.keys(properties) } }
}

async function usePlugin (app, options) {
  await app.register(import('fastify-json-provider'), options)
}

async function connectToRedis (url) {
  const { createClient } = await import('redis')
  return createClient({ url }).connect()
}

/** It fails unless the values have their types. */
async function describeTypedRows ({ body }) {
  const { total, createdAt, updatedAt } = body.at(-1)
  return { received: body.length, total: total.toFixed(2), age: updatedAt.getTime() - createdAt.getTime() }
}

async function reviveByHand ({ body }) {
  for (const row of body) {
    row.total = new Big(row.total)
    row.createdAt = new Date(row.createdAt)
    row.updatedAt = new Date(row.updatedAt)
  }
}

const SET_UPS = {
  async 'stock Fastify' () {},

  async provider (app) {
    await usePlugin(app, {})
  },

  async FastifyJSONProvider (app) {
    const { FastifyJSONProvider } = await import('fastify-json-provider')
    await usePlugin(app, { provider: FastifyJSONProvider })
  },

  async signed (app) {
    await usePlugin(app, { session: { secret: SECRET } })
  },

  async encrypted (app) {
    await usePlugin(app, { session: { secret: SECRET, encrypt: true } })
  },

  async stored (app, redisUrl) {
    const { RedisSessionStore } = await import('fastify-json-provider')
    const store = new RedisSessionStore(await connectToRedis(redisUrl))
    await usePlugin(app, { session: { secret: SECRET, store, owner: (data) => data.userId } })
  },

  async '@fastify/secure-session' (app) {
    const cookie = { path: '/', httpOnly: true }
    await app.register(import('@fastify/secure-session'), { key: Buffer.from(SECRET), cookie })
  },

  // At its fastest: it neither saves nor touches a session that has not changed.
  async '@fastify/session with connect-redis' (app, redisUrl) {
    const { RedisStore } = await import('connect-redis')
    await app.register(import('@fastify/cookie'))
    await app.register(import('@fastify/session'), {
      secret: SECRET,
      store: new RedisStore({ client: await connectToRedis(redisUrl), disableTouch: true }),
      rolling: false,
      saveUninitialized: false,
      cookie: { secure: false }
    })
  },

  async 'revive on' (app) {
    await usePlugin(app, { revive: true })
    app.post('/typed', { schema: { body: rowsSchema(TYPED_FIELDS) } }, describeTypedRows)
  },

  async 'revive off' (app) {
    await usePlugin(app, {})
  },

  async 'stock Fastify, by hand' (app) {
    app.post('/typed', { schema: { body: rowsSchema(TYPED_FIELDS) }, preHandler: reviveByHand }, describeTypedRows)
  },

  async 'stock Fastify with zod' (app) {
    const { z } = await import('zod')
    const { validatorCompiler } = await import('fastify-type-provider-zod')
    const dateTime = z.iso.datetime({ offset: true }).transform((text) => new Date(text))
    const row = z.object({
      id: z.string(),
      customer: z.string(),
      quantity: z.int(),
      paid: z.boolean(),
      total: z.string().transform((text) => new Big(text)),
      createdAt: dateTime,
      updatedAt: dateTime
    })
    app.post('/typed', { schema: { body: z.array(row) }, validatorCompiler }, describeTypedRows)
  }
}

function addCommonRoutes (app) {
  const rows = typedRows(50)
  const countRows = async ({ body }) => ({ received: body.length })

  app.get('/hello', async () => ({ hello: 'world' }))
  app.get('/rows', async () => rows)
  app.get('/schema', { schema: { response: { 200: ROWS_SCHEMA } } }, async () => rows)
  app.post('/post', countRows)
  app.post('/zeros', { schema: { body: ZEROS_SCHEMA } }, async ({ body }) => ({ received: body.counts.length }))
  app.post('/plain', { schema: { body: rowsSchema(PLAIN_FIELDS) } }, countRows)

  app.get('/login', async ({ session, query }) => {
    const data = { ...typicalSession(), visits: 0, ...query }
    for (const [key, value] of Object.entries(data)) session.set(key, value)
    return {}
  })
  app.get('/read', async ({ session }) => ({ name: session.get('name') }))
  app.get('/session', async ({ session }) => {
    const visits = session.get('visits') + 1
    session.set('visits', visits)
    return { name: session.get('name'), visits }
  })
}

/** The app of one contender, ready for requests. */
export async function buildApp (name, redisUrl) {
  const app = Fastify({ ajv: { customOptions: { formats: { decimal: true } } } })
  await SET_UPS[name](app, redisUrl)
  addCommonRoutes(app)
  await app.ready()
  return app
}
