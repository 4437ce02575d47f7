import { deepStrictEqual } from 'node:assert/strict'
import Big from 'big.js'
import fc from 'fast-check'
import Fastify from 'fastify'
import t from 'tap'
import jsonProvider, { DefaultJSONProvider, FastifyJSONProvider } from '../../../lib/index.js'
import bigClasses from '../../../lib/values/big-classes.cjs'
import { post } from '../../helpers/app.js'
import { holds } from '../../helpers/assert.js'

bigClasses.setImportedBig(Big)

const instant = fc.date({ min: new Date('0000-01-02'), max: new Date('9999-12-30'), noInvalidDate: true })
const int64 = fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n)
const decimal = fc.tuple(fc.bigInt(), fc.integer({ min: -400, max: 400 })).map((parts) => new Big(parts.join('e')))
const anyText = fc.oneof(fc.string(), instant.map((date) => date.toJSON()), int64.map(String))

function midnightOf (date) {
  const midnight = new Date(date)
  midnight.setHours(0, 0, 0, 0)
  return midnight
}

/** A shape is a schema, with the arbitrary for its values. */
const leaf = fc.constantFrom(
  { schema: { type: 'string', format: 'date-time' }, values: instant },
  { schema: { type: 'string', format: 'date' }, values: instant.map(midnightOf) },
  { schema: { type: 'integer', format: 'int64' }, values: int64 },
  { schema: { type: 'string', format: 'int64' }, values: int64 },
  { schema: { type: 'string', format: 'decimal' }, values: decimal },
  { schema: { type: 'string', format: 'byte' }, values: fc.uint8Array().map((bytes) => Buffer.from(bytes)) },
  { schema: { type: 'string' }, values: anyText },
  { schema: { type: 'integer' }, values: fc.integer() }
)

function objectOf (shapes) {
  const each = (part) => Object.fromEntries(Object.entries(shapes).map(([key, shape]) => [key, shape[part]]))
  return {
    schema: { type: 'object', properties: each('schema'), required: Object.keys(shapes) },
    values: fc.record(each('values'), { noNullPrototype: true })
  }
}

const tagged = (key, shape) => objectOf({ [key]: shape })

const COMBINATIONS = [
  (a, b) => objectOf({ a, b }),
  (a) => ({ schema: { type: 'array', items: a.schema }, values: fc.array(a.values, { maxLength: 3 }) }),
  (a, b) => ({ schema: { type: 'array', items: [a.schema, b.schema] }, values: fc.tuple(a.values, b.values) }),
  (a) => ({
    schema: { type: 'object', additionalProperties: a.schema },
    values: fc.dictionary(fc.constantFrom('x', 'y', '1'), a.values, { noNullPrototype: true })
  }),
  (a, b) => ({ schema: { allOf: [tagged('a', a).schema, tagged('b', b).schema] }, values: objectOf({ a, b }).values }),
  ...['anyOf', 'oneOf'].map((keyword) => (a, b) => {
    const branches = [tagged('a', a), tagged('b', b)]
    return {
      schema: { [keyword]: branches.map(({ schema }) => schema) },
      values: fc.oneof(...branches.map(({ values }) => values))
    }
  }),
  (a) => ({ schema: { anyOf: [{ enum: [null] }, a.schema] }, values: fc.option(a.values) })
]

const nullableLeaf = fc.tuple(leaf, fc.boolean()).map(([each, isNullFirst]) => {
  const branches = [each.schema, { type: 'null' }]
  return { schema: { anyOf: isNullFirst ? branches.reverse() : branches }, values: fc.option(each.values) }
})

const { shape } = fc.letrec((tie) => {
  const combined = fc.tuple(fc.constantFrom(...COMBINATIONS), tie('shape'), tie('shape'))
    .map(([combine, a, b]) => combine(a, b))
  return { shape: fc.oneof({ maxDepth: 3 }, fc.oneof(leaf, nullableLeaf), { weight: 3, arbitrary: combined }) }
})

const anyCase = shape.map((value) => objectOf({ value })).chain(({ schema, values }) => {
  return fc.record({ text: fc.constant(JSON.stringify(schema)), values: fc.array(values, { minLength: 3 }) })
})

for (const provider of [DefaultJSONProvider, FastifyJSONProvider]) {
  t.test(`what a schema sends, the same schema revives: ${provider.name}`, async (t) => {
    await holds(t, fc.asyncProperty(anyCase, async ({ text, values }) => {
      const ajv = { customOptions: { logger: false } }
      const app = Fastify({ ajv, serializerOpts: { ajv: { logger: false } } })
      await app.register(jsonProvider, { provider, revive: true })

      let received
      app.get('/:index', { schema: { response: { 200: JSON.parse(text) } } }, ({ params }) => values[params.index])
      app.post('/', { schema: { body: JSON.parse(text) } }, async ({ body }) => { received = body })
      for (const [index, value] of values.entries()) {
        const sent = await app.inject(`/${index}`)
        const answer = await post(app, sent.body)
        deepStrictEqual(answer.statusCode === 200 ? received : `${sent.body} ${answer.body}`, value)
      }
      await app.close()
    }), 60)
  })
}
