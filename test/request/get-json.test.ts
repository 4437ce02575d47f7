import { Readable } from 'node:stream'
import t from 'tap'
import { buildApp, post } from '../helpers/app.js'

const FORCED = { config: { forceJson: true } }

/** An app that calls `getJson` with the options that the query string names. */
async function getJsonApp (t) {
  const app = await buildApp(t)
  app.addContentTypeParser('a/bytes', { parseAs: 'buffer' }, async (_request, body) => body)
  app.addContentTypeParser('a/form', { parseAs: 'string' }, async () => ({}))
  return app.all('/', async (request) => {
    const options = { force: 'force' in request.query, silent: 'silent' in request.query }
    return { isJson: request.isJson, json: request.getJson(options) }
  })
}

t.test('what getJson and isJson give', async (t) => {
  const app = await getJsonApp(t)
  const latin1 = Buffer.from('"é"', 'latin1')
  const cases = {
    'a +json type': { body: '"a"', type: 'application/ld+json', query: '', isJson: true, json: 'a' },
    'a parsed string, forced': { body: '"1"', type: 'application/json', query: 'force', isJson: true, json: '1' },
    'text, silently': { body: '1', type: 'text/plain', query: 'silent', isJson: false, json: null },
    'text, forced': { body: '1', type: 'text/plain', query: 'force', isJson: false, json: 1 },
    'bytes, forced': { body: latin1, type: 'a/bytes; charset=latin1', query: 'force', isJson: false, json: 'é' },
    'bad text, forced silently': { body: '{', type: 'text/plain', query: 'force&silent', isJson: false, json: null }
  }
  for (const [name, { body, type, query, isJson, json }] of Object.entries(cases)) {
    const answer = (await post(app, body, type, `/?${query}`)).json()
    t.equal(answer.isJson, isJson, `${name}: isJson`)
    t.equal(answer.json, json, `${name}: getJson`)
  }
})

t.test('what getJson refuses', async (t) => {
  const app = await getJsonApp(t)
  const cases = {
    text: { body: '1', type: 'text/plain', query: '', status: 415 },
    'a parsed form, forced': { body: '1', type: 'a/form', query: 'force', status: 415 },
    'bad text, forced': { body: '{', type: 'text/plain', query: 'force', status: 400 },
    'a forbidden key, forced': { body: '{"__proto__":1}', type: 'text/plain', query: 'force', status: 400 },
    'no body, forced': { body: undefined, type: null, query: 'force', status: 400 }
  }
  for (const [name, { body, type, query, status }] of Object.entries(cases)) {
    t.equal((await post(app, body, type, `/?${query}`)).statusCode, status, name)
  }

  const toGet = await app.inject({ url: '/', headers: { 'content-type': 'application/json' } })
  t.equal(toGet.json().code, 'FST_ERR_CTP_EMPTY_JSON_BODY', 'a GET with a JSON type')
})

t.test('forceJson works in a child scope, and on more than one route', async (t) => {
  const app = await buildApp(t)
  for (const prefix of ['/a', '/b']) {
    app.register(async (scope) => scope.post('/', FORCED, async ({ body }) => body), { prefix })
  }
  t.strictSame((await post(app, '[1]', 'a/b', '/a')).json(), [1], 'the first route')
  t.strictSame((await post(app, '[2]', 'a/b', '/b')).json(), [2], 'the second route')
})

t.test('forceJson can be set by a later onRoute hook, and covers +json types without our parser', async (t) => {
  const app = await buildApp(t, { parseBody: false })
  app.addHook('onRoute', (route) => { route.config = { forceJson: true } })
  app.post('/', async ({ body, isJson }) => ({ body, isJson }))
  t.strictSame((await post(app, '1', 'text/plain')).json(), { body: 1, isJson: false }, 'text')
  t.strictSame((await post(app, '1', 'application/ld+json')).json(), { body: 1, isJson: true }, 'a +json type')
})

t.test('getJson says when the body has not been read yet', async (t) => {
  const app = await buildApp(t)
  app.post('/', { onRequest: async (request) => request.getJson() }, async () => '')
  t.match((await post(app, '1')).json().message, 'has not been read')
})

t.test('forceJson reads any body as JSON, validates it, and leaves the header as sent', async (t) => {
  const app = await buildApp(t)
  // Some versions of Fastify remember the type from this moment on.
  app.addHook('onRequest', async (request) => { request.log.info(request.mediaType) })
  const schema = { body: { content: { 'application/json': { schema: { type: 'array' } } } } }
  app.post('/', { ...FORCED, schema }, async (request) => ({
    json: request.getJson(),
    isJson: request.isJson,
    header: request.headers['content-type'] ?? null
  }))
  app.post('/other', async () => 'not reached')

  for (const type of ['text/plain', 'application/x-www-form-urlencoded', 'nonsense', null]) {
    const { json, isJson, header } = (await post(app, '[1]', type)).json()
    t.strictSame(json, [1], `${type}: it is read`)
    t.equal(isJson, false, `${type}: isJson goes by the header`)
    t.equal(header, type, `${type}: the header is as sent`)
    t.equal((await post(app, '{}', type)).json().code, 'FST_ERR_VALIDATION', `${type}: it is validated`)
    t.equal((await post(app, '[', type)).json().code, 'FST_ERR_CTP_INVALID_JSON_BODY', `${type}: bad JSON is refused`)
  }

  const inLatin1 = await post(app, Buffer.from('["é"]', 'latin1'), 'text/plain; charset=iso-8859-1')
  t.strictSame(inLatin1.json().json, ['é'], 'a body with a charset')

  const headers = { 'transfer-encoding': 'chunked' }
  const inChunks = await app.inject({ method: 'POST', url: '/', payload: Readable.from(['[1]']), headers })
  t.strictSame(inChunks.json().json, [1], 'a body in chunks')

  const asLinkedData = await post(app, '[1]', 'application/ld+json')
  t.strictSame(asLinkedData.json(), { json: [1], isJson: true, header: 'application/ld+json' }, 'a +json type')

  t.equal((await post(app, '[1]', 'a/b', '/other')).statusCode, 415, 'another route is not forced')
})
