import Fastify from 'fastify'
import jsonProvider, { DefaultJSONProvider } from 'fastify-json-provider'
import { accountRoutes } from './account.js'
import { Money, orderRoutes } from './orders.js'
import { chooseSessionStore } from './session-store.js'

class ApiProvider extends DefaultJSONProvider {
  default (value) {
    return value instanceof Money ? value.format() : super.default(value)
  }
}

export async function buildApp (secret, environment = { SECRET_KEY: secret }) {
  const app = Fastify({ logger: { level: 'warn' } })
  const session = { secret, store: await chooseSessionStore(app, environment), owner: (data) => data.user }
  await app.register(jsonProvider, { provider: ApiProvider, session })

  app.setErrorHandler(async (error, request, reply) => {
    const status = error.statusCode ?? 500
    if (status >= 500) request.log.error(error)
    return reply.code(status).jsonify({ code: error.code, error: status >= 500 ? 'Internal Server Error' : error.message })
  })
  app.setNotFoundHandler(async (request, reply) => reply.code(404).jsonify({ error: 'No such route' }))

  await app.register(orderRoutes)
  await app.register(accountRoutes)
  return app
}
