// FastifyJSONProvider against stock Fastify, byte for byte.
import { deepStrictEqual, equal } from 'node:assert/strict'
import { runInNewContext } from 'node:vm'
import SerializerSelector from '@fastify/fast-json-stringify-compiler'
import fc from 'fast-check'
import t from 'tap'
import { FastifyJSONProvider, Markup, UUID } from '../../lib/index.js'
import { anyBig, anyDate, anyNumber, anyText, plainValue } from '../helpers/arbitraries.js'
import { holds, outcome } from '../helpers/assert.js'
import { avoidsOldLeaks, compileFilter, everyWay, isOld } from '../helpers/filters.js'
import { anyCase } from '../helpers/schemas.js'

const COMPACT = { separators: [',', ':'] }

class Overriding extends FastifyJSONProvider {
  default (value) { return super.default(value) }
}
class Money {
  amount = 5
  toJSON (key) { return `json ${key}` }
  toString () { return '5 EUR' }
  valueOf () { return 5.5 }
}
class Point {
  y = 1
  x = 2
  get a () { return 'from the prototype' }
}
class Day extends Date {
  toJSON () { return 'a day' }
}

const anyBytes = fc.uint8Array({ maxLength: 3 })
const oddObject = fc.constantFrom(
  new Money(),
  new Point(),
  new Day(0),
  new Date(NaN),
  new Markup('<b>'),
  new UUID('0'.repeat(32)),
  new Float64Array([0.5]),
  new Error('e'),
  new URL('http://localhost/'),
  Object(1),
  Object('a'),
  Object(false),
  Object(Symbol('s')),
  { __html__: () => 'html', a: 1 },
  Object.assign([1], { __html__: () => 'html' }),
  { toJSON: (key) => [key] },
  { toJSON: () => undefined },
  { toJSON: () => new Money() },
  { toJSON: () => Object.assign([1], { toJSON: () => 2 }) },
  { toJSON () { return this }, a: 1 },
  Object.assign(new Map([[1, 2]]), { size2: 1 }),
  { toJSON: () => ({ toJSON: () => 1, a: 2 }) },
  runInNewContext('({ a: [new Date(0)] })'),
  { constructor: {} }
)

/** Whatever stock Fastify writes without losing it. */
const instance = fc.oneof(anyDate, anyBig, anyBytes, anyBytes.map(Buffer.from), oddObject)
const functionWithToJSON = Object.assign(() => {}, { toJSON: () => 'function' })
const anyValue = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    fc.oneof(plainValue, instance, fc.constant(functionWithToJSON)),
    fc.array(tie('value'), { maxLength: 3 }),
    fc.dictionary(fc.constantFrom('b', 'a', '10', '9', 'é'), tie('value'), { maxKeys: 4 })
  )
})).value

t.test('with no schema', (t) => holds(t, fc.property(anyValue, (value) => {
  const text = JSON.stringify([value])
  for (const provider of [new FastifyJSONProvider(), new Overriding()]) {
    equal(provider.dumps([value], COMPACT), text)
    equal(provider.dumps(value, COMPACT), JSON.stringify(value) ?? 'null')
    equal(provider.dumps([value, new Set([1n])], COMPACT), `${text.slice(0, -1)},[1]]`, 'our own encoder agrees')
  }
}), 2000))

/** Checks one value, and tells whether stock Fastify sent valid JSON for it. */
function agrees (stock, filter, value) {
  const expected = outcome(() => stock(value))
  if ('error' in expected) return false
  if ('error' in outcome(() => JSON.parse(expected.value))) return false
  // Here stock Fastify loses what `toJSON` gives, and we do not.
  if (value?.b?.toJSON !== undefined && expected.value.includes('"b":"[object Object]"')) return false

  for (const provider of [new FastifyJSONProvider(), new Overriding()]) {
    for (const actual of Object.values(everyWay(filter, value, provider))) deepStrictEqual(actual, expected)
  }
  return true
}

const OPTIONS = { ajv: { logger: false } }

/** Compilers may change a schema, so `make` gives each its own copy: the schema, and perhaps a shared one. */
function compileBoth (make) {
  function compileWith (compile) {
    const [schema, shared] = make()
    return compile(schema, shared === undefined ? {} : { shared })
  }
  return {
    stock: compileWith((schema, shared) => SerializerSelector()(shared, OPTIONS)({ schema })),
    filter: compileWith((schema, shared) => compileFilter(schema, shared, OPTIONS))
  }
}

t.test('under generated schemas', async (t) => {
  let count = 0
  await holds(t, fc.property(anyCase.filter(avoidsOldLeaks()), ({ text, values }) => {
    const compiled = outcome(() => compileBoth(() => JSON.parse(text)))
    if ('error' in compiled) return

    const { stock, filter } = compiled.value
    for (const value of values) {
      if (agrees(stock, filter, value)) count++
    }
  }), 150)
  t.ok(count > 300, `${count} values`)
})

/** An old serializer does not escape a lone surrogate, and cuts a date wrongly if its year has six digits. */
function isGarbledByOld (value) {
  if (typeof value === 'string') return !value.isWellFormed()
  return value instanceof Date && /^[+-]/.test(value.toJSON())
}

t.test('with instances under each kind of schema', async (t) => {
  const STRING = { type: 'string' }
  const NUMBER = { type: 'number' }
  const INTEGER = { type: 'integer' }
  const named = { type: 'object', properties: { x: NUMBER, a: {}, amount: STRING, 0: {} }, required: [] }
  const schemas = [
    {},
    STRING,
    NUMBER,
    INTEGER,
    { type: 'boolean' },
    ...['date-time', 'date', 'time'].map((format) => ({ ...STRING, format })),
    named,
    { additionalProperties: true },
    { items: {} },
    { anyOf: [NUMBER, STRING] },
    { anyOf: [INTEGER, named] },
    { type: ['number', 'string'] },
    { type: ['object', 'string'], properties: named.properties },
    { nullable: true }
  ]
  const asField = (schema) => ({ properties: { b: structuredClone(schema), 1: { default: 1 } }, required: ['b'] })
  const pairs = schemas.map((schema) => compileBoth(() => [asField(schema)]))
  const anyField = fc.oneof(instance, instance, anyText, anyNumber, fc.constantFrom(null, true, /a/))
    .filter(isOld() ? (value) => !isGarbledByOld(value) : () => true)

  let count = 0
  await holds(t, fc.property(anyField, (b) => {
    for (const { stock, filter } of pairs) {
      if (agrees(stock, filter, { b })) count++
    }
  }), 600)
  t.ok(count > 3000, `${count} values`)
})
