// Each thing that we rely on and Fastify does not promise, tried on Fastify alone.
import Fastify from 'fastify'
import t from 'tap'
import * as internals from '../lib/fastify-internals.js'
import { post } from './helpers/app.js'

function stockApp (t, options = {}) {
  const app = Fastify(options)
  t.teardown(() => app.close())
  return app
}

t.test('a missing symbol is a clear error', async (t) => {
  t.throws(() => internals.serializerOfReply({}), /does not support this version of Fastify: it has no fastify.reply.serializer/)
})

t.test("a reply's and a route's serializer can be read", async (t) => {
  const [ofRoute, ofReply] = [() => 'route', () => 'reply']
  const app = stockApp(t).setReplySerializer(ofRoute)
  app.get('/', (_request, reply) => {
    t.strictSame([internals.serializerOfRoute(reply), internals.serializerOfReply(reply), internals.serializerOfReply(reply.serializer(ofReply))], [ofRoute, null, ofReply])
    return {}
  })
  t.equal((await app.inject('/')).body, 'reply')
})

t.test("a route's preSerialization hooks can be counted", async (t) => {
  const handler = async (request) => String(internals.countPreSerializationHooks(request))
  const app = stockApp(t).get('/none', handler)
  app.register(async (scope) => scope.addHook('preSerialization', async () => {}).get('/two', { preSerialization: async () => {} }, handler))
  t.strictSame([(await app.inject('/none')).body, (await app.inject('/two')).body], ['0', '2'])
})

t.test('Fastify sends results and errors through reply.send', async (t) => {
  let sends = 0
  const app = stockApp(t).setErrorHandler(async () => 'handled')
  app.get('/', async (_request, reply) => {
    internals.beforeEachSend(reply, () => sends++)
    throw new Error()
  })
  t.strictSame([(await app.inject('/')).body, sends], ['handled', 2])
})

t.test("the built-in not-found handler is told from an app's", async (t) => {
  const app = stockApp(t).addHook('onSend', async (request) => String(internals.isBuiltInNotFound(request)))
  app.register(async (scope) => scope.setNotFoundHandler(function basic404 () { return '' }), { prefix: '/own' })
  t.strictSame([(await app.inject('/missing')).body, (await app.inject('/own/missing')).body], ['true', 'false'])
})

t.test("the stock serializer factory is replaced in a scope and below, and an app's own is not", async (t) => {
  const factoryOf = (text) => function buildSerializerFactory () { return () => () => text }
  const bodiesOf = async (app) => {
    internals.replaceStockSerializerFactory(app, () => factoryOf('ours'))
    const addRoute = async (scope) => scope.get('/', { schema: { response: { 200: {} } } }, async () => ({}))
    await addRoute(app)
    app.register(addRoute, { prefix: '/child' })
    return [(await app.inject('/')).body, (await app.inject('/child')).body]
  }
  t.strictSame(await bodiesOf(stockApp(t)), ['ours', 'ours'])
  t.strictSame(await bodiesOf(stockApp(t).setSchemaController({ compilersFactory: { buildValidator: () => {} } })), ['ours', 'ours'])
  t.strictSame(await bodiesOf(stockApp(t).setSchemaController({ compilersFactory: { buildSerializer: factoryOf('own') } })), ['own', 'own'])
  t.strictSame(await bodiesOf(stockApp(t, { schemaController: { compilersFactory: { buildValidator: () => {}, buildSerializer: factoryOf('own') } } })), ['own', 'own'])
})

t.test('the built-in JSON parser is replaced, and an app can still replace that', async (t) => {
  const app = stockApp(t).post('/', async ({ body }) => body)
  internals.replaceBuiltInJsonParser(app, 'string', async () => 'ours')
  app.register(async (scope) => {
    scope.addContentTypeParser('application/json', async () => 'own')
    scope.post('/own', async ({ body }) => body)
  })
  t.strictSame([(await post(app, '1')).body, (await post(app, '1', undefined, '/own')).body], ['ours', 'own'])
})

t.test("a request's parser and body validator can be chosen", async (t) => {
  const app = stockApp(t)
  app.addContentTypeParser(/^a\/pattern/, () => {})
  app.addContentTypeParser('*', () => {})
  app.post('/', {
    schema: { body: { type: 'string' } },
    async onRequest (request) {
      t.strictSame(['text/plain', 'a/pattern', 'a/other'].map((type) => internals.hasParserFor(request, type)), [true, true, false])
      internals.steerParsing(request, (_request, type) => type === 'a/json' ? 'application/json' : new Error('refused'))
      internals.validateBodyWith(request, (body) => ({ value: [body] }))
    }
  }, async ({ body }) => body)
  t.strictSame([(await post(app, '{}', 'a/json')).body, (await post(app, '{}')).json().message], ['[{}]', 'refused'])
})

t.test("validators by content type can be read, and one that looks like Ajv's may be given the request", async (t) => {
  const app = stockApp(t).post('/', {
    schema: { body: { content: { 'application/json': { schema: {} } } } },
    async onRequest (request) {
      t.type(internals.bodyValidatorsOf(request)['application/json'], 'function')
      internals.validateBodyWith(request, internals.callLikeAjv((_body, context) => t.equal(context?.parentData ?? request, request)))
    }
  }, async () => 'done')
  t.equal((await post(app, '1')).body, 'done')
})

t.test('a reply that counts as sent stops its request, and is still awaited to its end', async (t) => {
  const order = []
  const app = stockApp(t).addHook('onSend', (_request, reply, _payload, done) => {
    internals.countAsSent(reply, true)
    setTimeout(() => { internals.countAsSent(reply, false); order.push('saved'); done() }, 10)
  })
  app.get('/', { async preHandler (_request, reply) { reply.send('refused').then(() => order.push('ended')) } }, async () => order.push('handler'))
  await app.inject('/')
  await new Promise(setImmediate)
  t.strictSame(order, ['saved', 'ended'])
})

t.test('a hook can go before all onRequest hooks, and after all onSend hooks', async (t) => {
  const order = []
  const note = (name) => (...args) => { order.push(name); args.at(-1)() }
  const app = stockApp(t).addHook('onRequest', note('request'))
  const last = note('last')
  app.addHook('onSend', async (request) => internals.addLastOnSend(request, last))
  await app.register(async (scope) => scope.get('/', { onSend: note('send') }, async () => ''))
  internals.addFirstOnRequest(app, note('first'))
  for (let i = 0; i < 2; i++) await app.inject('/')
  t.equal(order.join(), 'first,request,send,last,first,request,send,last')
})
