// When a request is revived, and what its failure looks like.
import { Ajv } from 'ajv'
import addFormats from 'ajv-formats'
import Fastify from 'fastify'
import { validatorCompiler } from 'fastify-type-provider-zod'
import t from 'tap'
import { z } from 'zod'
import jsonProvider, { DefaultJSONProvider, FastifyJSONProvider } from '../../../lib/index.js'
import { buildApp, NativeProvider, post } from '../../helpers/app.js'
import { identical } from '../../helpers/assert.js'
import { receiver } from '../../helpers/received.js'

const AT = { type: 'string', format: 'date-time' }
const ID = { type: 'integer', format: 'int64' }
const objectOf = (properties) => ({ type: 'object', properties })
const ISO = '1970-01-01T00:00:00.000Z'
const DATE = new Date(0)
const LARGE = 2n ** 53n + 1n
const TOO_LARGE = 2n ** 63n

const everyPart = (more = {}) => ({
  url: '/:id',
  schema: {
    params: objectOf({ id: ID }),
    querystring: objectOf({ since: AT, ids: { type: 'array', items: ID } }),
    headers: objectOf({ 'x-since': AT }),
    body: objectOf({ id: ID })
  },
  ...more
})

t.test('one schema describes a type in both directions', async (t) => {
  const app = await buildApp(t, { revive: true })
  const order = objectOf({ id: ID, placedAt: AT })
  app.post('/', { schema: { body: order, response: { 200: order } } }, (request) => request.body)
  const text = `{"id":${LARGE},"placedAt":"${ISO}"}`
  t.equal((await post(app, text)).body, `${text}\n`)
})

t.test('the params, the query string and the body are revived, and headers are not', async (t) => {
  const send = await receiver(t, everyPart())
  const seen = await send('{"id":1}', `/${LARGE}?since=${ISO}&ids=1&ids=${LARGE}`, { 'x-since': ISO })
  identical(t, seen.params, { id: LARGE }, 'params')
  identical(t, seen.query, { since: DATE, ids: [1n, LARGE] }, 'query')
  identical(t, seen.body, { id: 1n }, 'body')
  t.equal(seen.headers['x-since'], ISO, 'headers')
})

t.test('the query keeps its bare prototype', async (t) => {
  const app = await buildApp(t, { revive: true })
  app.get('/', { schema: { querystring: objectOf({ id: ID }) } }, ({ query }) => [query.id, typeof query.toString])
  t.strictSame((await app.inject('/?id=1')).json(), [1, 'undefined'])
})

t.test('it happens after preValidation and before every preHandler, also on older routes', async (t) => {
  const seen = []
  const note = async ({ body }) => { seen.push(typeof body.id) }
  const route = { schema: { body: objectOf({ id: ID }) }, preValidation: note }
  const app = Fastify().addHook('preHandler', note).post('/', route, async () => '')
  t.teardown(() => app.close())
  await app.register(async (scope) => scope.post('/child', route, async () => ''))
  await app.register(jsonProvider, { revive: true })

  for (const url of ['/', '/child']) {
    await post(app, '{"id":1}', undefined, url)
    t.strictSame(seen.splice(0), ['number', 'bigint'], url)
  }
})

const SWITCHES = {
  'off by default': [{}, {}, 1],
  'turned off for one route': [{ revive: true }, { revive: false }, 1],
  'turned on for one route': [{}, { revive: true }, 1n],
  'on in both places': [{ revive: {} }, { revive: true }, 1n]
}

for (const [name, [options, config, id]] of Object.entries(SWITCHES)) {
  t.test(name, async (t) => {
    const send = await receiver(t, everyPart({ config }), { options })
    identical(t, (await send('{"id":1}', '/1')).body, { id })
  })
}

t.test('a route that turns it on gets exact integers, and the others do not change', async (t) => {
  const addPlainRoute = (app) => app.post('/plain/route', async ({ body }) => t.equal(body, Number(LARGE)))
  const send = await receiver(t, everyPart({ config: { revive: true } }), { options: {}, setUp: addPlainRoute })
  const seen = await send(`{"id":${LARGE}}`, `/${LARGE}`)
  identical(t, seen.body, { id: LARGE }, 'body')
  identical(t, seen.params, { id: LARGE }, 'params')
  await send(`${LARGE}`, '/plain/route')
  t.equal(t.count, 3, 'the other route has run')
})

t.test('that holds also where an overriding loads passes on no options', async (t) => {
  class Trimming extends DefaultJSONProvider {
    loads (text) { return super.loads(text.trim()) }
  }
  const send = await receiver(t, everyPart({ config: { revive: true } }), { options: { provider: Trimming } })
  identical(t, (await send(`{"id":${LARGE}}`, '/1')).body, { id: LARGE })
})

t.test("revive turns largeIntegers to 'bigint', unless that is set", async (t) => {
  class Refusing extends DefaultJSONProvider { largeIntegers = 'refuse' }
  const modeWith = async (options) => (await buildApp(t, options)).json.largeIntegers
  t.equal(await modeWith({ revive: true }), 'bigint')
  t.equal(await modeWith({ revive: true, provider: NativeProvider }), 'bigint', 'on a provider with no attributes')
  t.equal(await modeWith({ revive: false }), 'round', 'off')
  t.equal(await modeWith({ revive: true, largeIntegers: 'round' }), 'round', 'set by the option')
  t.equal(await modeWith({ revive: true, provider: Refusing }), 'refuse', 'set by the provider')
})

t.test('a child scope that registers the plugin has its own option', async (t) => {
  const app = await buildApp(t, { revive: true })
  const schema = { body: objectOf({ id: ID }) }
  const addRoute = (scope, url) => scope.post(url, { schema }, ({ body }) => typeof body.id)
  app.register(async (scope) => addRoute(scope, '/inherits'))
  app.register(async (scope) => {
    await scope.register(jsonProvider)
    addRoute(scope, '/own')
  })
  t.equal((await post(app, '{"id":1}', undefined, '/inherits')).body, 'bigint')
  t.equal((await post(app, '{"id":1}', undefined, '/own')).body, 'number')
})

t.test("a failure is shaped like Fastify's validation errors", async (t) => {
  let error
  const onError = async (_request, _reply, thrown) => { error = thrown }
  const send = await receiver(t, { schema: { body: objectOf({ 'a/b~': { type: 'array', items: ID } }) }, onError })
  const message = 'must match format "int64": a whole number that fits 64 bits is expected'
  t.strictSame((await send(`{"a/b~":[1,${TOO_LARGE}]}`)).error, {
    statusCode: 400, code: 'FST_ERR_VALIDATION', error: 'Bad Request', message: `body/a~1b~0/1 ${message}`
  })
  t.equal(error.validationContext, 'body')
  t.strictSame(error.validation, [
    { instancePath: '/a~1b~0/1', schemaPath: '#', keyword: 'format', params: { format: 'int64' }, message }
  ])
})

t.test('a failure names its part', async (t) => {
  const send = await receiver(t, everyPart())
  t.match((await send('{}', `/${TOO_LARGE}`)).error.message, /^params\/id must/)
  t.match((await send('{}', `/1?ids=${TOO_LARGE}`)).error.message, /^querystring\/ids\/0 must/)
})

t.test("what the app's function throws is the cause, and is not sent", async (t) => {
  const thrown = new Error('a secret')
  const options = { revive: { 'date-time': () => { throw thrown } } }
  const route = { schema: { body: objectOf({ at: AT }) } }
  const answered = await (await receiver(t, route, { options }))(`{"at":"${ISO}"}`)
  t.equal(answered.error.message, 'body/at must match format "date-time"')
  const attached = await (await receiver(t, { ...route, attachValidation: true }, { options }))(`{"at":"${ISO}"}`)
  t.equal(attached.validationError.cause, thrown)
})

t.test("the route's schemaErrorFormatter words it", async (t) => {
  const schemaErrorFormatter = ([{ instancePath }], part) => {
    return Object.assign(new Error(`Bad ${part} at ${instancePath}`), { statusCode: 422, code: 'MINE' })
  }
  const send = await receiver(t, everyPart({ schemaErrorFormatter }))
  t.match((await send('{}', `/${TOO_LARGE}`)).error, { statusCode: 422, code: 'MINE', message: 'Bad params at /id' })
})

t.test('with attachValidation, a request that fails is not revived in any part', async (t) => {
  const send = await receiver(t, everyPart({ attachValidation: true }))
  const failures = { 'at reviving': `/1?since=${ISO}&ids=${TOO_LARGE}`, 'at validation': `/1?since=${ISO}&ids=x` }
  for (const [name, url] of Object.entries(failures)) {
    const seen = await send('{"id":1}', url)
    t.match(seen.validationError, { code: 'FST_ERR_VALIDATION', validationContext: 'querystring' }, name)
    t.equal(seen.params.id, 1, `${name}: params`)
    t.equal(seen.body.id, 1, `${name}: body`)
    t.equal(seen.query.since, ISO, `${name}: query`)
  }
})

t.test('an async schema is revived too, and a body that a hook has frozen', async (t) => {
  const preValidation = async ({ body }) => { Object.freeze(body) }
  const send = await receiver(t, { schema: { body: { $async: true, ...objectOf({ id: ID }) } }, preValidation })
  identical(t, (await send(`{"id":${LARGE}}`)).body, { id: LARGE })
  identical(t, (await send('{"id":1}')).body, { id: 1n })
})

t.test("a zod route is left alone, and the app's own Ajv is not", async (t) => {
  const byZod = await receiver(t, { schema: { body: z.object({ at: z.iso.datetime() }) }, validatorCompiler })
  identical(t, (await byZod(`{"at":"${ISO}"}`)).body, { at: ISO })

  const ajv = addFormats(new Ajv())
  const body = objectOf({ at: { anyOf: [{ type: 'string', format: 'email' }, AT] } })
  const byAjv = await receiver(t, { schema: { body }, validatorCompiler: ({ schema }) => ajv.compile(schema) })
  identical(t, (await byAjv(`{"at":"${ISO}"}`)).body, { at: DATE })
})

t.test('a body that is too deep to revive is a 400', async (t) => {
  // Ajv would get through only a little more than we do, so this schema is not applied to the deep part.
  const body = objectOf({ id: ID, next: { $ref: '#' } })
  const validate = Object.assign(() => true, { schemaEnv: {}, schema: body })
  const route = { schema: { body }, validatorCompiler: () => validate, preValidation: deepen }
  async function deepen (request) {
    for (let level = 0; level < 100_000; level++) request.body = { next: request.body }
  }
  const send = await receiver(t, route, { options: { revive: true, provider: FastifyJSONProvider } })
  t.match((await send('{}')).error, { statusCode: 400, message: 'body must not be nested so deeply' })
})

t.test('a stack that overflows while reviving is a 400', async (t) => {
  const recurse = () => recurse()
  const validate = Object.assign(() => true, { schemaEnv: {}, schema: objectOf({ id: ID }) })
  const preValidation = async (request) => {
    // Not enumerable, so that only the reviver reads it.
    Object.defineProperty(request.body, 'id', { get: recurse })
  }
  const route = { schema: { body: validate.schema }, validatorCompiler: () => validate, preValidation }
  const send = await receiver(t, route)
  t.match((await send('{}')).error, { statusCode: 400, message: 'body must not be nested so deeply' })
})
