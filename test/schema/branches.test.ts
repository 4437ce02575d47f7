import SerializerSelector from '@fastify/fast-json-stringify-compiler'
import Big from 'big.js'
import { LosslessNumber } from 'lossless-json'
import t from 'tap'
import { DefaultJSONProvider } from '../../lib/index.js'
import { compileFilter } from '../../lib/schema/index.js'
import { everyWay } from '../helpers/schemas.js'

const [STRING, NUMBER, INTEGER, NULL, OBJECT] = ['string', 'number', 'integer', 'null', 'object'].map((type) => ({ type }))
const provider = new DefaultJSONProvider()
const verdictOn = (condition) => ({ definitions: { 'a b': { ...NUMBER } }, if: condition, then: { const: true }, else: { const: false } })

function check (t, schema, value, text, options?) {
  t.strictSame(everyWay(compileFilter(schema, {}, options), value, provider), Array(3).fill({ value: text }), JSON.stringify(schema))
}

class Id {
  constructor (digits) { this.digits = digits }
  toJSON () { return this.digits }
  toString () { return this.digits }
}

t.test('a Map takes the branch that its fields take', async (t) => {
  const union = () => ({ anyOf: [{ properties: { a: NUMBER } }, { properties: { a: STRING } }] })
  for (const value of [{ a: 'x' }, new Map([['a', 'x']])]) check(t, union(), value, '{"a":"x"}')
})

t.test('text that looks like a number does not make a decimal', async (t) => {
  for (const digits of ['01234', '1234', '507'.repeat(8)]) {
    for (const schema of [{ anyOf: [INTEGER, STRING] }, { type: ['integer', 'string'] }, { type: ['object', 'integer', 'string'] }]) check(t, schema, new Id(digits), `"${digits}"`)
  }
  check(t, { anyOf: [NULL, INTEGER] }, new Id('1234'), '1234')
  t.throws(() => compileFilter({ anyOf: [NULL, INTEGER] }, {}, undefined).dumps(new Id(`507e${'1'.repeat(20)}`), provider), { code: 'FST_JSON_SCHEMA_MISMATCH' })
})

t.test('nor does it where the text comes from toJSON or valueOf alone', async (t) => {
  check(t, { type: ['integer', 'string'] }, new (class { toJSON () { return '01234' } })(), '"01234"')
  check(t, { anyOf: [INTEGER, STRING] }, new (class extends String {})('1234'), '"1234"')
  check(t, { if: INTEGER, then: INTEGER, else: STRING }, new (class { toString () { return '1234' } valueOf () { return '1234' } })(), '"1234"')
  check(t, { anyOf: [NUMBER, OBJECT] }, new LosslessNumber('1e500'), `1${'0'.repeat(500)}`)
})

t.test('Maps and Sets are compared by their content', async (t) => {
  const [one, two] = [1, 2].map((q) => new Map([['q', new Set([q])]]))
  const cycle = { date: new Date(0) }
  cycle.self = cycle
  for (const [list, verdict] of [[[one, two], true], [[one, { q: [1] }], false], [[cycle, 1], true]]) check(t, verdictOn({ type: 'array', uniqueItems: true }), list, String(verdict))
  for (const condition of [{ const: [{ q: [1] }] }, { enum: [[{ q: [1] }]] }]) {
    for (const item of [one, two]) check(t, verdictOn(condition), [item], String(item === one))
  }
})

t.test('an instance with a numeric valueOf is still an object, and a Set is no string', async (t) => {
  const level = new (class { name = 'high'; secret = 1; valueOf () { return 2 } toString () { return '2' } })()
  check(t, { anyOf: [{ ...OBJECT, properties: { name: STRING } }, {}] }, level, '{"name":"high"}')
  t.throws(() => compileFilter({ type: ['object', 'string'] }, {}, undefined).dumps(new Set([1]), provider), { code: 'FST_JSON_NOT_SERIALIZABLE' })
})

t.test('a bigint, a decimal and a typed array count as what they are sent as', async (t) => {
  const cases = [
    [{ anyOf: [OBJECT, NUMBER] }, new Big('1.5'), '1.5'],
    [{ anyOf: [NUMBER, OBJECT] }, new LosslessNumber('0.10000000000000000001'), '0.10000000000000000001'],
    [{ type: ['object', 'number'] }, new Big('1.5'), '1.5'],
    [{ anyOf: [INTEGER, STRING] }, new Big('1.5'), '"1.5"'],
    [{ anyOf: [{ ...INTEGER, maximum: 5 }, STRING] }, 6n, '"6"'],
    [{ anyOf: [NULL, INTEGER] }, 10n ** 400n, `1${'0'.repeat(400)}`],
    [{ anyOf: [NULL, INTEGER] }, { toJSON: () => 1n }, undefined],
    [{ anyOf: [NULL, { type: 'array', items: NUMBER }] }, new Float32Array([0.5]), '[0.5]'],
    [{ anyOf: [NULL, STRING] }, Uint8Array.of(255), '"/w=="'],
    [verdictOn({ enum: [1, 2] }), 2n, 'true'],
    [verdictOn({ enum: ['2'] }), 2n, 'true'],
    [verdictOn({ oneOf: [NUMBER, STRING] }), new Big(1), 'true'],
    [verdictOn({ not: STRING }), 1n, 'true'],
    [verdictOn({ not: { minimum: 0 } }), 1n, 'false'],
    [verdictOn({ not: { minimum: 0 } }), new Big(1), 'false'],
    [verdictOn({ not: { properties: { price: STRING } } }), { price: new Big(1) }, 'false'],
    [{ anyOf: [NULL, NUMBER] }, new (class { toJSON () { return 1n } })(), '1'],
    [verdictOn(OBJECT), new Set(), 'false']
  ]
  for (const [schema, value, text] of cases) {
    if (text === undefined) t.match(everyWay(compileFilter(schema, {}, undefined), value, provider), Array(3).fill({ error: { code: 'FST_JSON_SCHEMA_MISMATCH' } }))
    else check(t, schema, value, text)
  }
})

t.test("every keyword and Ajv option gives stock Fastify's verdict", async (t) => {
  const conditions = [
    { pattern: '^a' }, { format: 'email' }, { format: 'date', formatMinimum: '2020-01-01' }, { multipleOf: 2 }, { enum: [[1], 'a'] }, { const: 1, enum: [2] }, { const: { a: 1 } },
    { uniqueItems: true }, { contains: STRING }, { items: [NUMBER], additionalItems: false }, { items: [NUMBER] }, { maxProperties: 1 }, { propertyNames: { maxLength: 1 } },
    { dependencies: { a: ['b'] } }, { dependencies: { a: { maxProperties: 1 } } }, { not: NUMBER }, { oneOf: [NUMBER, INTEGER] }, { if: NUMBER, then: INTEGER }, { if: NUMBER, else: STRING },
    { properties: { a: NUMBER }, additionalProperties: false }, { patternProperties: { '^a': NUMBER, a$: { minimum: 2 } } }, { required: ['b'], properties: { b: { default: 1 } } },
    { ...STRING, nullable: true }, NUMBER, INTEGER, { even: true }, { properties: { a: { differsFrom: 'b' } } }, { $ref: '#/definitions/a%20b' },
    { additionalProperties: NUMBER }, { format: 'loud' }
  ]
  const values = ['a', 'A', 'a@b.co', '2019-01-01', '2', 1, 2, 1.5, Infinity, null, true, [1], [1, 1], [1, 'a'], {}, { a: 1 }, { a: '1' }, { a: 2, b: 1 }, { ab: 1 }, new Date(0)]
  const own = { logger: false, formats: { loud: /^[A-Z]+$/ } }
  const keywords = [{ keyword: 'even', validate: (_, value) => value % 2 === 0 }, { keyword: 'differsFrom', validate: (key, value, _, { parentData }) => parentData[key] !== value }]
  for (const more of [{}, { strict: false, unicodeRegExp: false }, { keywords }, { coerceTypes: true, useDefaults: true, removeAdditional: true }]) {
    const options = { ajv: { ...own, ...more } }
    for (const condition of conditions) {
      const [stock, ours] = [SerializerSelector()({}, options)({ schema: verdictOn(structuredClone(condition)) }), compileFilter(verdictOn(structuredClone(condition)), {}, options)]
      t.strictSame(structuredClone(values).map((value) => ours.dumps(value, provider)), structuredClone(values).map(stock), JSON.stringify([condition, more]))
    }
  }
  const options = { ajv: { $data: true, logger: false } }
  const schema = () => verdictOn({ properties: { a: { $ref: '#/definitions/a%20b' }, b: { enum: [1, 2], 'x-same': { $data: '1/a' } } } })
  check(t, schema(), { a: 1, b: 1 }, 'true', options)
  check(t, schema(), new Map([['a', 'x']]), 'false', options)
  t.equal(compileFilter(verdictOn({ $ref: 'number#' }), { number: { $id: 'number', ...NUMBER } }, options).dumps(1, provider), 'true')
})

t.test('an error in a branch test has its path', async (t) => {
  const filter = compileFilter({ anyOf: [{ properties: { a: { items: OBJECT } } }] }, {}, undefined)
  for (const each of [filter, compileFilter({ anyOf: [{ additionalProperties: { items: OBJECT } }] }, {}, undefined)]) {
    t.throws(() => each.dumps({ a: [{}, new Map([[{}, 1]])] }, provider), { code: 'FST_JSON_NOT_SERIALIZABLE', path: '$.a[1]' })
  }
})
