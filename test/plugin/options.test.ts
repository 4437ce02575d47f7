import Fastify from 'fastify'
import t from 'tap'
import jsonProvider, { DefaultJSONProvider, JSONProvider } from '../../lib/index.js'
import { buildApp, NativeProvider, post, respond } from '../helpers/app.js'

const A_AND_B = { response: { 200: { properties: { b: {}, a: {} } } } }

t.test('a wrong or misspelt option stops start-up, by name', async (t) => {
  class Unfinished extends JSONProvider {}
  const cases = {
    'a misspelt name': { sortkeys: true },
    'text for a boolean': { compact: 'yes' },
    'a depth of zero': { maxDepth: 0 },
    'a line break in a media type': { mimetype: 'a/b\r\nx: y' },
    'an object for a provider': { provider: {} },
    'a function for a provider': { provider: () => {} },
    'a provider without its methods': { provider: Unfinished },
    'a boolean for the session': { session: true }
  }
  for (const [name, options] of Object.entries(cases)) {
    const [option] = Object.keys(options)
    await t.rejects(buildApp(t, options), { code: 'FST_JSON_INVALID_OPTION', message: `"${option}"` }, name)
  }
})

t.test("Fastify's own options, and undefined, are accepted", async (t) => {
  await t.resolves(buildApp(t, { prefix: '/a', logLevel: 'warn', logSerializers: {}, debug: undefined }))
})

t.test('the provider may be a class, and keeps its fields unless an option is given', async (t) => {
  class Unsorted extends DefaultJSONProvider {
    sortKeys = false
    ensureAscii = false
  }
  const app = await buildApp(t, { provider: Unsorted, ensureAscii: true })
  t.equal(app.json.app, app, 'it is given the app')
  t.equal(app.json.dumps({ b: 'é', a: 1 }), '{"b": "\\u00e9", "a": 1}', 'one field is kept and one is set')
})

t.test('the provider may be an instance', async (t) => {
  const instance = new NativeProvider()
  const app = await buildApp(t, { provider: instance })
  t.equal(app.json, instance, 'it is used itself')
  t.equal(instance.app, undefined, 'it is not given the app')
})

t.test("the default option falls back on the provider's own conversion", async (t) => {
  class Sizing extends DefaultJSONProvider {
    default (value) { return value.size }
  }
  const convert = (value, fallback) => value instanceof RegExp ? value.source : fallback(value)
  const { body } = await respond(t, [/a/, new Set([7])], undefined, { provider: Sizing, default: convert })
  t.equal(body, '["a",1]\n', 'a provider with a default of its own')

  const app = await buildApp(t, { provider: NativeProvider, default: convert })
  t.strictSame(app.json.default(new Set([7])), [7], 'a provider with none')
})

t.test('assignments take effect on the next response, with and without a schema', async (t) => {
  const app = await buildApp(t)
  app.register(async (scope) => {
    scope.get('/', async () => ({ b: 1, a: 2 }))
    scope.get('/schema', { schema: A_AND_B }, async () => ({ b: 1, a: 2 }))
  })
  async function expectBodies (expected, when) {
    for (const url of ['/', '/schema']) {
      const { body } = await app.inject(url)
      t.equal(body, expected, `${url} ${when}`)
    }
  }

  await expectBodies('{"a":2,"b":1}\n', 'at first')

  app.json.sortKeys = false
  await expectBodies('{"b":1,"a":2}\n', 'after sortKeys')

  app.json.debug = true
  await expectBodies('{\n  "b": 1,\n  "a": 2\n}\n', 'after debug')

  app.json = new NativeProvider(app)
  await expectBodies('{"b":1,"a":2}', 'after a new provider')

  t.throws(() => { app.json = NativeProvider }, { code: 'FST_JSON_INVALID_OPTION' }, 'a class cannot be assigned')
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
    t.equal((await app.inject(`/v1/${path}`)).json().at, 'Thu, 01 Jan 1970 00:00:00 GMT', `/v1/${path}`)
    t.equal((await app.inject(`/v2/${path}`)).json().at, '1970-01-01T00:00:00.000Z', `/v2/${path}`)
  }
  t.strictSame((await post(app, '[]', undefined, '/v1')).json(), [], 'a body in /v1')
  t.strictSame((await post(app, '[]', undefined, '/v2')).json(), ['v2', []], 'a body in /v2')
})

t.test('routes that are declared before the plugin has loaded use it too', async (t) => {
  const app = Fastify()
  t.teardown(() => app.close())
  app.post('/', { config: { forceJson: true }, schema: A_AND_B }, async (request) => request.body)
  app.register(jsonProvider)
  t.equal((await post(app, '{"b":1,"a":2,"c":3}', 'text/plain')).body, '{"a":2,"b":1}\n')
})

t.test('without the session option nothing has to do with cookies', async (t) => {
  const app = await buildApp(t)
  t.equal(app.hasRequestDecorator('session'), false, 'request.session')
  t.equal(app.hasDecorator('sessionInterface'), false, 'app.sessionInterface')
  t.equal(app.hasDecorator('parseCookie'), false, '@fastify/cookie')
})

t.test('a dumps that is overridden is told the layout of a response', async (t) => {
  class Telling extends DefaultJSONProvider {
    dumps (_value, options) { return JSON.stringify(options) }
  }
  const optionsFor = async (compact) => (await respond(t, 1, undefined, { provider: Telling, compact })).json()
  t.strictSame(await optionsFor(true), { separators: [',', ':'] }, 'compact')
  t.strictSame(await optionsFor(false), { indent: 2 }, 'indented')
})
