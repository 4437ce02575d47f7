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

const ownSchema = (validate) => ({ '~standard': { vendor: 'own', validate } })
const answering = (schema) => ({ schema: { response: { 200: schema } } })

t.test('the library filters and the provider writes, beside JSON Schema and under content', async (t) => {
  for (const [name, schema] of Object.entries(SCHEMAS)) {
    const app = await buildApp(t)
    app.get('/', answering(schema), async () => value)
    app.get('/content', answering({ content: { 'application/json': { schema } } }), async () => value)
    app.get('/text', answering(schema), async (_request, reply) => reply.serialize(value))
    app.get('/json', answering({ properties: { id: { type: 'integer' }, tags: {} } }), async () => value)

    for (const url of ['/', '/content', '/text', '/json']) {
      t.equal((await app.inject(url)).body.trim(), TEXT, `${name} ${url}`)
    }
  }

  const { body } = await respond(t, { a: 1, b: 2 }, z.object({ a: z.number() }), { provider: NativeProvider })
  t.equal(body, '{"a":1}', 'a provider on another library')
})

t.test('which schemas keep unknown keys', async (t) => {
  const schemas = {
    "zod's looseObject": z.looseObject({}),
    "valibot's looseObject": v.looseObject({}),
    "ArkType's plain object": type({ 'id?': 'bigint' })
  }
  for (const [name, schema] of Object.entries(schemas)) {
    t.match((await respond(t, value, schema)).body, 'password', name)
  }
})

t.test('a mismatch has a path and none of the data', async (t) => {
  const schemas = {
    zod: z.object({ a: z.array(z.number()) }),
    valibot: v.object({ a: v.array(v.number()) }),
    ArkType: type({ a: 'number[]' })
  }
  const mismatch = { statusCode: 500, code: 'FST_JSON_SCHEMA_MISMATCH', message: 'at $.a[1].' }
  for (const [name, schema] of Object.entries(schemas)) {
    const response = await respond(t, { a: [1, 'secret'] }, schema)
    t.match(response.json(), mismatch, `${name}: the error`)
    t.notMatch(response.body, 'secret', `${name}: no data`)
  }

  const inSet = await respond(t, { a: new Set([1]) }, v.object({ a: v.set(v.string()) }))
  t.match(inSet.json().message, 'at $.a. ', 'the path ends at a Set')

  const pathless = await respond(t, 1, ownSchema(() => ({ issues: [{ message: 'secret' }] })))
  t.match(pathless.json().message, 'own schema at $.', 'an issue with no path is at the root')
})

t.test('an async or one-way schema is a coded error', async (t) => {
  const schemas = {
    'an async zod refinement': z.number().refine(async () => true),
    'an async valibot pipe': v.pipeAsync(v.number(), v.checkAsync(async () => true)),
    'a validate that rejects': ownSchema(async () => { throw new Error('unhandled') }),
    'a zod transform': z.number().transform(String),
    'an async zod codec': z.codec(z.string(), z.number(), { decode: async () => 1, encode: async () => '' })
  }
  for (const [name, schema] of Object.entries(schemas)) {
    t.match((await respond(t, 1, schema)).json(), { statusCode: 500, code: 'FST_JSON_UNSUPPORTED_SCHEMA' }, name)
  }
})

t.test("an error from the app's own check passes", async (t) => {
  const throwing = (ErrorClass) => () => { throw new ErrorClass('mine') }
  const schemas = {
    'an Error in zod': z.number().refine(throwing(Error)),
    'a TypeError in zod': z.number().refine(throwing(TypeError)),
    'a TypeError in valibot': v.pipe(v.number(), v.check(throwing(TypeError)))
  }
  for (const [name, schema] of Object.entries(schemas)) {
    t.equal((await respond(t, 1, schema)).json().message, 'mine', name)
  }
})

t.test('a cycle under a recursive schema is a coded error', async (t) => {
  const list = v.array(v.lazy(() => list))
  const cycle = []
  cycle.push(cycle)
  t.equal((await respond(t, cycle, list)).json().code, 'FST_JSON_TOO_DEEP', 'valibot')
})

t.test('a user of fastify-type-provider-zod keeps the validator, codecs and swagger', async (t) => {
  const app = await buildApp(t)
  app.setValidatorCompiler(validatorCompiler)
  await app.register(swagger, { openapi: {}, transform: jsonSchemaTransform })
  const seconds = z.codec(z.number(), z.date(), {
    decode: (time) => new Date(time * 1000),
    encode: (date) => date / 1000
  })
  const schema = z.object({ at: seconds })
  app.post('/', { schema: { body: schema, response: { 200: schema } } }, async ({ body }) => {
    return { at: new Date(body.at.getTime() + 1000), password: 'secret' }
  })

  t.equal((await post(app, '{"at":1}')).body, '{"at":2}\n', 'a codec decodes the body and encodes the response')
  t.equal((await post(app, '{}')).statusCode, 400, 'a bad body is refused')

  const described = app.swagger().paths['/'].post.responses[200].content['application/json'].schema
  t.ok(described.properties.at, 'swagger describes the response')

  const wrapped = await respond(t, { at: new Date(0) }, { description: 'When', properties: schema })
  t.equal(wrapped.body, '{"at":0}\n', 'the schema may be wrapped in `properties`')
})

t.test('the JSON Schema that zod makes stays a JSON Schema', async (t) => {
  const schema = z.toJSONSchema(z.object({ a: z.number() }), { target: 'draft-7' })
  t.equal((await respond(t, { a: '7', b: 1 }, schema)).body, '{"a":7}\n', 'it converts what zod would refuse')
})

t.test('by the specification, any list of issues is a failure, and none a success', async (t) => {
  const giving = (result) => ownSchema(() => result)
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

t.test('an iterator that the schema refuses is called what it is, and no mismatch', async (t) => {
  const app = await buildApp(t)
  app.get('/', answering(z.array(z.number())), async (_request, reply) => reply.serializeInput([1].values(), '200'))
  t.equal((await app.inject('/')).json().code, 'FST_JSON_NOT_SERIALIZABLE', 'zod')
})
