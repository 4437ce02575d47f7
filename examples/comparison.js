// Serves the same two routes from this app and from a second Fastify, which does not have the plugin.
import Fastify from 'fastify'
import { ORDER, orderSchema } from './orders.js'

async function sampleRoutes (app) {
  app.get('/with-schema', { schema: { response: { 200: orderSchema } } }, async () => ORDER)
  // Do not copy this one: with no schema, nothing hides `fraudScore`.
  app.get('/without-schema', async () => ORDER)
}

export async function comparisonRoutes (app) {
  await app.register(sampleRoutes, { prefix: '/plugin' })

  const stock = Fastify()
  await stock.register(sampleRoutes, { prefix: '/stock' })
  app.addHook('onClose', () => stock.close())

  app.get('/stock/*', async (request, reply) => {
    const { statusCode, headers, rawPayload } = await stock.inject(request.url)
    // Bytes are sent as they are, so the plugin has no part in this answer.
    return reply.code(statusCode).type(headers['content-type']).send(rawPayload)
  })
}
