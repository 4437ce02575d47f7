// Each thing that we rely on and Fastify does not promise, tried on Fastify alone.
import Fastify from 'fastify'
import t from 'tap'
import * as compilers from '../lib/fastify-internals/compilers.js'
import * as hooks from '../lib/fastify-internals/hooks.js'
import * as parsers from '../lib/fastify-internals/parsers.js'
import * as replies from '../lib/fastify-internals/reply.js'
import * as routes from '../lib/fastify-internals/route.js'
import * as validators from '../lib/fastify-internals/validators.js'
import jsonProvider from '../lib/index.js'
import { post } from './helpers/app.js'

function stockApp (t, options = {}) {
  const app = Fastify(options)
  t.teardown(() => app.close())
  return app
}

async function bodyOf (app, url = '/') {
  return (await app.inject(url)).body
}

function symbolOf (holder, description) {
  return Object.getOwnPropertySymbols(holder).find((symbol) => symbol.description === description)
}

const slotOf = (holder, description) => holder[symbolOf(holder, description)]
const dropSlot = (holder, description) => delete holder[symbolOf(holder, description)]
const notFoundRouteOf = (app) => slotOf(app, 'fastify.404ContextKey')

/** Each changes an app as a later Fastify might, and is named by what is then missing. */
const CHANGES = {
  'fastify.defaultJSONParse': (app) => dropSlot(slotOf(app, 'fastify.contentTypeParser'), 'fastify.defaultJSONParse'),
  'fastify.replySerializerDefault': (app) => {
    dropSlot(notFoundRouteOf(app), 'fastify.replySerializerDefault')
  },
  preHandler: (app) => delete notFoundRouteOf(app).preHandler,
  opts: (app) => delete slotOf(app, 'fastify.schemaController').opts,
  'fastify.reply.serializer': (app) => { slotOf(app, 'fastify.Reply').prototype.serializer = () => {} },
  'fastify.context': (app) => {
    Object.defineProperty(slotOf(app, 'fastify.Request').prototype, 'getValidationFunction', { value: undefined })
  }
}

for (const [missing, change] of Object.entries(CHANGES)) {
  t.test(`a Fastify without ${missing} stops start-up`, async (t) => {
    const app = stockApp(t)
    await app.after()
    change(app)
    await t.rejects(app.register(jsonProvider).ready(), {
      code: 'FST_JSON_UNSUPPORTED_FASTIFY',
      message: `does not support this version of Fastify: it has no ${missing}`
    })
  })
}

t.test("a reply's and a route's serializer can be read", async (t) => {
  const ofRoute = () => 'route'
  const ofReply = () => 'reply'
  const app = stockApp(t).setReplySerializer(ofRoute)
  app.get('/', (_request, reply) => {
    t.equal(replies.serializerOfRoute(reply), ofRoute, "the route's")
    t.equal(replies.serializerOfReply(reply), null, "the reply's, before it is set")
    t.equal(replies.serializerOfReply(reply.serializer(ofReply)), ofReply, "the reply's")
    return {}
  })
  t.equal(await bodyOf(app), 'reply')
})

t.test("a reply's serializer can be cleared", async (t) => {
  const app = stockApp(t).get('/', (_request, reply) => {
    replies.clearSerializer(reply.serializer(() => 'own'))
    return {}
  })
  t.equal(await bodyOf(app), '{}')
})

t.test('symbols are found anew when another copy of Fastify has been seen in between', async (t) => {
  const otherCopy = (route) => ({
    request: { [Symbol('fastify.context')]: { [Symbol('fastify.replySerializerDefault')]: route } },
    [Symbol('fastify.reply.serializer')]: null
  })
  t.equal(replies.hasOwnSerializer(otherCopy(String)), true, 'with a serializer')
  t.equal(replies.hasOwnSerializer(otherCopy(null)), false, 'with none')
})

t.test("a route's preSerialization hooks can be counted", async (t) => {
  const handler = async (request) => String(hooks.countPreSerializationHooks(request))
  const app = stockApp(t).get('/none', handler)
  app.register(async (scope) => {
    scope.addHook('preSerialization', async () => {})
    scope.get('/two', { preSerialization: async () => {} }, handler)
  })
  t.equal(await bodyOf(app, '/none'), '0')
  t.equal(await bodyOf(app, '/two'), '2')
})

t.test('Fastify sends results and errors through reply.send', async (t) => {
  let sends = 0
  const app = stockApp(t).setErrorHandler(async () => 'handled')
  app.get('/', async (_request, reply) => {
    replies.beforeEachSend(reply, () => sends++)
    throw new Error()
  })
  t.equal(await bodyOf(app), 'handled')
  t.equal(sends, 2)
})

t.test("the built-in not-found handler is told from an app's", async (t) => {
  const app = stockApp(t).addHook('onSend', async (request) => String(replies.isBuiltInNotFound(request)))
  app.register(async (scope) => scope.setNotFoundHandler(function basic404 () { return '' }), { prefix: '/own' })
  t.equal(await bodyOf(app, '/missing'), 'true')
  t.equal(await bodyOf(app, '/own/missing'), 'false')
})

const factoryOf = (text) => function buildSerializerFactory () { return () => () => text }
const buildValidator = () => {}
const buildSerializer = factoryOf('own')

/** Each makes an app, and names whose serializer its routes end up with. */
const FACTORIES = {
  "Fastify's factory": [(t) => stockApp(t), 'ours'],
  "Fastify's factory, beside the app's validator": [
    (t) => stockApp(t).setSchemaController({ compilersFactory: { buildValidator } }),
    'ours'
  ],
  "the app's factory": [
    (t) => stockApp(t).setSchemaController({ compilersFactory: { buildSerializer } }),
    'own'
  ],
  "the app's factory, as a server option": [
    (t) => stockApp(t, { schemaController: { compilersFactory: { buildValidator, buildSerializer } } }),
    'own'
  ]
}

for (const [name, [makeApp, expected]] of Object.entries(FACTORIES)) {
  t.test(`only the stock serializer factory is replaced: ${name}`, async (t) => {
    const app = makeApp(t)
    compilers.replaceStockSerializerFactory(app, () => factoryOf('ours'))
    const addRoute = async (scope) => scope.get('/', { schema: { response: { 200: {} } } }, async () => ({}))
    await addRoute(app)
    app.register(addRoute, { prefix: '/child' })
    t.equal(await bodyOf(app), expected, 'in the scope')
    t.equal(await bodyOf(app, '/child'), expected, 'below it')
  })
}

t.test('the built-in JSON parser is replaced, and an app can still replace that', async (t) => {
  const app = stockApp(t).post('/', async ({ body }) => body)
  parsers.replaceBuiltInJsonParser(app, 'string', async () => 'ours')
  app.register(async (scope) => {
    scope.addContentTypeParser('application/json', async () => 'own')
    scope.post('/own', async ({ body }) => body)
  })
  t.equal((await post(app, '1')).body, 'ours')
  t.equal((await post(app, '1', undefined, '/own')).body, 'own')
})

t.test("a request's parser and body validator can be chosen", async (t) => {
  const app = stockApp(t)
  app.addContentTypeParser(/^a\/pattern/, () => {})
  app.addContentTypeParser('*', () => {})
  app.post('/', {
    schema: { body: { type: 'string' } },
    async onRequest (request) {
      t.ok(parsers.hasParserFor(request, 'text/plain'), 'a parser by name')
      t.ok(parsers.hasParserFor(request, 'a/pattern'), 'a parser by pattern')
      t.notOk(parsers.hasParserFor(request, 'a/other'), 'only the catch-all')
      parsers.steerParsing(request, (_request, type) => type === 'a/json' ? 'application/json' : new Error('refused'))
      validators.validateBodyWith(request, (body) => ({ value: [body] }))
    }
  }, async ({ body }) => body)
  t.equal((await post(app, '{}', 'a/json')).body, '[{}]')
  t.equal((await post(app, '{}')).json().message, 'refused')
})

t.test("a route's validators can be read and replaced, and one like Ajv's may get the request", async (t) => {
  const app = stockApp(t).post('/', {
    schema: { querystring: { type: 'null' }, body: { content: { 'application/json': { schema: {} } } } },
    async onRequest (request) {
      t.type(validators.validatorsOf(request, 'body')['application/json'], 'function', 'by content type')
      t.ok(validators.isAjvValidator(validators.validatorsOf(request, 'querystring')), "Ajv's can be told")
      const validator = (_query, context) => t.equal(context?.parentData ?? request, request, 'the parent')
      validators.replaceValidators(request, 'querystring', Object.assign(validator, { schemaEnv: true }))
    }
  }, async () => 'done')
  t.equal((await post(app, '1')).body, 'done')
})

t.test("a route's config, validator compiler and error formatter can be read", async (t) => {
  const keys = new Set()
  const validatorCompiler = () => () => true
  const schemaErrorFormatter = (errors, part) => new Error(`${errors.length} in ${part}`)
  const app = stockApp(t).get('/', { config: { own: 1 }, validatorCompiler, schemaErrorFormatter }, async (request) => {
    keys.add(routes.routeKeyOf(request))
    t.equal(routes.routeKeyOf(request).config.own, 1)
    t.equal(validators.validatorCompilerOf(request), validatorCompiler)
    return validators.formatSchemaErrors(request, [{}], 'body').message
  })
  t.equal(await bodyOf(app), '1 in body')
  await app.inject('/')
  t.equal(keys.size, 1, 'every request has the same key')
})

t.test('a reply that counts as sent stops its request, and is still awaited to its end', async (t) => {
  const order = []
  const app = stockApp(t).addHook('onSend', (_request, reply, _payload, done) => {
    replies.setSentWhileWaiting(reply, true)
    setTimeout(() => {
      replies.setSentWhileWaiting(reply, false)
      order.push('saved')
      done()
    }, 10)
  })
  const preHandler = async (_request, reply) => { reply.send('refused').then(() => order.push('ended')) }
  app.get('/', { preHandler }, async () => order.push('handler'))

  await app.inject('/')
  await new Promise(setImmediate)
  t.strictSame(order, ['saved', 'ended'])
})

function noting (order, name) {
  return (...args) => {
    order.push(name)
    args.at(-1)()
  }
}

t.test('a hook can go before all onRequest hooks, and after all onSend hooks', async (t) => {
  const order = []
  const last = noting(order, 'last')
  const app = stockApp(t).addHook('onRequest', noting(order, 'request'))
  app.addHook('onSend', async (request) => hooks.addLastOnSend(request, last))
  await app.register(async (scope) => scope.get('/', { onSend: noting(order, 'send') }, async () => ''))
  hooks.addFirstOnRequest(app, noting(order, 'first'))

  for (const name of ['the first request', 'the second']) {
    await app.inject('/')
    t.strictSame(order.splice(0), ['first', 'request', 'send', 'last'], name)
  }
})

t.test("a hook can go before all of one route's preHandler hooks", async (t) => {
  const order = []
  const onRequest = async (request) => hooks.addFirstPreHandler(request, noting(order, 'first'))
  const app = stockApp(t).addHook('preHandler', noting(order, 'shared'))
  app.get('/', { onRequest }, async () => '')
  app.get('/other', async () => '')

  await app.inject('/')
  t.strictSame(order.splice(0), ['first', 'shared'], 'that route')
  await app.inject('/other')
  t.strictSame(order, ['shared'], 'another')
})
