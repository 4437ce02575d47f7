// Whether a plain value meets a condition is decided as by stock Fastify.
import t from 'tap'
import { DefaultJSONProvider } from '../../lib/index.js'
import { compileFilter, sendsEveryWay, STOCK_FACTORIES } from '../helpers/filters.js'

const STRING = { type: 'string' }
const NUMBER = { type: 'number' }
const INTEGER = { type: 'integer' }
const provider = new DefaultJSONProvider()

/** A fresh schema that sends whether the value meets `condition`. */
function verdictOn (condition) {
  return {
    definitions: { 'a b': { ...NUMBER } },
    if: structuredClone(condition),
    then: { const: true },
    else: { const: false }
  }
}

const CONDITIONS = {
  pattern: { pattern: '^a' },
  format: { format: 'email' },
  formatMinimum: { format: 'date', formatMinimum: '2020-01-01' },
  multipleOf: { multipleOf: 2 },
  enum: { enum: [[1], 'a'] },
  'const beside enum': { const: 1, enum: [2] },
  'a const object': { const: { a: 1 } },
  uniqueItems: { uniqueItems: true },
  contains: { contains: STRING },
  'a closed tuple': { items: [NUMBER], additionalItems: false },
  'an open tuple': { items: [NUMBER] },
  maxProperties: { maxProperties: 1 },
  propertyNames: { propertyNames: { maxLength: 1 } },
  'dependencies on names': { dependencies: { a: ['b'] } },
  'dependencies on a schema': { dependencies: { a: { maxProperties: 1 } } },
  not: { not: NUMBER },
  oneOf: { oneOf: [NUMBER, INTEGER] },
  'if and then': { if: NUMBER, then: INTEGER },
  'if and else': { if: NUMBER, else: STRING },
  'a closed object': { properties: { a: NUMBER }, additionalProperties: false },
  'patterns that overlap': { patternProperties: { '^a': NUMBER, a$: { minimum: 2 } } },
  'a required field with a default': { required: ['b'], properties: { b: { default: 1 } } },
  nullable: { ...STRING, nullable: true },
  number: NUMBER,
  integer: INTEGER,
  "the app's keyword": { even: true },
  "the app's keyword that reads the parent": { properties: { a: { differsFrom: 'b' } } },
  'an escaped $ref': { $ref: '#/definitions/a%20b' },
  additionalProperties: { additionalProperties: NUMBER },
  "the app's format": { format: 'loud' }
}

const VALUES = [
  'a', 'A', 'a@b.co', '2019-01-01', '2', 1, 2, 1.5, Infinity, null, true,
  [1], [1, 1], [1, 'a'], {}, { a: 1 }, { a: '1' }, { a: 2, b: 1 }, { ab: 1 }, new Date(0)
]

const AJV_OPTIONS = {
  'default options': {},
  'lax options': { strict: false, unicodeRegExp: false },
  'added keywords': {
    keywords: [
      { keyword: 'even', validate: (_schema, value) => value % 2 === 0 },
      { keyword: 'differsFrom', validate: (key, value, _schema, { parentData }) => parentData[key] !== value }
    ]
  },
  'options that change data': { coerceTypes: true, useDefaults: true, removeAdditional: true }
}

/** Each value beside its verdict, so that a failure shows the value. Ajv may change what it is given. */
function verdictsBy (serialize) {
  return VALUES.map((value) => ({ value, verdict: serialize(structuredClone(value)) }))
}

for (const [optionsName, ajv] of Object.entries(AJV_OPTIONS)) {
  t.test(`every keyword gives stock Fastify's verdict, with ${optionsName}`, async (t) => {
    const options = { ajv: { logger: false, formats: { loud: /^[A-Z]+$/ }, ...ajv } }
    for (const [name, condition] of Object.entries(CONDITIONS)) {
      const stock = STOCK_FACTORIES.installed({}, options)({ schema: verdictOn(condition) })
      const filter = compileFilter(verdictOn(condition), {}, options)
      t.strictSame(verdictsBy((value) => filter.dumps(value, provider)), verdictsBy(stock), name)
    }
  })
}

t.test("conditions hold under Ajv's $data option", async (t) => {
  const options = { ajv: { $data: true, logger: false } }
  const properties = { a: { $ref: '#/definitions/a%20b' }, b: { enum: [1, 2], 'x-same': { $data: '1/a' } } }
  const compile = () => compileFilter(verdictOn({ properties }), {}, options)
  sendsEveryWay(t, compile(), { a: 1, b: 1 }, provider, 'true', 'an object that fits')
  sendsEveryWay(t, compile(), new Map([['a', 'x']]), provider, 'false', 'a Map that does not')

  const shared = { number: { $id: 'number', ...NUMBER } }
  const filter = compileFilter(verdictOn({ $ref: 'number#' }), shared, options)
  t.equal(filter.dumps(1, provider), 'true', 'a shared schema')
})

t.test("with coerceTypes, a field of a shared schema takes stock Fastify's branch", async (t) => {
  const options = { ajv: { coerceTypes: true, logger: false } }
  const shared = () => ({ row: { $id: 'row', type: 'object', properties: { id: { anyOf: [INTEGER, STRING] } } } })
  const stock = STOCK_FACTORIES.installed(shared(), options)({ schema: { $ref: 'row#' } })
  t.equal(stock({ id: '7' }), '{"id":7}', 'stock Fastify takes digits for an integer')

  const filter = compileFilter({ $ref: 'row#' }, shared(), options)
  sendsEveryWay(t, filter, { id: '7' }, provider, '{"id":7}', 'so does the filter')
})
