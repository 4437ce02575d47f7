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
  const contents = { json: { 'application/json': atLeast(1) }, both: { 'application/json': atLeast(1), [PATCH]: atLeast(-9) }, text: { 'text/plain': atLeast(1) } }
  for (const [name, content] of Object.entries(contents)) {
    app.post(`/${name}`, { schema: { body: { content } } }, echo)
    app.post(`/${name}-forced`, { schema: { body: { content } }, config: { forceJson: true } }, echo)
  }
  const cases = [
    ['json', PATCH, 400], ['json', 'Application/LD+JSON; charset=utf-8', 400], ['json', 'APPLICATION/JSON', 400], ['json-forced', PATCH, 400], ['json-forced', 'text/plain', 400],
    ['both', PATCH, 200], ['both', 'application/ld+json', 400], ['both-forced', PATCH, 200],
    ['text', PATCH, 415], ['text-forced', PATCH, 415], ['text-forced', 'a/b', 415], ['text-forced', 'text/plain', 400]
  ]
  for (const [name, type, status] of cases) {
    t.equal((await post(app, '{"qty":-5}', type, `/${name}`)).statusCode, status, `${name} ${type}`)
    if (status === 400) t.strictSame((await post(app, '{"qty":"5"}', type, `/${name}`)).json(), [{ qty: 5 }])
  }
})

t.test("the app's JSON parser gets +json bodies, with their real type", async (t) => {
  for (const order of ['before', 'after', 'after removing all']) {
    const app = Fastify()
    t.teardown(() => app.close())
    const addParser = () => app.addContentTypeParser('application/json', { parseAs: 'string', bodyLimit: 4 }, async ({ headers }, body) => [headers['content-type'], body])
    if (order === 'before') addParser()
    await app.register(jsonProvider)
    if (order === 'after removing all') app.removeAllContentTypeParsers()
    if (order !== 'before') addParser()
    app.post('/', async ({ body }) => body)
    t.strictSame([(await post(app, '{', PATCH)).json(), (await post(app, '12345', PATCH)).statusCode], [[PATCH, '{'], 413], order)
  }
})

t.test('a parser that is registered with parameters gets them too', async (t) => {
  const app = await buildApp(t)
  app.addContentTypeParser('application/json; v="2"', async () => 'own')
  app.post('/', { config: { forceJson: true } }, echo)
  for (const type of [PATCH, 'text/plain']) t.strictSame((await post(app, '1', `${type}; v="2"`)).json(), ['own'])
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
  t.strictSame([(await post(app, '1', PATCH, '/none')).statusCode, (await post(app, '1', PATCH, '/all')).json()], [415, ['caught']])
})

t.test('no hook sees another content type than the client sent', async (t) => {
  const app = await buildApp(t)
  const seen = new Set()
  const note = async ({ headers }) => { seen.add(headers['content-type']) }
  app.post('/', { config: { forceJson: true }, onRequest: note, preParsing: note, preValidation: note, preHandler: note, onError: note }, echo)
  for (const body of ['1', '{']) await post(app, body, 'text/plain')
  t.strictSame([...seen], ['text/plain'])
})

t.test('@fastify/http-proxy passes +json on, byte for byte', async (t) => {
  const upstream = Fastify()
  t.teardown(() => upstream.close())
  upstream.addContentTypeParser('*', async (_request, payload) => text(payload))
  upstream.post('/', async ({ headers, body }) => `${headers['content-type']} ${body}`)
  const app = await (await buildApp(t)).register(httpProxy, { upstream: await listen(upstream) })
  const body = '{ "b": 1.0,\n"a": 12345678901234567890 }'
  t.equal((await post(app, body, 'application/vnd.api+json')).body, `application/vnd.api+json ${body}`)
})

t.test('a GET that the app lets have a body follows the same rule', async (t) => {
  const app = (await buildApp(t)).addHttpMethod('GET', { hasBody: true, overrideExisting: true }).get('/', echo)
  t.strictSame((await app.inject({ url: '/', headers: { 'content-type': PATCH }, payload: '{}' })).json(), [{}])
})
