// Which responses go through the provider, and which stay as in stock Fastify.
import { Readable } from 'node:stream'
import Fastify from 'fastify'
import t from 'tap'
import { DefaultJSONProvider, FastifyJSONProvider } from '../../lib/index.js'
import { buildApp, NativeProvider, respond } from '../helpers/app.js'

const VALUE = { b: 1n, a: new Set() }
const BODY = '{"a":[],"b":1}\n'
const JSON_TYPE = 'application/json; charset=utf-8'

t.test('response() makes every JSON body', async (t) => {
  class Stamping extends DefaultJSONProvider {
    response (reply, value) { return super.response(reply.header('x-stamp', 'yes'), value) }
  }

  const app = await buildApp(t, { provider: Stamping })
  app.get('/returned', async () => VALUE)
  app.get('/sent', (_request, reply) => reply.send(VALUE))
  app.get('/jsonify', (_request, reply) => reply.jsonify(VALUE))
  app.get('/failed', async () => { throw new Error() })
  app.get('/delegated', (_request, reply) => reply.callNotFound())
  app.setErrorHandler(async () => VALUE)
  app.setNotFoundHandler((_request, reply) => reply.code(404).send(VALUE))

  for (const url of ['/returned', '/sent', '/jsonify', '/failed', '/delegated', '/missing']) {
    const { body, headers } = await app.inject(url)
    t.equal(body, BODY, `${url}: body`)
    t.equal(headers['x-stamp'], 'yes', `${url}: header`)
    t.equal(headers['content-type'], JSON_TYPE, `${url}: type`)
  }
})

t.test("strings, Buffers, streams, own serializers and Fastify's error bodies stay as they are", async (t) => {
  const apps = [await buildApp(t), Fastify()]
  for (const app of apps) {
    app.get('/string', async () => 'é')
    app.get('/json-string', (_request, reply) => reply.type('application/json').send('{"b":1,"a":2}'))
    app.get('/buffer', async () => Buffer.from('é'))
    app.get('/stream', async () => Readable.from(['é']))
    app.get('/serializer', (_request, reply) => reply.serializer(() => 'mine').send({}))
    app.get('/error', async () => { throw new Error('é') })
    app.register(async (scope) => scope.setReplySerializer(() => 'ours').get('/scope', async () => ({})))
  }

  for (const url of ['/string', '/json-string', '/buffer', '/stream', '/serializer', '/error', '/scope', '/missing']) {
    const [ours, stock] = await Promise.all(apps.map((app) => app.inject(url)))
    t.equal(ours.body, stock.body, `${url}: body`)
    t.equal(ours.headers['content-type'], stock.headers['content-type'], `${url}: type`)
  }
})

t.test('what stock gives to setReplySerializer goes there, and the rest to the provider', async (t) => {
  const apps = [await buildApp(t), Fastify()]
  for (const app of apps) {
    const handler = async () => ({ a: new Set([1]) })
    await app.get('/before', handler).after()
    app.setReplySerializer((_payload, status) => `own ${status}`)
    app.get('/after', handler)
    app.get('/text', (_request, reply) => reply.serialize({}))
    app.setNotFoundHandler(handler)
  }

  const usesOwnSerializer = { '/before': false, '/after': true, '/text': true, '/missing': false }
  for (const [url, isOwn] of Object.entries(usesOwnSerializer)) {
    const [ours, stock] = await Promise.all(apps.map((app) => app.inject(url)))
    t.equal(stock.body.startsWith('own'), isOwn, `${url}: stock`)
    t.equal(ours.body, isOwn ? stock.body : '{"a":[1]}\n', `${url}: ours`)
  }
})

t.test("reply.serialize gives the provider's text, with a schema or without", async (t) => {
  const handler = (_request, reply) => reply.serialize({ n: 1n, a: 1 })
  const content = { 'application/json': { schema: { properties: { n: { type: 'integer' } } } } }
  const preSerialization = async (_request, reply, payload) => [reply.serialize(payload)]

  const app = await buildApp(t)
  app.get('/plain', handler)
  app.get('/content', { schema: { response: { 200: { content } } } }, handler)
  app.get('/hook', { preSerialization }, async () => [1n])
  app.get('/own', (_request, reply) => reply.serializer(() => 'own').serialize({}))

  const bodies = { '/plain': '{"a":1,"n":1}', '/content': '{"n":1}', '/hook': '["[1]"]\n', '/own': 'own' }
  for (const [url, body] of Object.entries(bodies)) t.equal((await app.inject(url)).body, body, url)
})

t.test('a value that cannot be written is a whole 500, and the next request works', async (t) => {
  const app = await buildApp(t)
  const bad = { a: 'x'.repeat(99_999), b: [Promise.resolve()] }
  app.get('/', async ({ query }) => 'bad' in query ? bad : VALUE)

  t.match((await app.inject('/?bad')).json(), {
    statusCode: 500,
    code: 'FST_JSON_NOT_SERIALIZABLE',
    message: 'Promise is not JSON serializable at $.b[0]'
  })
  t.equal((await app.inject('/')).body, BODY)
})

t.test('so is what jsonify is given, though send would take it for a body', async (t) => {
  const bodies = { 'Node stream': Readable.from([]), 'web stream': new ReadableStream(), Response: new Response() }
  for (const [name, body] of Object.entries(bodies)) {
    const response = await respond(t, body)
    t.equal(response.json().code, 'FST_JSON_NOT_SERIALIZABLE', name)
  }

  const response = await respond(t, Buffer.alloc(0), undefined, { default () { throw Object('not an Error') } })
  t.equal(response.statusCode, 500, 'a Buffer, where default throws what is no Error')
})

t.test('the content type is the mimetype, unless the handler set a JSON one', async (t) => {
  const vendor = { mimetype: 'application/vnd.api+json' }
  const vendorType = 'application/vnd.api+json; charset=utf-8'
  const problem = 'application/problem+json; v=2'

  async function typeOf (options, handler) {
    const app = await buildApp(t, options)
    app.get('/', handler)
    return (await app.inject('/')).headers['content-type']
  }
  const returning = async () => ({})
  const sending = (method, type) => (_request, reply) => reply.type(type)[method]({})

  t.equal(await typeOf(vendor, returning), vendorType, 'no type chosen')
  t.equal(await typeOf({ ...vendor, provider: NativeProvider }, returning), vendorType, "the app's own provider")
  t.equal(await typeOf(vendor, sending('send', 'application/json')), JSON_TYPE, 'send, with JSON chosen')
  t.equal(await typeOf(vendor, sending('jsonify', 'application/json')), JSON_TYPE, 'jsonify, with JSON chosen')
  t.equal(await typeOf({}, sending('jsonify', 'text/html')), JSON_TYPE, 'jsonify, with HTML chosen')
  t.equal(await typeOf(vendor, sending('jsonify', problem)), `${problem}; charset=utf-8`, 'jsonify, with a parameter')

  // Some versions of Fastify put quotes around the parameter.
  const problemType = /^application\/problem\+json; v="?2"?; charset=utf-8$/
  t.match(await typeOf(vendor, sending('send', problem)), problemType, 'send, with a parameter')
})

t.test('a type that a hook sets stands, and chooses the schema, as in stock Fastify', async (t) => {
  const user = { id: 1, secret: 'x' }
  const whole = { schema: { type: 'object', properties: { id: {}, secret: {} } } }
  const idOnly = { schema: { type: 'object', properties: { id: {} } } }
  const schema = { response: { 200: { content: { 'application/json': whole, 'text/plain': idOnly } } } }
  const jsonOnlySchema = { response: { 200: { content: { 'application/json': idOnly } } } }
  const preSerialization = async (_request, reply) => { reply.type('text/plain') }
  const serializerCompiler = ({ contentType }) => () => contentType

  const apps = [await buildApp(t, { provider: FastifyJSONProvider }), Fastify()]
  for (const app of apps) {
    const method = app.hasDecorator('json') ? 'jsonify' : 'send'
    app.get('/none', { preSerialization }, async () => user)
    app.get('/schema', { schema, preSerialization }, async () => user)
    app.get('/jsonify', { schema, preSerialization }, (_request, reply) => reply[method](user))
    app.get('/compiler', { schema, preSerialization, serializerCompiler }, async () => user)
    app.get('/page', { schema: jsonOnlySchema }, async (_request, reply) => reply.type('text/html').serialize(user))
    app.get('/serialize', { schema }, async (_request, reply) => reply.type('text/plain').serialize(user))
  }

  for (const url of ['/none', '/schema', '/jsonify', '/compiler']) {
    const [ours, stock] = await Promise.all(apps.map((app) => app.inject(url)))
    t.equal(ours.statusCode, 200, `${url}: status`)
    t.equal(ours.body, stock.body, `${url}: body`)
    t.equal(ours.headers['content-type'], 'text/plain', `${url}: type`)
  }

  for (const url of ['/serialize', '/page']) t.equal((await apps[0].inject(url)).body, '{"id":1}', url)
})
