// What is sent for a value that JSON has no type for, under each kind of schema.
import Big from 'big.js'
import dayjs from 'dayjs'
import utc from 'dayjs/plugin/utc.js'
import { DateTime } from 'luxon'
import moment from 'moment'
import t from 'tap'
import { DefaultJSONProvider, Markup, UUID } from '../../lib/index.js'
import { buildApp, respond } from '../helpers/app.js'
import { compileFilter, sendsEveryWay } from '../helpers/filters.js'

const STRING = { type: 'string' }
const NUMBER = { type: 'number' }
const INTEGER = { type: 'integer' }
const NULL = { type: 'null' }
const DATE = { type: 'string', format: 'date' }
const TIME = { type: 'string', format: 'time' }
const DATE_TIME = { type: 'string', format: 'date-time' }
const NAMED = { type: 'object', properties: { name: STRING } }
const ROOT_USER = { properties: { name: { const: 'root' }, password: STRING } }

const HTTP = '"Sun, 11 Mar 1973 06:30:45 GMT"'
const ISO = '"1973-03-11T06:30:45.678Z"'
const ADA = '{"name":"ada"}'
const UNSAFE = 2n ** 53n + 1n

const date = new Date('1973-03-11T06:30:45.678Z')
const localDate = new Date(1973, 2, 11, 6, 30, 45)
const user = { name: 'ada', password: 'secret' }
const userMap = new Map(Object.entries(user))

class Money {
  amount = 5
  toString () { return '5 EUR' }
}
class OwnJSON {
  toJSON = () => this
  get name () { return 'ada' }
}
class Nameless {
  get [Symbol.toStringTag] () { return 'User' }
  get name () { return undefined }
}
class Overriding extends DefaultJSONProvider {
  default (value) { return super.default(value) }
}

const moneyWith = (methods) => Object.assign(new Money(), methods)

/** A union whose second branch would send every field. */
const orAnything = (properties) => ({ anyOf: [{ properties }, { additionalProperties: true }] })

// Each case is `name: [schema, value, text]`.
const STRINGS = {
  'a Date': [STRING, date, HTTP],
  'an invalid Date': [STRING, new Date(NaN), 'null'],
  'a UUID': [STRING, new UUID('0'.repeat(32)), '"00000000-0000-0000-0000-000000000000"'],
  'a decimal': [STRING, new Big('19.99'), '"19.99"'],
  'a bigint': [STRING, UNSAFE, '"9007199254740993"'],
  'a Buffer': [STRING, Buffer.from([255]), '"/w=="'],
  Markup: [STRING, new Markup('<b>'), '"<b>"'],
  'an instance with toString': [STRING, new Money(), '"5 EUR"'],
  'toString before a toJSON that gives a number': [STRING, moneyWith({ toJSON: () => 150 }), '"5 EUR"'],
  'a Date under the format unsafe': [{ type: 'string', format: 'unsafe' }, date, HTTP],
  'a RegExp': [STRING, /a/, '"a"'],
  'a plain object': [STRING, user, '"[object Object]"']
}

const DATE_FORMATS = {
  'a Date as date-time': [DATE_TIME, date, ISO],
  'a Date from toJSON': [DATE_TIME, { toJSON: () => date }, ISO],
  'an invalid Date': [DATE_TIME, new Date(NaN), 'null'],
  'a local date': [DATE, localDate, '"1973-03-11"'],
  'a local time': [TIME, localDate, '"06:30:45"'],
  'a year before 0': [DATE, new Date(-1, 0, 1), '"-000001-01-01"'],
  'a year after 9999': [DATE, new Date(10_000, 0, 1), '"+010000-01-01"'],
  'text from toJSON': [DATE, { toJSON: () => 'today' }, '"today"']
}

const ABSENT_VALUES = {
  'a symbol in an array': [{ items: {} }, [Symbol('left out'), 1], '[null,1]'],
  'undefined under nullable': [{ items: { nullable: true } }, [undefined], '[null]'],
  'undefined under a nullable array': [{ items: { type: 'array', nullable: true } }, [undefined], '[null]'],
  'undefined under a list of types': [{ items: { type: ['null', 'string'] } }, [undefined], '[null]'],
  'undefined under a nullable const': [{ items: { const: 1, nullable: true } }, [undefined, 2], '[null,1]'],
  'a toJSON that gives nothing': [{ additionalProperties: true }, { a: { toJSON () {} } }, '{}'],
  'a function': [{}, () => {}, 'null']
}

const NUMBERS = {
  Infinity: [NUMBER, Infinity, 'null'],
  'a decimal': [NUMBER, new Big('19.99'), '19.99'],
  'a decimal that no double holds': [NUMBER, new Big('0.10000000000000000001'), '0.10000000000000000001'],
  'a Date': [NUMBER, date, '100679445678'],
  valueOf: [NUMBER, moneyWith({ valueOf: () => 5 }), '5'],
  'valueOf before toString': [NUMBER, moneyWith({ valueOf: () => 500, toString: () => '5.00' }), '500'],
  'valueOf before toJSON': [NUMBER, moneyWith({ valueOf: () => 1.5, toJSON: () => 150 }), '1.5'],
  'toString where valueOf throws': [
    NUMBER,
    moneyWith({ valueOf () { throw new Error('would round') }, toString: () => `${UNSAFE}` }),
    `${UNSAFE}`
  ],
  'toString alone': [NUMBER, moneyWith({ toString: () => `${UNSAFE}` }), `${UNSAFE}`],
  'an unsafe bigint': [INTEGER, UNSAFE, '9007199254740993'],
  'a bigint of 31 digits': [INTEGER, 10n ** 30n, '1000000000000000000000000000000'],
  'a decimal as an integer': [INTEGER, new Big('-9007199254740993.9'), '-9007199254740993']
}

const ARRAYS = {
  'a Set': [{ items: NAMED }, new Set([user]), `[${ADA}]`],
  'a Float32Array': [{ items: NUMBER }, new Float32Array([0.5]), '[0.5]'],
  'a bigint and a Map in a tuple': [{ items: [INTEGER, NAMED] }, [1n, userMap], `[1,${ADA}]`]
}

const OBJECTS = {
  'fields from toJSON': [NAMED, { toJSON: () => user }, ADA],
  'null from toJSON': [{ ...NAMED, nullable: true }, { toJSON: () => null }, 'null'],
  'a toJSON that gives its own instance': [NAMED, new OwnJSON(), ADA],
  'a toStringTag and an undefined getter': [NAMED, new Nameless(), '{}'],
  'a Map with a number for a key': [{ additionalProperties: NAMED }, new Map([[1, user]]), `{"1":${ADA}}`],
  "an instance's own fields": [{ additionalProperties: INTEGER }, new Money(), '{"amount":5}'],
  'rich values in an open object': [{ additionalProperties: true }, { a: new Set([date]) }, `{"a":[${HTTP}]}`]
}

const TYPE_LISTS = {
  'a bigint as an integer': [{ type: ['null', 'integer'] }, UNSAFE, '9007199254740993'],
  'a bigint as a string': [{ type: ['null', 'string'] }, 1n, '"1"'],
  'a fraction as a number': [{ type: ['integer', 'number'] }, new Big('1.5'), '1.5'],
  'a Date as a string': [{ type: ['object', 'string'] }, date, HTTP],
  'a Set as an array': [{ type: ['object', 'array'] }, new Set([1]), '[1]']
}

const EVERY_MEMBER = {
  type: 'object',
  required: ['n'],
  properties: { at: DATE_TIME, n: NUMBER, s: STRING, t: { type: 'array', items: INTEGER }, u: { type: 'array' } },
  patternProperties: { '^x': INTEGER },
  additionalProperties: STRING
}
const TWO_REFS = { anyOf: [{ $ref: '#/definitions/n' }, { $ref: '#/definitions/n' }] }

const BRANCHES = {
  'a Date as date-time': [{ anyOf: [NULL, DATE_TIME] }, date, ISO],
  'a Date as a string': [{ anyOf: [NULL, STRING] }, date, HTTP],
  'a bigint as a string': [{ anyOf: [NULL, STRING] }, 1n, '"1"'],
  'a bigint as an integer': [{ anyOf: [NULL, INTEGER] }, UNSAFE, '9007199254740993'],
  'a decimal as a number': [{ oneOf: [NULL, NUMBER] }, new Big('19.99'), '19.99'],
  'a Set as a tuple': [{ anyOf: [NAMED, { type: 'array', items: [INTEGER] }] }, new Set([1n]), '[1]'],
  'a bigint under an awkward key': [orAnything({ 'a/~': INTEGER }), { 'a/~': 1n, password: 'secret' }, '{"a/~":1}'],
  'a decimal field': [orAnything({ a: NUMBER }), { a: new Big('1.5'), password: 'secret' }, '{"a":1.5}'],
  'a Set field': [orAnything({ a: { type: 'array' } }), { a: new Set([1]), password: 'secret' }, '{"a":[1]}'],
  'a bigint field under if': [
    { type: 'object', if: { properties: { id: INTEGER } }, then: NAMED, else: { additionalProperties: true } },
    { id: 1n, ...user },
    ADA
  ],
  'a Map that misses a const': [{ anyOf: [ROOT_USER, NAMED] }, userMap, ADA],
  'a nested Map that misses a const': [
    { anyOf: [{ properties: { a: ROOT_USER } }, { properties: { a: NAMED } }] },
    { a: userMap },
    `{"a":${ADA}}`
  ],
  'toJSON, under a branch whose example looks like a schema': [
    { anyOf: [NULL, { ...NAMED, required: ['name'], example: { $id: 'x', $ref: 'nope' } }] },
    { toJSON: () => user },
    ADA
  ],
  'a rich value in every kind of member': [
    { anyOf: [NULL, EVERY_MEMBER] },
    { at: date, n: new Big('1.5'), s: new Big('1.5'), t: new Set([1n]), u: [1n], x: 1n, y: 1n },
    `{"at":${ISO},"n":1.5,"s":"1.5","t":[1],"u":[1],"x":1,"y":"1"}`
  ],
  'a bigint behind allOf, anyOf and $ref': [
    { anyOf: [{ type: 'object', additionalProperties: { allOf: [TWO_REFS] } }], definitions: { n: INTEGER } },
    { a: 1n },
    '{"a":1}'
  ]
}

const GROUPS = {
  strings: STRINGS,
  'date formats': DATE_FORMATS,
  'absent values': ABSENT_VALUES,
  numbers: NUMBERS,
  arrays: ARRAYS,
  objects: OBJECTS,
  'lists of types': TYPE_LISTS,
  branches: BRANCHES
}
const serializerOpts = { ajv: { logger: false } }

for (const [group, table] of Object.entries(GROUPS)) {
  const cases = Object.entries(table).map(([name, [schema, value, text]]) => ({ name, schema, value, text }))

  t.test(`${group}: a response follows its schema`, async (t) => {
    for (const provider of [DefaultJSONProvider, Overriding]) {
      const app = await buildApp(t, { provider }, { serializerOpts })
      for (const [index, { schema, value }] of cases.entries()) {
        app.get(`/${index}`, { schema: { response: { 200: schema } } }, (_request, reply) => reply.jsonify(value))
      }

      for (const [index, { name, text }] of cases.entries()) {
        t.equal((await app.inject(`/${index}`)).body, `${text}\n`, `${name}, with ${provider.name}`)
      }
    }
  })

  t.test(`${group}: every way of writing agrees`, async (t) => {
    for (const { name, schema, value, text } of cases) {
      sendsEveryWay(t, compileFilter(schema, {}, serializerOpts), value, new DefaultJSONProvider(), text, name)
    }
  })
}

t.test('a Luxon, dayjs or moment value gives the date and time of its own zone', async (t) => {
  dayjs.extend(utc)
  const formats = ['date', 'time', 'date-time']
  async function sendsAs (value, expected, name) {
    const response = await respond(t, [value, value, value], { items: [DATE, TIME, DATE_TIME] })
    const sent = response.json()
    for (const [index, format] of formats.entries()) t.equal(sent[index], expected[index], `${name}, as ${format}`)
  }

  for (const [text, minutes] of [['2026-03-11T00:30:45+09:00', 540], ['2026-03-11T23:30:45-08:00', -480]]) {
    const values = {
      Luxon: DateTime.fromISO(text, { setZone: true }),
      dayjs: dayjs(text).utcOffset(minutes),
      moment: moment.parseZone(text)
    }
    for (const [library, value] of Object.entries(values)) {
      await sendsAs(value, ['2026-03-11', text.slice(11, 19), value.toJSON()], `${library} at ${text}`)
    }
  }

  const invalid = { Luxon: DateTime.invalid('no'), dayjs: dayjs(NaN), moment: moment.invalid(), Date: new Date(NaN) }
  for (const [library, value] of Object.entries(invalid)) {
    await sendsAs(value, [null, null, null], `an invalid ${library}`)
  }
})

t.test('serializerOpts.rounding holds for decimals too', async (t) => {
  async function rounded (values, rounding) {
    const { body } = await respond(t, values, { items: INTEGER }, {}, { serializerOpts: { rounding } })
    return body
  }
  t.equal(await rounded([1.5, new Big('9007199254740993.5')], 'ceil'), '[2,9007199254740994]\n', 'past 2 ** 53')

  const numbers = [0.5, 0.05, 1.4, 1.5, 1.51, 2.5, 99.9, 3].flatMap((number) => [number, -number])
  const decimals = numbers.map((number) => new Big(number))
  for (const rounding of ['floor', 'ceil', 'round', 'trunc']) {
    t.equal(await rounded(decimals, rounding), `${JSON.stringify(numbers.map(Math[rounding]))}\n`, rounding)
  }
})

t.test('what has no fields to send is refused, not sent as {}', async (t) => {
  const cases = {
    'a Promise as an object': [NAMED, Promise.resolve(user)],
    'a Set as an object': [NAMED, new Set([1])],
    'a WeakMap as an object': [NAMED, new WeakMap()],
    'an iterator as an array': [{ type: 'array' }, [1].values()],
    'a Promise as a string': [STRING, Promise.resolve('')]
  }
  for (const provider of [DefaultJSONProvider, Overriding]) {
    for (const [name, [schema, a]] of Object.entries(cases)) {
      const error = (await respond(t, { a }, { properties: { a: schema } }, { provider })).json()
      t.match(error, { code: 'FST_JSON_NOT_SERIALIZABLE', message: 'at $.a.' }, `${name}, with ${provider.name}`)
    }
  }
})
