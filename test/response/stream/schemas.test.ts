// How the schema for one item is found.
import { Readable } from 'node:stream'
import { type } from 'arktype'
import { serializerCompiler } from 'fastify-type-provider-zod'
import t from 'tap'
import * as v from 'valibot'
import { z } from 'zod'
import { z as z3 } from 'zod/v3'
import { ITEM, LIST, ROWS, stopClock, stream } from './helpers.js'

stopClock()

const ZOD_LIST = z.array(z.object({ id: z.number() }))
const ZOD_3_LIST = z3.array(z3.object({ id: z3.number() }))
const VALIBOT_LIST = v.array(v.object({ id: v.number() }))
const ARKTYPE_LIST = type({ id: 'number', '+': 'delete' }).array()

function content (schemas) {
  const entries = Object.entries(schemas).map(([mediaType, schema]) => [mediaType, { schema }])
  return { content: Object.fromEntries(entries) }
}

function addSharedSchemas (app) {
  app.addSchema({ $id: 'list', ...LIST })
  app.addSchema({ $id: 'error', type: 'object', properties: { message: {} } })
}

function useZodCompiler (app) {
  app.setSerializerCompiler(serializerCompiler)
}

async function checkFiltered (t, name, settings) {
  const array = await stream(t, ROWS, settings)
  t.equal(array.body, '[{"id":1},{"id":2}]\n', `${name}, as an array`)

  const lines = await stream(t, ROWS, { ...settings, options: { lines: true } })
  t.equal(lines.body, '{"id":1}\n{"id":2}\n', `${name}, as lines`)
}

t.test('each item is filtered by the item schema, wherever the schema has it', async (t) => {
  const schemas = {
    'an array': LIST,
    'a nullable array': { type: ['null', 'array'], items: ITEM },
    'a union': { anyOf: [{ type: 'null' }, LIST] },
    'a nested union': {
      anyOf: [{ $ref: 'error#' }, { const: 1 }, { enum: ['a'] }, { anyOf: [{ $ref: 'list#' }, { type: 'null' }] }]
    },
    'content for JSON': content({ 'application/json': LIST }),
    'content for any type': content({ '*/*': LIST }),
    'content for lines': content({ 'application/x-ndjson': ITEM }),
    'zod, with rules': ZOD_LIST.min(2).readonly(),
    'zod, wrapped': z.lazy(() => z.union([ZOD_LIST.catch([]), z.null()])),
    'zod 3': ZOD_3_LIST,
    'zod 3, wrapped': ZOD_3_LIST.nullable().refine(() => true),
    'valibot, with rules': v.pipe(VALIBOT_LIST, v.minLength(2)),
    'valibot, wrapped': v.pipe(v.nullable(v.pipe(VALIBOT_LIST, v.readonly())), v.title('rows')),
    'valibot, a union': v.union([VALIBOT_LIST, v.null()]),
    ArkType: ARKTYPE_LIST,
    'ArkType, a union': ARKTYPE_LIST.atLeastLength(2).or({ error: 'string' })
  }

  for (const [name, schema] of Object.entries(schemas)) {
    await checkFiltered(t, name, { response: { 200: schema }, setUp: addSharedSchemas })
  }
})

t.test('also under a class of statuses, and under default', async (t) => {
  await checkFiltered(t, '2xx', { response: { '2xx': { $ref: 'list#' } }, setUp: addSharedSchemas })
  await checkFiltered(t, 'default', { response: { default: { allOf: [{ $ref: 'list#' }] } }, setUp: addSharedSchemas })
})

t.test("also with zod's own compiler", async (t) => {
  const plain = { response: { '2XX': ZOD_LIST }, setUp: useZodCompiler }
  const underContent = { response: { '2XX': content({ 'application/json': ZOD_LIST }) }, setUp: useZodCompiler }
  await checkFiltered(t, 'plain', plain)
  await checkFiltered(t, 'under content', underContent)

  const indented = await stream(t, ROWS, { ...underContent, plugin: { compact: false } })
  t.equal(indented.body, '[\n  {"id":1},\n  {"id":2}\n]\n', 'indented')

  const optionalItems = { response: { 200: z.array(z.string().optional()) }, setUp: useZodCompiler }
  const absent = await stream(t, [undefined], optionalItems)
  t.equal(absent.body, '[null]\n', 'an undefined item')
})

t.test('the schema for the chosen lines type comes before that of the list', async (t) => {
  const response = { 200: content({ 'application/json': LIST, 'application/jsonl': { properties: {} } }) }
  const { body } = await stream(t, ROWS, { response, options: { lines: true }, type: 'application/jsonl' })
  t.equal(body, '{}\n{}\n')
})

t.test('an empty schema lets any item through', async (t) => {
  const { body } = await stream(t, [1], { response: { 200: {}, 404: ITEM } })
  t.equal(body, '[1]\n')
})

t.test("a mismatch names the item's index", async (t) => {
  const response = await stream(t, [{ id: 1 }, { id: 'x' }], { response: { 200: ARKTYPE_LIST } })
  t.match(response.json().message, 'at $[1].id.')
})

async function checkRefused (t, name, settings) {
  for (const lines of [false, true]) {
    const source = Readable.from(ROWS)
    const response = await stream(t, source, { ...settings, options: { lines } })

    const label = `${name}, lines: ${lines}`
    t.match(response.json(), { statusCode: 500, code: 'FST_JSON_UNSUPPORTED_SCHEMA' }, label)
    t.ok(source.destroyed, `${label}: the source is closed`)
  }
}

t.test('a schema with no item schema is a coded 500, and the source is closed', async (t) => {
  const schemas = {
    'an object': ITEM,
    'a tuple': { items: [ITEM] },
    'a union of two arrays': { anyOf: [LIST, { items: {} }] },
    'a union with a branch of no type': { anyOf: [{ allOf: [{ properties: {} }] }, LIST] },
    'a condition': { if: LIST, then: LIST },
    'content for another type': content({ 'text/csv': LIST }),
    'zod, an object': z.object({}),
    'zod, a tuple': z.tuple([z.any()]),
    'zod, overwritten': z.array(z.any()).overwrite(() => []),
    'zod, a union with any': z.union([z.array(z.any()), z.any()]),
    'zod 3, an object': z3.object({}),
    'zod 3, transformed': z3.array(z3.any()).transform(() => []),
    'valibot, an object': v.object({}),
    'valibot, transformed': v.pipe(v.array(v.any()), v.transform(() => [])),
    'valibot, mapped in an inner pipe': v.pipe(v.pipe(v.array(v.any()), v.mapItems(() => 1)), v.maxLength(9)),
    'valibot, a union with an object': v.union([v.object({}), v.array(v.any())]),
    'ArkType, a tuple': type(['object', 'object']),
    'ArkType, piped': type('object[]').pipe(() => []),
    'ArkType, a union of two arrays': type('number[] | string[]')
  }

  for (const [name, schema] of Object.entries(schemas)) await checkRefused(t, name, { response: { 200: schema } })
})

t.test('so is a JSON Schema under another compiler', async (t) => {
  const setUp = (app) => { app.setSerializerCompiler(() => JSON.stringify) }
  await checkRefused(t, 'JSON.stringify', { response: { 200: LIST }, setUp })
})
