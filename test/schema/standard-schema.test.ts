import swagger from '@fastify/swagger'
import { type } from 'arktype'
import { jsonSchemaTransform, validatorCompiler } from 'fastify-type-provider-zod'
import t from 'tap'
import * as v from 'valibot'
import { z } from 'zod'
import * as mini from 'zod/mini'
import { z as z3 } from 'zod/v3'
import { buildApp, NativeProvider, post, respond } from '../helpers/app.js'

const value = { id: 2n ** 64n, tags: new Set(['a']), password: 'secret' }
const TEXT = '{"id":18446744073709551616,"tags":["a"]}'
const SCHEMAS = {
  zod: z.object({ id: z.bigint(), tags: z.set(z.string()) }),
  'zod/mini': mini.object({ id: mini.bigint(), tags: mini.set(mini.string()) }),
  'zod 3': z3.object({ id: z3.bigint(), tags: z3.set(z3.string()) }),
  valibot: v.object({ id: v.bigint(), tags: v.set(v.string()) }),
  ArkType: type({ id: 'bigint', tags: 'Set', '+': 'delete' })
}

t.test('the library filters and the provider writes, beside JSON Schema and under content', async (t) => {
  for (const [name, schema] of Object.entries(SCHEMAS)) {
    const app = await buildApp(t)
    app.get('/', { schema: { response: { 200: schema } } }, async () => value)
    app.get('/content', { schema: { response: { 200: { content: { 'application/json': { schema } } } } } }, async () => value)
    app.get('/text', { schema: { response: { 200: schema } } }, async (_request, reply) => reply.serialize(value))
    app.get('/json', { schema: { response: { 200: { properties: { id: { type: 'integer' }, tags: {} } } } } }, async () => value)
    for (const url of ['/', '/content', '/text', '/json']) t.equal((await app.inject(url)).body.trim(), TEXT, `${name} ${url}`)
  }
  t.equal((await respond(t, { a: 1, b: 2 }, z.object({ a: z.number() }), { provider: NativeProvider })).body, '{"a":1}')
})

t.test('which schemas keep unknown keys', async (t) => {
  for (const schema of [z.looseObject({}), v.looseObject({}), type({ 'id?': 'bigint' })]) t.match((await respond(t, value, schema)).body, 'password')
})

t.test('a mismatch has a path and none of the data', async (t) => {
  const schemas = [z.object({ a: z.array(z.number()) }), v.object({ a: v.array(v.number()) }), type({ a: 'number[]' })]
  for (const schema of schemas) {
    const response = await respond(t, { a: [1, 'secret'] }, schema)
    t.match(response.json(), { statusCode: 500, code: 'FST_JSON_SCHEMA_MISMATCH', message: 'at $.a[1].' })
    t.notMatch(response.body, 'secret')
  }
  t.match((await respond(t, { a: new Set([1]) }, v.object({ a: v.set(v.string()) }))).json().message, 'at $.a. ')
  const bare = { '~standard': { vendor: 'own', validate: () => ({ issues: [{ message: 'secret' }] }) } }
  t.match((await respond(t, 1, bare)).json().message, 'own schema at $.')
})

t.test('an async or one-way schema is a coded error, and an error of your own passes', async (t) => {
  const failing = { '~standard': { vendor: 'own', validate: async () => { throw new Error('unhandled') } } }
  for (const schema of [z.number().refine(async () => true), v.pipeAsync(v.number(), v.checkAsync(async () => true)), failing, z.number().transform(String), z.codec(z.string(), z.number(), { decode: async () => 1, encode: async () => '' })]) {
    t.match((await respond(t, 1, schema)).json(), { statusCode: 500, code: 'FST_JSON_UNSUPPORTED_SCHEMA' })
  }
  t.equal((await respond(t, 1, z.number().refine(() => { throw new Error('mine') }))).json().message, 'mine')
  for (const schema of [z.number().refine(() => { throw new TypeError('mine') }), v.pipe(v.number(), v.check(() => { throw new TypeError('mine') }))]) t.equal((await respond(t, 1, schema)).json().message, 'mine')
  const [cycle, list] = [[], v.array(v.lazy(() => list))]
  cycle.push(cycle)
  t.equal((await respond(t, cycle, list)).json().code, 'FST_JSON_TOO_DEEP')
})

t.test('a user of fastify-type-provider-zod keeps the validator, codecs and swagger', async (t) => {
  const app = (await buildApp(t)).setValidatorCompiler(validatorCompiler)
  await app.register(swagger, { openapi: {}, transform: jsonSchemaTransform })
  const seconds = z.codec(z.number(), z.date(), { decode: (time) => new Date(time * 1000), encode: (date) => date / 1000 })
  const schema = z.object({ at: seconds })
  app.post('/', { schema: { body: schema, response: { 200: schema } } }, async ({ body }) => ({ at: new Date(body.at.getTime() + 1000), password: 'secret' }))
  t.strictSame([(await post(app, '{"at":1}')).body, (await post(app, '{}')).statusCode], ['{"at":2}\n', 400])
  t.ok(app.swagger().paths['/'].post.responses[200].content['application/json'].schema.properties.at)
  t.equal((await respond(t, { at: new Date(0) }, { description: 'When', properties: schema })).body, '{"at":0}\n')
})

t.test('the JSON Schema that zod makes stays a JSON Schema', async (t) => {
  t.equal((await respond(t, { a: '7', b: 1 }, z.toJSONSchema(z.object({ a: z.number() }), { target: 'draft-7' }))).body, '{"a":7}\n')
})

t.test('by the specification, any list of issues is a failure, and none a success', async (t) => {
  const giving = (result) => ({ '~standard': { vendor: 'own', validate: () => result } })
  t.equal((await respond(t, 1, giving({ value: 2, issues: null }))).body, '2\n', 'issues: null')
  t.equal((await respond(t, 1, giving({ issues: [] }))).json().code, 'FST_JSON_SCHEMA_MISMATCH', 'issues: []')
})

t.test("the library's issues are the cause of a mismatch", async (t) => {
  for (const [name, schema] of Object.entries(SCHEMAS)) {
    const app = await buildApp(t)
    app.setErrorHandler(async (error) => String(error.cause[0].path.map((step) => step.key ?? step)))
    app.get('/', { schema: { response: { 200: schema } } }, async (_request, reply) => reply.send({ ...value, id: 1 }))
    t.equal((await app.inject('/')).body, 'id', name)
  }
})
