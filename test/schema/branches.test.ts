// Which branch of a union or a condition a rich value takes.
import Big from 'big.js'
import { LosslessNumber } from 'lossless-json'
import t from 'tap'
import { DefaultJSONProvider } from '../../lib/index.js'
import { respond } from '../helpers/app.js'
import { compileFilter, failsEveryWay, NEEDS_NEW_SERIALIZER, sendsEveryWay } from '../helpers/filters.js'

const STRING = { type: 'string' }
const NUMBER = { type: 'number' }
const INTEGER = { type: 'integer' }
const NULL = { type: 'null' }
const OBJECT = { type: 'object' }
const provider = new DefaultJSONProvider()

/** A schema that sends whether the value meets `condition`. */
const verdictOn = (condition) => ({ if: condition, then: { const: true }, else: { const: false } })

/** Checks cases of the form `name: [schema, value, text]`. */
function sendsEach (t, cases) {
  for (const [name, [schema, value, text]] of Object.entries(cases)) {
    sendsEveryWay(t, compileFilter(schema), value, provider, text, name)
  }
}

class Id {
  constructor (digits) { this.digits = digits }
  toJSON () { return this.digits }
  toString () { return this.digits }
}

t.test('a Map takes the branch that its fields take', async (t) => {
  const union = () => ({ anyOf: [{ properties: { a: NUMBER } }, { properties: { a: STRING } }] })
  sendsEach(t, {
    'an object': [union(), { a: 'x' }, '{"a":"x"}'],
    'a Map': [union(), new Map([['a', 'x']]), '{"a":"x"}']
  })
})

t.test('text that looks like a number does not make a decimal', async (t) => {
  for (const digits of ['01234', '1234', '507'.repeat(8)]) {
    const id = new Id(digits)
    sendsEach(t, {
      [`${digits} under anyOf`]: [{ anyOf: [INTEGER, STRING] }, id, `"${digits}"`],
      [`${digits} under two types`]: [{ type: ['integer', 'string'] }, id, `"${digits}"`],
      [`${digits} under three types`]: [{ type: ['object', 'integer', 'string'] }, id, `"${digits}"`]
    })
  }
})

t.test('where no branch takes text, such text may be a number', async (t) => {
  sendsEach(t, { digits: [{ anyOf: [NULL, INTEGER] }, new Id('1234'), '1234'] })

  const filter = compileFilter({ anyOf: [NULL, INTEGER] })
  const hexadecimal = new Id(`507e${'1'.repeat(20)}`)
  t.throws(() => filter.dumps(hexadecimal, provider), { code: 'FST_JSON_SCHEMA_MISMATCH' }, 'an id with an e in it')
})

t.test('text from toJSON or valueOf alone does not make a decimal', async (t) => {
  class Code {
    toJSON () { return '01234' }
  }
  class Text extends String {}
  class Label {
    toString () { return '1234' }
    valueOf () { return '1234' }
  }
  sendsEach(t, {
    toJSON: [{ type: ['integer', 'string'] }, new Code(), '"01234"'],
    'a subclass of String': [{ anyOf: [INTEGER, STRING] }, new Text('1234'), '"1234"'],
    valueOf: [{ if: INTEGER, then: INTEGER, else: STRING }, new Label(), '"1234"'],
    'a LosslessNumber is one': [{ anyOf: [NUMBER, OBJECT] }, new LosslessNumber('1e500'), `1${'0'.repeat(500)}`]
  })
})

t.test('Maps and Sets are compared by their content', async (t) => {
  const one = new Map([['q', new Set([1])]])
  const two = new Map([['q', new Set([2])]])
  const cycle = { date: new Date(0) }
  cycle.self = cycle
  const unique = { type: 'array', uniqueItems: true }
  const sample = [{ q: [1] }]

  sendsEach(t, {
    'uniqueItems, two Maps that differ': [verdictOn(unique), [one, two], 'true'],
    'uniqueItems, a Map and an equal object': [verdictOn(unique), [one, { q: [1] }], 'false'],
    'uniqueItems, a cycle': [verdictOn(unique), [cycle, 1], 'true'],
    'const, equal content': [verdictOn({ const: sample }), [one], 'true'],
    'const, other content': [verdictOn({ const: sample }), [two], 'false'],
    'enum, equal content': [verdictOn({ enum: [sample] }), [one], 'true'],
    'enum, other content': [verdictOn({ enum: [sample] }), [two], 'false']
  })
})

t.test('an instance with a numeric valueOf is still an object', async (t) => {
  class Level {
    name = 'high'
    secret = 1
    valueOf () { return 2 }
    toString () { return '2' }
  }
  const filter = compileFilter({ anyOf: [{ ...OBJECT, properties: { name: STRING } }, {}] })
  sendsEveryWay(t, filter, new Level(), provider, '{"name":"high"}', 'it is filtered')
})

t.test('a Set is no string', async (t) => {
  const filter = compileFilter({ type: ['object', 'string'] })
  t.throws(() => filter.dumps(new Set([1]), provider), { code: 'FST_JSON_NOT_SERIALIZABLE' }, 'it is refused')
})

t.test('a decimal field is a string under not', NEEDS_NEW_SERIALIZER, async (t) => {
  const noTextPrice = { not: { properties: { price: STRING } } }
  sendsEach(t, { 'a Big': [verdictOn(noTextPrice), { price: new Big(1) }, 'false'] })
})

t.test('a bigint, a decimal and a typed array count as what they are sent as', async (t) => {
  class Count {
    toJSON () { return 1n }
  }
  const long = '0.10000000000000000001'

  sendsEach(t, {
    'a decimal is a number before an object': [{ anyOf: [OBJECT, NUMBER] }, new Big('1.5'), '1.5'],
    'a LosslessNumber is a number': [{ anyOf: [NUMBER, OBJECT] }, new LosslessNumber(long), long],
    'a decimal is a number in a list of types': [{ type: ['object', 'number'] }, new Big('1.5'), '1.5'],
    'a fraction is no integer': [{ anyOf: [INTEGER, STRING] }, new Big('1.5'), '"1.5"'],
    'a bigint over the maximum is text': [{ anyOf: [{ ...INTEGER, maximum: 5 }, STRING] }, 6n, '"6"'],
    'a bigint past any double is an integer': [{ anyOf: [NULL, INTEGER] }, 10n ** 400n, `1${'0'.repeat(400)}`],
    'a Float32Array is an array': [{ anyOf: [NULL, { type: 'array', items: NUMBER }] }, Float32Array.of(0.5), '[0.5]'],
    'bytes are text': [{ anyOf: [NULL, STRING] }, Uint8Array.of(255), '"/w=="'],
    'a bigint is in an enum of numbers': [verdictOn({ enum: [1, 2] }), 2n, 'true'],
    'a bigint is in an enum of strings': [verdictOn({ enum: ['2'] }), 2n, 'true'],
    'a decimal is just one of number and string': [verdictOn({ oneOf: [NUMBER, STRING] }), new Big(1), 'true'],
    'a bigint is not a string': [verdictOn({ not: STRING }), 1n, 'true'],
    'a bigint meets a minimum under not': [verdictOn({ not: { minimum: 0 } }), 1n, 'false'],
    'a decimal meets a minimum under not': [verdictOn({ not: { minimum: 0 } }), new Big(1), 'false'],
    "an instance's toJSON may give a bigint": [{ anyOf: [NULL, NUMBER] }, new Count(), '1'],
    'a Set is no object': [verdictOn(OBJECT), new Set(), 'false']
  })

  const filter = compileFilter({ anyOf: [NULL, INTEGER] })
  const mismatch = { code: 'FST_JSON_SCHEMA_MISMATCH' }
  failsEveryWay(t, filter, { toJSON: () => 1n }, provider, mismatch, 'a plain object with toJSON is no integer')
})

t.test('an error in a branch test has its path', async (t) => {
  const value = { a: [{}, new Map([[{}, 1]])] }
  const branches = {
    properties: { properties: { a: { items: OBJECT } } },
    additionalProperties: { additionalProperties: { items: OBJECT } }
  }
  for (const [name, branch] of Object.entries(branches)) {
    const filter = compileFilter({ anyOf: [branch] })
    t.throws(() => filter.dumps(value, provider), { code: 'FST_JSON_NOT_SERIALIZABLE', path: '$.a[1]' }, name)
  }
})

t.test("a branch's keywords from 2019 are ignored, as by Fastify's serializer", async (t) => {
  const first = { properties: { a: {} }, unevaluatedProperties: false }
  const schema = { anyOf: [first, { additionalProperties: true }] }
  const serverOptions = { serializerOpts: { ajv: { logger: false } } }
  t.strictSame((await respond(t, { a: 1, secret: 2 }, schema, {}, serverOptions)).json(), { a: 1 })
})
