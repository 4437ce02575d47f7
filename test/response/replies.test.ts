import { Readable } from 'node:stream'
import { runInNewContext } from 'node:vm'
import Fastify from 'fastify'
import t from 'tap'
import jsonProvider, { DefaultJSONProvider, FastifyJSONProvider } from '../../lib/index.js'
import { buildApp, NativeProvider, respond } from '../helpers/app.js'
import { gate } from '../helpers/assert.js'

const value = { b: 1n, a: new Set() }
const BODY = '{"a":[],"b":1}\n'

async function answer (t, handler, options = {}) {
  const app = await buildApp(t, options)
  app.get('/', handler)
  return app.inject('/')
}

t.test('response() makes every JSON body', async (t) => {
  class Stamping extends DefaultJSONProvider {
    response (reply, value) { return super.response(reply.header('x-stamp', 'yes'), value) }
  }
  const app = await buildApp(t, { provider: Stamping })
  app.get('/returned', async () => value)
  app.get('/sent', (_request, reply) => reply.send(value))
  app.get('/jsonify', (_request, reply) => reply.jsonify(value))
  app.get('/failed', async () => { throw new Error() })
  app.get('/delegated', (_request, reply) => reply.callNotFound())
  app.setErrorHandler(async () => value)
  app.setNotFoundHandler((_request, reply) => reply.code(404).send(value))
  for (const url of ['/returned', '/sent', '/jsonify', '/failed', '/delegated', '/missing']) {
    const { body, headers } = await app.inject(url)
    t.strictSame([body, headers['x-stamp'], headers['content-type']], [BODY, 'yes', 'application/json; charset=utf-8'], url)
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
    t.strictSame([ours.body, ours.headers['content-type']], [stock.body, stock.headers['content-type']], url)
  }
})

t.test('jsonify takes no value, one or several, and encodes them all', async (t) => {
  const cases = [[[], 'null'], [[undefined], 'null'], [[false], 'false'], [[1, 'a'], '[1,"a"]'], [['hi'], '"hi"'], [[Buffer.from([255])], '"/w=="'], [[new Error()], '{}']]
  for (const [values, text] of cases) {
    const response = await answer(t, (_request, reply) => { t.equal(reply.jsonify(...values), reply) })
    t.strictSame([response.body, response.headers['content-type']], [`${text}\n`, 'application/json; charset=utf-8'])
  }
})

t.test('the content type is the mimetype, unless the handler set a JSON one', async (t) => {
  const typeOf = async (handler, options) => (await answer(t, handler, options)).headers['content-type']
  const vendor = { mimetype: 'application/vnd.api+json' }
  t.equal(await typeOf(async () => ({}), vendor), 'application/vnd.api+json; charset=utf-8')
  t.equal(await typeOf(async () => ({}), { ...vendor, provider: NativeProvider }), 'application/vnd.api+json; charset=utf-8')
  for (const method of ['send', 'jsonify']) t.equal(await typeOf((_request, reply) => reply.type('application/json')[method]({}), vendor), 'application/json; charset=utf-8')
  t.equal(await typeOf((_request, reply) => reply.type('text/html').jsonify({})), 'application/json; charset=utf-8')
  t.equal(await typeOf((_request, reply) => reply.type('application/problem+json; v=2').jsonify({}), vendor), 'application/problem+json; v=2; charset=utf-8')
  t.match(await typeOf((_request, reply) => reply.type('application/problem+json; v=2').send({}), vendor), /^application\/problem\+json; v="?2"?; charset=utf-8$/)
})

t.test('preSerialization hooks run once, and onSend hooks get a string', async (t) => {
  const app = await buildApp(t)
  app.addHook('preSerialization', async (request, _reply, payload) => 'text' in request.query ? 'text' : { data: payload })
  app.addHook('onSend', async (_request, _reply, payload) => `${typeof payload} ${payload}`)
  app.get('/returned', async () => [1n])
  app.get('/jsonify', async (_request, reply) => reply.jsonify([1n]))
  for (const url of ['/returned', '/jsonify']) {
    t.equal((await app.inject(url)).body, 'string {"data":[1]}\n')
    t.equal((await app.inject(`${url}?text`)).body, 'string "text"\n')
  }
})

t.test('a value that cannot be written is a whole 500, and the next request works', async (t) => {
  const app = await buildApp(t)
  app.get('/', async ({ query }) => 'bad' in query ? { a: 'x'.repeat(99_999), b: [Promise.resolve()] } : value)
  t.match((await app.inject('/?bad')).json(), { statusCode: 500, code: 'FST_JSON_NOT_SERIALIZABLE', message: 'Promise is not JSON serializable at $.b[0]' })
  t.equal((await app.inject('/')).body, BODY)
  for (const raw of [Readable.from([]), new ReadableStream(), new Response()]) t.equal((await respond(t, raw)).json().code, 'FST_JSON_NOT_SERIALIZABLE')
  t.equal((await respond(t, Buffer.alloc(0), undefined, { default () { throw Object('not an Error') } })).statusCode, 500)
})

t.test('a string from an error handler is not encoded, after any number of failures', async (t) => {
  const app = await buildApp(t)
  app.setErrorHandler((_error, _request, reply) => reply.type('text/html').send('<p>sorry</p>'))
  const routes = async (scope) => {
    scope.get('/returned', async () => [/a/])
    scope.get('/jsonify', async (_request, reply) => reply.jsonify([/a/]))
    scope.get('/hook', { preSerialization: async () => { throw new Error() } }, async () => ({}))
  }
  app.register(routes, { prefix: '/once' })
  app.register(async (scope) => routes(scope.setErrorHandler(async () => [/b/])), { prefix: '/twice' })
  app.register(async (scope) => routes(scope.setErrorHandler(async (_error, _request, reply) => reply.jsonify([/b/]))), { prefix: '/twice-jsonify' })
  for (const prefix of ['once', 'twice', 'twice-jsonify']) {
    for (const path of ['returned', 'jsonify', 'hook']) t.equal((await app.inject(`/${prefix}/${path}`)).body, '<p>sorry</p>', `${prefix} ${path}`)
  }
})

t.test('jsonp sends a script whose argument stays data', async (t) => {
  const app = await buildApp(t, { ensureAscii: false })
  const text = '{"__proto__":{"a":"</script>\u2028"},"b":",\\"__proto__\\":"}'
  app.get('/', async ({ query }, reply) => reply.jsonp(JSON.parse(text), query.callback))
  const { body, headers } = await app.inject('/?callback=$app.show_1')
  t.match(headers, { 'content-type': 'text/javascript; charset=utf-8', 'x-content-type-options': 'nosniff' })
  t.notMatch(body, /[<\u2028]/)
  t.equal(runInNewContext(body, { $app: { show_1: JSON.stringify } }), text)
  for (const url of ['/', '/?callback=']) t.equal((await app.inject(url)).body, `${text}\n`)
  for (const callback of ['alert(1)', 'a..b', 'a.', '1a', 'a\n', 'a[0]', ['a', 'b']]) {
    t.match((await app.inject({ url: '/', query: { callback } })).json(), { statusCode: 400, code: 'FST_JSON_INVALID_CALLBACK' })
  }
})

t.test('what stock gives to setReplySerializer goes there, and the rest to the provider', async (t) => {
  const apps = [await buildApp(t), Fastify()]
  for (const app of apps) {
    const handler = async () => ({ a: new Set([1]) })
    await app.get('/before', handler).after()
    app.setReplySerializer((_payload, status) => `own ${status}`)
    app.get('/after', handler).get('/text', (_request, reply) => reply.serialize({})).setNotFoundHandler(handler)
  }
  const answers = []
  for (const url of ['/before', '/after', '/text', '/missing']) {
    const [ours, stock] = await Promise.all(apps.map(async (app) => (await app.inject(url)).body))
    t.equal(ours, stock.startsWith('own') ? stock : '{"a":[1]}\n', url)
    answers.push(stock.startsWith('own'))
  }
  t.strictSame(answers, [false, true, true, false])
})

t.test("reply.serialize gives the provider's text, with a schema or without", async (t) => {
  const app = await buildApp(t)
  const handler = (_request, reply) => reply.serialize({ n: 1n, a: 1 })
  const schema = { properties: { n: { type: 'integer' } } }
  app.get('/plain', handler)
  app.get('/content', { schema: { response: { 200: { content: { 'application/json': { schema } } } } } }, handler)
  app.get('/hook', { preSerialization: async (_request, reply, payload) => [reply.serialize(payload)] }, async () => [1n])
  app.get('/own', (_request, reply) => reply.serializer(() => 'own').serialize({}))
  const bodies = await Promise.all(['/plain', '/content', '/hook', '/own'].map(async (url) => (await app.inject(url)).body))
  t.strictSame(bodies, ['{"a":1,"n":1}', '{"n":1}', '["[1]"]\n', 'own'])
})

t.test('a type that a hook sets stands, and chooses the schema, as in stock Fastify', async (t) => {
  const apps = [await buildApp(t, { provider: FastifyJSONProvider }), Fastify()]
  const named = (...names) => ({ schema: { type: 'object', properties: Object.fromEntries(names.map((name) => [name, {}])) } })
  const user = { id: 1, secret: 'x' }
  for (const app of apps) {
    const schema = { response: { 200: { content: { 'application/json': named('id', 'secret'), 'text/plain': named('id') } } } }
    const preSerialization = async (_request, reply) => { reply.type('text/plain') }
    app.get('/none', { preSerialization }, async () => user)
    app.get('/schema', { schema, preSerialization }, async () => user)
    app.get('/jsonify', { schema, preSerialization }, (_request, reply) => app.json ? reply.jsonify(user) : reply.send(user))
    app.get('/compiler', { schema, preSerialization, serializerCompiler: ({ contentType }) => () => contentType }, async () => user)
    app.get('/page', { schema: { response: { 200: { content: { 'application/json': named('id') } } } } }, async (_request, reply) => reply.type('text/html').serialize(user))
    app.get('/serialize', { schema }, async (_request, reply) => reply.type('text/plain').serialize(user))
  }
  for (const url of ['/none', '/schema', '/jsonify', '/compiler']) {
    const [ours, stock] = await Promise.all(apps.map((app) => app.inject(url)))
    t.strictSame([ours.statusCode, ours.body, ours.headers['content-type']], [200, stock.body, 'text/plain'], url)
  }
  for (const url of ['/serialize', '/page']) t.equal((await apps[0].inject(url)).body, '{"id":1}', url)
})

t.test('a string that a hook sends in place of a value is not encoded', async (t) => {
  const text = '{"error":"no"}'
  for (const name of ['preSerialization', 'onSend']) {
    for (const isFirst of [true, false]) {
      const app = Fastify()
      const addHook = () => app.addHook(name, ({ query }, reply, _payload, done) => {
        if (reply.statusCode !== 200) done()
        else if (query.lost) reply.callNotFound()
        else reply.code(403).send(text)
      })
      if (isFirst) addHook()
      await app.register(jsonProvider)
      if (!isFirst) addHook()
      app.setNotFoundHandler((_request, reply) => reply.type('text/html').send(text))
      app.get('/sent', (_request, reply) => { reply.send(value) })
      app.get('/jsonify', (_request, reply) => { reply.jsonify(value) })
      // Fastify calls no not-found handler from an onSend hook.
      for (const query of name === 'onSend' ? [''] : ['', '?lost=1']) {
        for (const path of ['/sent', '/jsonify']) t.equal((await app.inject(path + query)).body, text, `${name} ${path}${query}`)
      }
    }
  }
})

t.test('a value keeps its way to the provider though its handler does not return the reply', async (t) => {
  const app = await buildApp(t)
  const [isSent, isSerialized] = [gate(), gate()]
  app.addHook('preSerialization', async () => { await isSent })
  app.addHook('onSend', (_request, _reply, payload, done) => payload === undefined ? isSent.open() : done(isSerialized.open(payload)))
  app.get('/', async (_request, reply) => { reply.send(value) })
  t.strictSame([(await app.inject('/')).statusCode, await isSerialized], [200, BODY])
})
