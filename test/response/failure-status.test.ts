// A body that cannot be written is a 500, whatever status the handler had chosen for it.
import Fastify from 'fastify'
import t from 'tap'
import { z } from 'zod'
import { FastifyJSONProvider } from '../../lib/index.js'
import { buildApp } from '../helpers/app.js'
import { stopClock } from './stream/helpers.js'

stopClock()

const STATUSES = [200, 201, 302, 404, 422, 503]

const throwing = (thrown) => ({ get a () { throw thrown } })

function circular () {
  const value = {}
  value.self = value
  return value
}

const FAILURES = {
  'a Promise': { value: { a: Promise.resolve() } },
  'a cycle': { value: circular() },
  'a cycle, with FastifyJSONProvider': { value: circular(), plugin: { provider: FastifyJSONProvider } },
  'a getter that throws': { value: throwing(new Error('no')) },
  'a getter that throws a string': { value: throwing('no') },
  'a toJSON that throws': { value: { toJSON () { throw new Error('no') } } },
  'a default that throws': { value: /a/, plugin: { default () { throw new Error('no') } } },
  'bytes that default refuses': { value: Buffer.alloc(1), plugin: { default () { throw new Error('no') } } },
  'a JSON Schema mismatch': { value: {}, schema: { type: 'array', items: { type: 'object', required: ['id'] } } },
  'a zod mismatch': { value: {}, schema: z.array(z.object({ id: z.number() })) }
}

const WAYS = {
  return: async (_reply, value) => [value],
  send: (reply, value) => reply.send([value]),
  jsonify: (reply, value) => reply.jsonify([value]),
  jsonp: (reply, value) => reply.jsonp([value], 'show'),
  jsonStream: (reply, value) => reply.jsonStream([value])
}

const ERROR_HANDLERS = {
  "Fastify's error handler": undefined,
  'an error handler that sets no status': (_error, _request, reply) => reply.send('sorry'),
  'an error handler that passes the error on': (error, _request, reply) => reply.send(error)
}

for (const [handlerName, errorHandler] of Object.entries(ERROR_HANDLERS)) {
  for (const [failure, { value, plugin, schema }] of Object.entries(FAILURES)) {
    t.test(`${failure}, with ${handlerName}`, async (t) => {
      const app = await buildApp(t, plugin)
      const response = schema && Object.fromEntries(STATUSES.map((status) => [status, schema]))
      app.get('/:way/:status', { schema: { response }, errorHandler }, ({ params }, reply) => {
        return WAYS[params.way](reply.code(params.status), value)
      })

      for (const way of Object.keys(WAYS)) {
        for (const status of STATUSES) {
          t.equal((await app.inject(`/${way}/${status}`)).statusCode, 500, `${way} after ${status}`)
        }
      }
    })
  }
}

t.test('so is every other failure before the first byte', async (t) => {
  const failingSource = { [Symbol.iterator] () { throw new Error('no database') } }
  const ways = {
    'jsonify with a stream': (reply) => reply.jsonify(new ReadableStream()),
    'a source that fails': (reply) => reply.jsonStream(failingSource),
    'no source': (reply) => reply.jsonStream('text'),
    'a wrong option': (reply) => reply.jsonStream([], { line: true })
  }

  for (const [name, send] of Object.entries(ways)) {
    const app = await buildApp(t)
    app.get('/', (_request, reply) => send(reply.code(422)))
    t.equal((await app.inject('/')).statusCode, 500, name)
  }
})

t.test("so is an error handler's own body", async (t) => {
  const app = await buildApp(t)
  app.setErrorHandler((_error, _request, reply) => reply.code(422).send({ a: Promise.resolve() }))
  app.get('/', async () => { throw new Error('invalid') })
  t.match((await app.inject('/')).json(), { statusCode: 500, code: 'FST_JSON_NOT_SERIALIZABLE' })
})

t.test('as in stock Fastify, the error or the error handler may name another status', async (t) => {
  const apps = { ours: await buildApp(t), stock: Fastify() }
  const gone = Object.assign(new Error('gone'), { statusCode: 410 })
  const errorHandler = (_error, _request, reply) => reply.code(418).send('sorry')

  for (const [name, app] of Object.entries(apps)) {
    app.get('/error', (_request, reply) => reply.code(422).send(throwing(gone)))
    app.get('/handler', { errorHandler }, (_request, reply) => reply.code(422).send(circular()))
    app.get('/thrown', async (_request, reply) => {
      reply.code(422)
      throw new Error('invalid')
    })

    t.equal((await app.inject('/error')).statusCode, 410, `${name}: the error's status`)
    t.equal((await app.inject('/handler')).statusCode, 418, `${name}: the error handler's status`)
    t.equal((await app.inject('/thrown')).statusCode, 422, `${name}: a handler that throws keeps its status`)
  }
})
