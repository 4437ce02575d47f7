import csrfProtection from '@fastify/csrf-protection'
import fastifyRedis from '@fastify/redis'
import Fastify from 'fastify'
import jsonProvider, { FastifyJSONProvider, MemorySessionStore, RedisSessionStore } from 'fastify-json-provider'
import { accountRoutes } from './account.js'
import { comparisonRoutes } from './comparison.js'
import { exportRoutes } from './export.js'
import { invoiceRoutes } from './invoices.js'
import { orderRoutes } from './orders.js'
import { pageRoutes } from './page.js'

const MINUTE = 60
const DAY = 24 * 60 * MINUTE

export async function buildApp ({ secret, redisUrl }) {
  // Behind a proxy, also set `trustProxy`, so that the cookie is marked Secure on HTTPS.
  const app = Fastify({ logger: { level: 'warn' } })

  await app.register(jsonProvider, {
    provider: FastifyJSONProvider,
    revive: true,
    timeZone: 'utc',
    session: {
      secret,
      store: await openSessionStore(app, redisUrl),
      owner: (data) => data.user,
      lifetime: (data) => data.remember ? 30 * DAY : 30 * MINUTE,
      maxLifetime: 90 * DAY
    }
  })
  await app.register(csrfProtection, { sessionPlugin: '@fastify/secure-session' })

  await app.register(orderRoutes)
  await app.register(invoiceRoutes)
  await app.register(exportRoutes)
  await app.register(accountRoutes)

  // These two are only here for the page.
  await app.register(comparisonRoutes)
  await app.register(pageRoutes)
  return app
}

async function openSessionStore (app, redisUrl) {
  if (!redisUrl) return new MemorySessionStore()

  await app.register(fastifyRedis, { url: redisUrl })
  return new RedisSessionStore(app.redis)
}
