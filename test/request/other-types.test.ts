import { text } from 'node:stream/consumers'
import httpProxy from '@fastify/http-proxy'
import Fastify from 'fastify'
import t from 'tap'
import jsonProvider from '../../lib/index.js'
import { buildApp, listen, post } from '../helpers/app.js'

const atLeast = (minimum) => ({ schema: { type: 'object', properties: { qty: { type: 'integer', minimum } } } })
const echo = async ({ body }) => [body]
const PATCH = 'application/merge-patch+json'

t.test('a body read as JSON gets the schema for its own type, or that for application/json, or a 415', async (t) => {
  const app = await buildApp(t)
  const contents = {
    json: { 'application/json': atLeast(1) },
    both: { 'application/json': atLeast(1), [PATCH]: atLeast(-9) },
    text: { 'text/plain': atLeast(1) }
  }
  for (const [name, content] of Object.entries(contents)) {
    app.post(`/${name}`, { schema: { body: { content } } }, echo)
    app.post(`/${name}-forced`, { schema: { body: { content } }, config: { forceJson: true } }, echo)
  }

  const statusesByRoute = {
    json: { [PATCH]: 400, 'Application/LD+JSON; charset=utf-8': 400, 'APPLICATION/JSON': 400 },
    'json-forced': { [PATCH]: 400, 'text/plain': 400 },
    both: { [PATCH]: 200, 'application/ld+json': 400 },
    'both-forced': { [PATCH]: 200 },
    text: { [PATCH]: 415 },
    'text-forced': { [PATCH]: 415, 'a/b': 415, 'text/plain': 400 }
  }
  for (const [route, statuses] of Object.entries(statusesByRoute)) {
    for (const [type, status] of Object.entries(statuses)) {
      const negative = await post(app, '{"qty":-5}', type, `/${route}`)
      t.equal(negative.statusCode, status, `${route}, ${type}: a negative quantity`)
      if (status !== 400) continue

      const quoted = await post(app, '{"qty":"5"}', type, `/${route}`)
      t.strictSame(quoted.json(), [{ qty: 5 }], `${route}, ${type}: a valid one is coerced`)
    }
  }
})

t.test("the app's JSON parser gets +json bodies, with their real type", async (t) => {
  function addParser (app) {
    const parse = async ({ headers }, body) => ({ type: headers['content-type'], body })
    app.addContentTypeParser('application/json', { parseAs: 'string', bodyLimit: 4 }, parse)
  }
  for (const order of ['before', 'after', 'after removing all']) {
    const app = Fastify()
    t.teardown(() => app.close())
    if (order === 'before') addParser(app)
    await app.register(jsonProvider)
    if (order === 'after removing all') app.removeAllContentTypeParsers()
    if (order !== 'before') addParser(app)
    app.post('/', async ({ body }) => body)

    t.strictSame((await post(app, '{', PATCH)).json(), { type: PATCH, body: '{' }, `added ${order}, it gets the body`)
    t.equal((await post(app, '12345', PATCH)).statusCode, 413, `added ${order}, its limit holds`)
  }
})

t.test('a parser that is registered with parameters gets them too', async (t) => {
  const app = await buildApp(t)
  app.addContentTypeParser('application/json; v="2"', async () => 'own')
  app.post('/', { config: { forceJson: true } }, echo)
  for (const type of [PATCH, 'text/plain']) {
    t.strictSame((await post(app, '1', `${type}; v="2"`)).json(), ['own'], type)
  }
})

t.test('a scope without application/json treats +json as stock does', async (t) => {
  const app = await buildApp(t)
  app.register(async (scope) => {
    scope.removeContentTypeParser('application/json')
    scope.post('/none', echo)
    scope.register(async (inner) => {
      inner.addContentTypeParser('*', { parseAs: 'string' }, async () => 'caught')
      inner.post('/all', echo)
    })
  })
  t.equal((await post(app, '1', PATCH, '/none')).statusCode, 415, 'with no parser it is refused')
  t.strictSame((await post(app, '1', PATCH, '/all')).json(), ['caught'], 'a catch-all gets it')
})

t.test('no hook sees another content type than the client sent', async (t) => {
  const app = await buildApp(t)
  const seen = new Set()
  const note = async ({ headers }) => { seen.add(headers['content-type']) }
  const hooks = { onRequest: note, preParsing: note, preValidation: note, preHandler: note, onError: note }
  app.post('/', { config: { forceJson: true }, ...hooks }, echo)
  for (const body of ['1', '{']) await post(app, body, 'text/plain')
  t.strictSame([...seen], ['text/plain'])
})

t.test('@fastify/http-proxy passes +json on, byte for byte', async (t) => {
  const upstream = Fastify()
  t.teardown(() => upstream.close())
  upstream.addContentTypeParser('*', async (_request, payload) => text(payload))
  upstream.post('/', async ({ headers, body }) => `${headers['content-type']} ${body}`)

  const app = await buildApp(t)
  await app.register(httpProxy, { upstream: await listen(upstream) })
  const body = '{ "b": 1.0,\n"a": 12345678901234567890 }'
  t.equal((await post(app, body, 'application/vnd.api+json')).body, `application/vnd.api+json ${body}`)
})

t.test('a GET that the app lets have a body follows the same rule', async (t) => {
  const app = await buildApp(t)
  app.addHttpMethod('GET', { hasBody: true, overrideExisting: true })
  app.get('/', echo)
  const response = await app.inject({ url: '/', headers: { 'content-type': PATCH }, payload: '{}' })
  t.strictSame(response.json(), [{}])
})
