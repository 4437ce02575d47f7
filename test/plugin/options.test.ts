import Fastify from 'fastify'
import t from 'tap'
import jsonProvider, { DefaultJSONProvider, JSONProvider } from '../../lib/index.js'
import { buildApp, NativeProvider, post, respond } from '../helpers/app.js'

t.test('a wrong or misspelt option stops start-up, by name', async (t) => {
  class Unfinished extends JSONProvider {}
  const wrong = [{ sortkeys: true }, { compact: 'yes' }, { maxDepth: 0 }, { mimetype: 'a/b\r\nx: y' }, { provider: {} }, { provider: () => {} }, { provider: Unfinished }, { session: true }]
  for (const options of wrong) await t.rejects(buildApp(t, options), { code: 'FST_JSON_INVALID_OPTION', message: `"${Object.keys(options)[0]}"` })
  await t.resolves(buildApp(t, { prefix: '/a', logLevel: 'warn', logSerializers: {}, debug: undefined }))
})

t.test('the provider may be a class or an instance, and keeps its fields unless an option is given', async (t) => {
  class Unsorted extends DefaultJSONProvider {
    sortKeys = false
    ensureAscii = false
  }
  const app = await buildApp(t, { provider: Unsorted, ensureAscii: true })
  t.equal(app.json.app, app)
  t.equal(app.json.dumps({ b: 'é', a: 1 }), '{"b": "\\u00e9", "a": 1}')
  const instance = new NativeProvider()
  t.equal((await buildApp(t, { provider: instance })).json, instance)
  t.equal(instance.app, undefined)
})

t.test("the default option falls back on the provider's own conversion", async (t) => {
  class Sizing extends DefaultJSONProvider {
    default (value) { return value.size }
  }
  const convert = (value, fallback) => value instanceof RegExp ? value.source : fallback(value)
  t.equal((await respond(t, [/a/, new Set([7])], undefined, { provider: Sizing, default: convert })).body, '["a",1]\n')
  t.strictSame((await buildApp(t, { provider: NativeProvider, default: convert })).json.default(new Set([7])), [7])
})

t.test('assignments take effect on the next response, with and without a schema', async (t) => {
  const app = await buildApp(t)
  app.register(async (scope) => {
    scope.get('/', async () => ({ b: 1, a: 2 }))
    scope.get('/schema', { schema: { response: { 200: { properties: { b: {}, a: {} } } } } }, async () => ({ b: 1, a: 2 }))
  })
  const expectBodies = async (body) => t.strictSame([(await app.inject('/')).body, (await app.inject('/schema')).body], [body, body])
  await expectBodies('{"a":2,"b":1}\n')
  app.json.sortKeys = false
  await expectBodies('{"b":1,"a":2}\n')
  app.json.debug = true
  await expectBodies('{\n  "b": 1,\n  "a": 2\n}\n')
  app.json = new NativeProvider(app)
  await expectBodies('{"b":1,"a":2}')
  t.throws(() => { app.json = NativeProvider }, { code: 'FST_JSON_INVALID_OPTION' })
})

t.test('a child scope has its own provider, on every path', async (t) => {
  class Marking extends DefaultJSONProvider {
    loads (input) { return ['v2', super.loads(input)] }
  }
  const addRoutes = (scope) => {
    const at = new Date(0)
    const schema = { response: { 200: { properties: { at: { type: 'string' } } } } }
    scope.get('/plain', async () => ({ at }))
    scope.get('/schema', { schema }, async () => ({ at }))
    scope.get('/input', { schema }, async (_request, reply) => reply.serializeInput({ at }, '200'))
    scope.post('/', async (request) => request.body)
    scope.setNotFoundHandler(async () => ({ at }))
  }
  const app = await buildApp(t)
  app.register(async (scope) => addRoutes(scope), { prefix: '/v1' })
  app.register(async (scope) => {
    await scope.register(jsonProvider, { provider: Marking, dateFormat: 'iso' })
    addRoutes(scope)
  }, { prefix: '/v2' })
  for (const path of ['plain', 'schema', 'input', 'missing']) {
    t.equal((await app.inject(`/v1/${path}`)).json().at, 'Thu, 01 Jan 1970 00:00:00 GMT')
    t.equal((await app.inject(`/v2/${path}`)).json().at, '1970-01-01T00:00:00.000Z')
  }
  t.strictSame([(await post(app, '[]', undefined, '/v1')).json(), (await post(app, '[]', undefined, '/v2')).json()], [[], ['v2', []]])
})

t.test('routes that are declared before the plugin has loaded use it too', async (t) => {
  const app = Fastify()
  t.teardown(() => app.close())
  app.post('/', { config: { forceJson: true }, schema: { response: { 200: { properties: { b: {}, a: {} } } } } }, async (request) => request.body)
  app.register(jsonProvider)
  t.equal((await post(app, '{"b":1,"a":2,"c":3}', 'text/plain')).body, '{"a":2,"b":1}\n')
})

t.test('without the session option nothing has to do with cookies', async (t) => {
  const app = await buildApp(t)
  t.strictSame([app.hasRequestDecorator('session'), app.hasDecorator('sessionInterface'), app.hasDecorator('parseCookie')], [false, false, false])
})
