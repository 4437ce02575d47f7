import { Readable } from 'node:stream'
import t from 'tap'
import { buildApp, post } from '../helpers/app.js'

t.test('getJson and isJson', async (t) => {
  const app = await buildApp(t)
  app.addContentTypeParser('a/bytes', { parseAs: 'buffer' }, async (_request, body) => body)
  app.addContentTypeParser('a/form', { parseAs: 'string' }, async () => ({}))
  app.all('/', async (request) => [request.isJson, request.getJson({ force: 'force' in request.query, silent: 'silent' in request.query })])
  const cases = [
    ['"a"', 'application/ld+json', '', [true, 'a']],
    ['"1"', 'application/json', 'force', [true, '1']],
    ['1', 'text/plain', '', 415],
    ['1', 'text/plain', 'silent', [false, null]],
    ['1', 'text/plain', 'force', [false, 1]],
    [Buffer.from('"é"', 'latin1'), 'a/bytes; charset=latin1', 'force', [false, 'é']],
    ['1', 'a/form', 'force', 415],
    ['{', 'text/plain', 'force', 400],
    ['{"__proto__":1}', 'text/plain', 'force', 400],
    ['{', 'text/plain', 'force&silent', [false, null]],
    [undefined, null, 'force', 400]
  ]
  for (const [body, type, query, expected] of cases) {
    const response = await post(app, body, type, `/?${query}`)
    t.strictSame(response.statusCode === 200 ? response.json() : response.statusCode, expected, `${type} ${query}`)
  }
  t.equal((await app.inject({ url: '/', headers: { 'content-type': 'application/json' } })).json().code, 'FST_ERR_CTP_EMPTY_JSON_BODY')
})

t.test('forceJson works in a child scope, and on more than one route', async (t) => {
  const app = await buildApp(t)
  for (const prefix of ['/a', '/b']) app.register(async (scope) => scope.post('/', { config: { forceJson: true } }, async ({ body }) => body), { prefix })
  t.strictSame([(await post(app, '[1]', 'a/b', '/a')).json(), (await post(app, '[2]', 'a/b', '/b')).json()], [[1], [2]])
})

t.test('forceJson can be set by a later onRoute hook, and covers +json types without our parser', async (t) => {
  const app = await buildApp(t, { parseBody: false })
  app.addHook('onRoute', (route) => { route.config = { forceJson: true } })
  app.post('/', async ({ body, isJson }) => [body, isJson])
  t.strictSame([(await post(app, '1', 'text/plain')).json(), (await post(app, '1', 'application/ld+json')).json()], [[1, false], [1, true]])
})

t.test('getJson says when the body has not been read yet', async (t) => {
  const app = (await buildApp(t)).post('/', { onRequest: async (request) => request.getJson() }, async () => '')
  t.match((await post(app, '1')).json().message, 'has not been read')
})

t.test('forceJson reads any body as JSON, validates it, and leaves the header as sent', async (t) => {
  const app = await buildApp(t)
  // Some versions of Fastify remember the type from this moment on.
  app.addHook('onRequest', async (request) => { request.log.info(request.mediaType) })
  const schema = { body: { content: { 'application/json': { schema: { type: 'array' } } } } }
  app.post('/', { config: { forceJson: true }, schema }, async (request) => [request.getJson(), request.isJson, request.headers['content-type']])
  app.post('/other', async () => 'not reached')
  for (const type of ['text/plain', 'application/x-www-form-urlencoded', 'nonsense', null]) {
    t.strictSame((await post(app, '[1]', type)).json(), [[1], false, type])
    t.equal((await post(app, '{}', type)).json().code, 'FST_ERR_VALIDATION')
    t.equal((await post(app, '[', type)).json().code, 'FST_ERR_CTP_INVALID_JSON_BODY')
  }
  t.strictSame((await post(app, Buffer.from('["é"]', 'latin1'), 'text/plain; charset=iso-8859-1')).json()[0], ['é'])
  t.strictSame((await app.inject({ method: 'POST', url: '/', payload: Readable.from(['[1]']), headers: { 'transfer-encoding': 'chunked' } })).json()[0], [1])
  t.strictSame((await post(app, '[1]', 'application/ld+json')).json(), [[1], true, 'application/ld+json'])
  t.equal((await post(app, '[1]', 'a/b', '/other')).statusCode, 415)
})
