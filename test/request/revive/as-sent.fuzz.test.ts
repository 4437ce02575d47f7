// A request that is valid as it was sent, with its defaults and no coercion, reaches the handler as it was sent, with
// its formats revived. The reference is an Ajv that changes nothing, and a plain walk over the schema.
import { deepStrictEqual, equal } from 'node:assert/strict'
import { Ajv } from 'ajv'
import { Ajv2020 } from 'ajv/dist/2020.js'
import addFormats from 'ajv-formats'
import Big from 'big.js'
import fc from 'fast-check'
import Fastify from 'fastify'
import t from 'tap'
import jsonProvider from '../../../lib/index.js'
import bigClasses from '../../../lib/values/big-classes.cjs'
import { post } from '../../helpers/app.js'
import { holds } from '../../helpers/assert.js'

bigClasses.setImportedBig(Big)

const REVIVERS = {
  int64: BigInt,
  decimal: (text) => new Big(text),
  'date-time': (text) => new Date(text),
  byte: (text) => Buffer.from(text, 'base64')
}
const ISO = '1970-01-01T00:00:00.000Z'
const NULL = { type: 'null' }
const of = fc.constantFrom

/** A shape is a schema, with the arbitrary for its values. Most values are ones that Ajv can coerce. */
const leaf = of(
  { schema: { type: 'integer', format: 'int64' }, values: of(0, 1, 7) },
  { schema: { type: 'string', format: 'int64' }, values: of('0', '1', '9007199254740993') },
  { schema: { type: 'string', format: 'decimal' }, values: of('0', '1.50', '12345678901234567890.5') },
  { schema: { type: 'string', format: 'date-time' }, values: of(ISO) },
  { schema: { type: 'string', format: 'byte' }, values: of('', 'true', '0007') },
  { schema: { type: 'string' }, values: of('', ' ', '0', '007', 'true', 'text', ISO) },
  { schema: { type: 'number' }, values: of(0, 1, 1.5) },
  { schema: { type: 'boolean' }, values: fc.boolean() }
)

const withNull = (schema, { values }) => ({ schema, values: fc.oneof(fc.constant(null), values) })
const eitherOrder = (branches, isReversed) => isReversed ? branches.toReversed() : branches

/** Every spelling of "may be null". */
const NULLABLES = [
  ...[NULL, { enum: [null] }, { const: null }, { $ref: '#/$defs/none' }, { allOf: [NULL] }].flatMap((none) => {
    return ['anyOf', 'anyOf', 'oneOf'].map((keyword) => (a, _b, isReversed) => {
      return withNull({ [keyword]: eitherOrder([a.schema, none], isReversed) }, a)
    })
  }),
  (a) => typeof a.schema.type === 'string' ? withNull({ ...a.schema, nullable: true }, a) : a,
  (a) => typeof a.schema.type === 'string' ? withNull({ ...a.schema, type: [a.schema.type, 'null'] }, a) : a,
  (a) => withNull({ if: { enum: [null] }, else: a.schema }, a)
]

function objectOf (shapes, more = {}) {
  const each = (part) => Object.fromEntries(Object.entries(shapes).map(([key, shape]) => [key, shape[part]]))
  const requiredKeys = 'kind' in shapes ? ['kind'] : []
  return {
    schema: { type: 'object', properties: each('schema'), required: requiredKeys, ...more },
    values: fc.record(each('values'), { requiredKeys, noNullPrototype: true })
  }
}

/** The tag stands last, so Ajv has coerced `amount` by the time that a branch fails. */
function taggedUnion (keyword, more) {
  return (a, b, isReversed) => {
    const tag = (kind) => ({ schema: { const: kind }, values: fc.constant(kind) })
    const fields = [{ amount: a, kind: tag('a') }, { amount: b, note: a, kind: tag('b') }]
    const branches = fields.map((each) => objectOf(each, more))
    return {
      schema: { [keyword]: eitherOrder(branches.map(({ schema }) => schema), isReversed) },
      values: fc.oneof(...branches.map(({ values }) => values))
    }
  }
}

function withDefault (a) {
  const [value] = fc.sample(a.values, { seed: 1, numRuns: 1 })
  return objectOf({ a: { ...a, schema: { ...a.schema, default: value } } })
}

const listOf = (a) => fc.array(a.values, { maxLength: 2 })
const joined = (a, b) => objectOf({ a, b }).values

const COMBINATIONS = [
  (a, b) => objectOf({ a, b }),
  withDefault,
  (a) => ({ schema: { type: 'array', items: a.schema }, values: listOf(a) }),
  (a, b) => ({ schema: { allOf: [objectOf({ a }).schema, objectOf({ b }).schema] }, values: joined(a, b) }),
  (a, b) => ({ schema: objectOf({ a }, { additionalProperties: b.schema }).schema, values: joined(a, b) }),
  ...['anyOf', 'oneOf'].map((keyword) => taggedUnion(keyword)),
  ...['anyOf', 'oneOf'].map((keyword) => taggedUnion(keyword, { additionalProperties: false }))
]

const COMBINATIONS_OF_2020 = [
  taggedUnion('anyOf', { unevaluatedProperties: false }),
  (a, b) => ({ schema: { allOf: [objectOf({ a }).schema], unevaluatedProperties: b.schema }, values: joined(a, b) }),
  (a, b) => ({
    schema: { type: 'array', prefixItems: [a.schema], unevaluatedItems: b.schema },
    values: fc.tuple(a.values, b.values)
  }),
  (a, b) => ({
    schema: {
      ...objectOf({ a }).schema, dependentSchemas: { a: objectOf({ b }).schema }, dependentRequired: { b: ['a'] }
    },
    values: fc.record({ a: a.values, b: b.values }, { noNullPrototype: true })
  })
]

const unionOfLeaves = fc.tuple(leaf, leaf).map((shapes) => ({
  schema: { anyOf: shapes.map(({ schema }) => schema) },
  values: fc.oneof(...shapes.map(({ values }) => values))
}))

function casesWith (combinations) {
  const { shape } = fc.letrec((tie) => {
    const combine = (ways) => fc.tuple(of(...ways), tie('shape'), tie('shape'), fc.boolean())
      .map(([way, ...parts]) => way(...parts))
    const nested = [combinations, NULLABLES].map((ways) => ({ weight: 3, arbitrary: combine(ways) }))
    return { shape: fc.oneof({ maxDepth: 4 }, fc.oneof(leaf, leaf, unionOfLeaves), ...nested) }
  })
  return fc.tuple(of(withDefault, (a) => objectOf({ a }), (a) => a), shape).chain(([wrap, each]) => {
    const { schema, values } = wrap(each)
    const text = JSON.stringify({ ...schema, $defs: { none: NULL } })
    return fc.record({ text: fc.constant(text), values: fc.array(values, { minLength: 6, maxLength: 6 }) })
  })
}

/** `value`, with the formats of `schema` applied to `result`, which starts as a copy of it. */
function revive (schema, value, result, fits) {
  const applying = [...schema.allOf ?? [], (schema.anyOf ?? schema.oneOf)?.find((branch) => fits(branch, value))]
  if (schema.if !== undefined && !fits(schema.if, value)) applying.push(schema.else)
  if (value?.a !== undefined) applying.push(schema.dependentSchemas?.a)
  for (const part of applying.filter(Boolean)) result = revive(part, value, result, fits)

  if (value === null) return null
  if (typeof value !== 'object') return schema.format === undefined ? result : REVIVERS[schema.format](value)
  for (const key of Object.keys(value)) {
    const unevaluated = schema.unevaluatedItems ?? (key === 'b' ? schema.unevaluatedProperties : undefined)
    const named = schema.properties?.[key] ?? schema.prefixItems?.[key]
    const member = named ?? schema.items ?? schema.additionalProperties ?? unevaluated
    if (member) result[key] = revive(member, value[key], result[key], fits)
  }
  return result
}

const QUIET = { strict: false, logger: false, validateSchema: false, meta: false, code: { optimize: false } }
const AS_IN_FASTIFY = { coerceTypes: 'array', useDefaults: true, removeAdditional: true }

function referenceOn (AjvClass) {
  const ajv = addFormats(new AjvClass({ ...QUIET, useDefaults: true }))
  ajv.addFormat('decimal', /^\d+(\.\d+)?$/).addFormat('int64', /^\d+$/).addFormat('byte', /^(\w{4})*$/)
  // Under anyOf, Ajv adds no defaults.
  const fits = (schema, value) => ajv.validate({ anyOf: [schema], $defs: { none: NULL } }, value)
  return (schema, sent) => {
    const value = structuredClone(sent)
    return ajv.validate(schema, value) ? { body: revive(schema, value, structuredClone(value), fits) } : undefined
  }
}

for (const [AjvClass, combinations] of [[Ajv, COMBINATIONS], [Ajv2020, [...COMBINATIONS, ...COMBINATIONS_OF_2020]]]) {
  t.test(`a valid request reaches the handler as it was sent: ${AjvClass.name}`, async (t) => {
    const reference = referenceOn(AjvClass)
    const ajv = addFormats(new AjvClass({ ...QUIET, ...AS_IN_FASTIFY, formats: { decimal: true } }))
    let changedByAjv = 0

    await holds(t, fc.asyncProperty(casesWith(combinations), async ({ text, values }) => {
      const body = JSON.parse(text)
      const app = Fastify().setValidatorCompiler(({ schema }) => ajv.compile(schema))
      await app.register(jsonProvider, { revive: true })
      let received
      app.post('/', { schema: { body } }, async (request) => { received = { body: request.body } })

      for (const value of values) {
        const expected = reference(body, value)
        const inStock = { body: structuredClone(value) }
        const isAcceptedByStock = ajv.compile(body)(inStock.body, { parentData: inStock, parentDataProperty: 'body' })
        const answer = await post(app, JSON.stringify(value))
        if (!isAcceptedByStock) equal(answer.statusCode, 400, 'what stock Fastify refuses stays refused')
        if (!isAcceptedByStock || expected === undefined) continue

        deepStrictEqual(answer.statusCode === 200 ? received : answer.body, expected)
        if (JSON.stringify(inStock.body) !== JSON.stringify(value)) changedByAjv++
      }
      await app.close()
    }), 80)
    t.ok(changedByAjv > 40, `${changedByAjv} requests were changed by Ajv`)
  })
}
