import Big from 'big.js'
import dayjs from 'dayjs'
import utc from 'dayjs/plugin/utc.js'
import { DateTime } from 'luxon'
import moment from 'moment'
import t from 'tap'
import { DefaultJSONProvider, Markup, UUID } from '../../lib/index.js'
import { compileFilter } from '../../lib/schema/index.js'
import { buildApp, NativeProvider, respond } from '../helpers/app.js'
import { everyWay } from '../helpers/schemas.js'

const date = new Date('1973-03-11T06:30:45.678Z')
const localDate = new Date(1973, 2, 11, 6, 30, 45)
const HTTP = '"Sun, 11 Mar 1973 06:30:45 GMT"'
const ISO = '"1973-03-11T06:30:45.678Z"'
const UNSAFE = 2n ** 53n + 1n
const [STRING, NUMBER, INTEGER, NULL] = ['string', 'number', 'integer', 'null'].map((type) => ({ type }))
const DATE_TIME = { type: 'string', format: 'date-time' }
const NAMED = { type: 'object', properties: { name: STRING } }
const user = { name: 'ada', password: 'secret' }

class Money {
  amount = 5
  toString () { return '5 EUR' }
}
class Overriding extends DefaultJSONProvider {
  default (value) { return super.default(value) }
}

const TABLE = [
  [STRING, date, HTTP],
  [STRING, new Date(NaN), 'null'],
  [STRING, new UUID('0'.repeat(32)), '"00000000-0000-0000-0000-000000000000"'],
  [STRING, new Big('19.99'), '"19.99"'],
  [STRING, UNSAFE, '"9007199254740993"'],
  [STRING, Buffer.from([255]), '"/w=="'],
  [STRING, new Markup('<b>'), '"<b>"'],
  [STRING, new Money(), '"5 EUR"'],
  [STRING, /a/, '"a"'],
  [STRING, user, '"[object Object]"'],
  [DATE_TIME, date, ISO],
  [DATE_TIME, { toJSON: () => date }, ISO],
  [DATE_TIME, new Date(NaN), 'null'],
  [{ type: 'string', format: 'date' }, localDate, '"1973-03-11"'],
  [{ type: 'string', format: 'time' }, localDate, '"06:30:45"'],
  [{ type: 'string', format: 'date' }, new Date(-1, 0, 1), '"-000001-01-01"'],
  [{ type: 'string', format: 'date' }, new Date(10_000, 0, 1), '"+010000-01-01"'],
  [{ type: 'string', format: 'date' }, { toJSON: () => 'today' }, '"today"'],
  [NUMBER, Infinity, 'null'],
  [{ items: {} }, [Symbol('left out'), 1], '[null,1]'],
  [{ items: { nullable: true } }, [undefined], '[null]'],
  [{ items: { type: 'array', nullable: true } }, [undefined], '[null]'],
  [{ items: { type: ['null', 'string'] } }, [undefined], '[null]'],
  [{ items: { const: 1, nullable: true } }, [undefined, 2], '[null,1]'],
  [{ additionalProperties: true }, { a: { toJSON () {} } }, '{}'],
  [{}, () => {}, 'null'],
  [NUMBER, new Big('19.99'), '19.99'],
  [NUMBER, new Big('0.10000000000000000001'), '0.10000000000000000001'],
  [NUMBER, date, '100679445678'],
  [NUMBER, Object.assign(new Money(), { valueOf: () => 5 }), '5'],
  [NUMBER, Object.assign(new Money(), { valueOf: () => 500, toString: () => '5.00' }), '500'],
  [NUMBER, Object.assign(new Money(), { valueOf () { throw new Error('would round') }, toString: () => `${UNSAFE}` }), `${UNSAFE}`],
  [NUMBER, Object.assign(new Money(), { toString: () => `${UNSAFE}` }), `${UNSAFE}`],
  [INTEGER, UNSAFE, '9007199254740993'],
  [INTEGER, 10n ** 30n, '1000000000000000000000000000000'],
  [INTEGER, new Big('-9007199254740993.9'), '-9007199254740993'],
  [{ items: NAMED }, new Set([user]), '[{"name":"ada"}]'],
  [{ items: NUMBER }, new Float32Array([0.5]), '[0.5]'],
  [{ items: [INTEGER, NAMED] }, [1n, new Map(Object.entries(user))], '[1,{"name":"ada"}]'],
  [NAMED, { toJSON: () => user }, '{"name":"ada"}'],
  [{ ...NAMED, nullable: true }, { toJSON: () => null }, 'null'],
  [{ additionalProperties: NAMED }, new Map([[1, user]]), '{"1":{"name":"ada"}}'],
  [{ additionalProperties: INTEGER }, new Money(), '{"amount":5}'],
  [{ additionalProperties: true }, { a: new Set([date]) }, `{"a":[${HTTP}]}`],
  [{ type: ['null', 'integer'] }, UNSAFE, '9007199254740993'],
  [{ type: ['null', 'string'] }, 1n, '"1"'],
  [{ type: ['integer', 'number'] }, new Big('1.5'), '1.5'],
  [{ type: ['object', 'string'] }, date, HTTP],
  [{ type: ['object', 'array'] }, new Set([1]), '[1]'],
  [NUMBER, Object.assign(new Money(), { valueOf: () => 1.5, toJSON: () => 150 }), '1.5'],
  [STRING, Object.assign(new Money(), { toJSON: () => 150 }), '"5 EUR"'],
  [NAMED, new (class { toJSON = () => this; get name () { return 'ada' } })(), '{"name":"ada"}'],
  [NAMED, new (class { get [Symbol.toStringTag] () { return 'User' } get name () { return undefined } })(), '{}'],
  ...[['a/~', INTEGER, 1n, '1'], ['a', NUMBER, new Big('1.5'), '1.5'], ['a', { type: 'array' }, new Set([1]), '[1]']].map(([key, schema, value, text]) => [
    { anyOf: [{ properties: { [key]: schema } }, { additionalProperties: true }] }, { [key]: value, password: 'secret' }, `{"${key}":${text}}`
  ]),
  [{ type: 'object', if: { properties: { id: INTEGER } }, then: NAMED, else: { additionalProperties: true } }, { id: 1n, ...user }, '{"name":"ada"}'],
  [
    { anyOf: [{ properties: { a: { properties: { name: { const: 'root' }, password: STRING } } } }, { properties: { a: NAMED } }] },
    { a: new Map(Object.entries(user)) }, '{"a":{"name":"ada"}}'
  ],
  [{ anyOf: [NULL, { ...NAMED, required: ['name'], example: { $id: 'x', $ref: 'nope' } }] }, { toJSON: () => user }, '{"name":"ada"}'],
  [{ anyOf: [NULL, DATE_TIME] }, date, ISO],
  [{ anyOf: [NULL, STRING] }, date, HTTP],
  [{ anyOf: [NULL, STRING] }, 1n, '"1"'],
  [{ anyOf: [NULL, INTEGER] }, UNSAFE, '9007199254740993'],
  [{ oneOf: [NULL, NUMBER] }, new Big('19.99'), '19.99'],
  [{ anyOf: [NAMED, { type: 'array', items: [INTEGER] }] }, new Set([1n]), '[1]'],
  [
    { anyOf: [NULL, { type: 'object', required: ['n'], properties: { at: DATE_TIME, n: NUMBER, s: STRING, t: { type: 'array', items: INTEGER }, u: { type: 'array' } }, patternProperties: { '^x': INTEGER }, additionalProperties: STRING }] },
    { at: date, n: new Big('1.5'), s: new Big('1.5'), t: new Set([1n]), u: [1n], x: 1n, y: 1n },
    `{"at":${ISO},"n":1.5,"s":"1.5","t":[1],"u":[1],"x":1,"y":"1"}`
  ],
  [{ anyOf: [{ type: 'object', additionalProperties: { allOf: [{ anyOf: [{ $ref: '#/definitions/n' }, { $ref: '#/definitions/n' }] }] } }], definitions: { n: INTEGER } }, { a: 1n }, '{"a":1}'],
  [{ anyOf: [{ properties: { name: { const: 'root' }, password: STRING } }, NAMED] }, new Map(Object.entries(user)), '{"name":"ada"}']
]

t.test('rich values follow their schema', async (t) => {
  for (const provider of [DefaultJSONProvider, Overriding]) {
    const app = await buildApp(t, { provider }, { serializerOpts: { ajv: { logger: false } } })
    TABLE.forEach(([schema, value], index) => app.get(`/${index}`, { schema: { response: { 200: schema } } }, (_request, reply) => reply.jsonify(value)))
    for (const [index, [, , text]] of TABLE.entries()) t.equal((await app.inject(`/${index}`)).body, `${text}\n`, `${provider.name}, row ${index}`)
  }
})

t.test('the writer and the projection agree on them', async (t) => {
  for (const [index, [schema, value, text]] of TABLE.entries()) {
    t.strictSame(everyWay(compileFilter(schema, {}, { ajv: { logger: false } }), value, new DefaultJSONProvider()), Array(3).fill({ value: text }), `row ${index}`)
  }
})

t.test('a Luxon, dayjs or moment value gives the date and time of its own zone', async (t) => {
  dayjs.extend(utc)
  const schema = { items: ['date', 'time', 'date-time'].map((format) => ({ type: 'string', format })) }
  const partsOf = async (value) => (await respond(t, [value, value, value], schema)).json()
  for (const [text, minutes] of [['2026-03-11T00:30:45+09:00', 540], ['2026-03-11T23:30:45-08:00', -480]]) {
    for (const value of [DateTime.fromISO(text, { setZone: true }), dayjs(text).utcOffset(minutes), moment.parseZone(text)]) {
      t.strictSame(await partsOf(value), ['2026-03-11', text.slice(11, 19), value.toJSON()])
    }
  }
  for (const invalid of [DateTime.invalid('no'), dayjs(NaN), moment.invalid(), new Date(NaN)]) t.strictSame(await partsOf(invalid), [null, null, null])
})

t.test('a provider on another library reads the very text that is sent', async (t) => {
  class Hashing extends NativeProvider {
    response (reply, value) {
      const text = super.response(reply, value)
      reply.header('x-texts', `${text} ${this.dumps(value)}`)
      return text
    }
  }
  for (const provider of [new Hashing(), Object.assign(new Hashing(), { dumps: (value) => JSON.stringify(value) })]) {
    const keys = Object.keys(provider)
    const { body, headers } = await respond(t, [2n ** 64n], { items: INTEGER }, { provider })
    t.strictSame([body, headers['x-texts'], Object.keys(provider)], ['[18446744073709551616]', `${body} ${body}`, keys])
  }
})

t.test("the schema's type outranks the provider's formats", async (t) => {
  const schema = { properties: { a: INTEGER, b: {}, c: STRING } }
  const { body } = await respond(t, { a: UNSAFE, b: UNSAFE, c: date }, schema, { bigintFormat: 'string', dateFormat: 'iso' })
  t.equal(body, `{"a":9007199254740993,"b":"9007199254740993","c":${ISO}}\n`)
})

t.test('another JSON library keeps every digit too', async (t) => {
  const { body } = await respond(t, { a: UNSAFE, b: new Big('1.5'), c: date, d: date }, { properties: { a: INTEGER, b: STRING, c: STRING, d: DATE_TIME } }, { provider: NativeProvider })
  t.equal(body, `{"a":9007199254740993,"b":"1.5","c":${ISO},"d":${ISO}}`)
})

t.test('an overridden dumps can print an exact number', async (t) => {
  class Printing extends NativeProvider {
    dumps (value) { return String(value) }
  }
  t.equal((await respond(t, UNSAFE, INTEGER, { provider: Printing })).body, '9007199254740993')
})

t.test('serializerOpts.rounding holds for decimals too', async (t) => {
  const { body } = await respond(t, [1.5, new Big('9007199254740993.5')], { items: INTEGER }, {}, { serializerOpts: { rounding: 'ceil' } })
  t.equal(body, '[2,9007199254740994]\n')
  const numbers = [0.5, 0.05, 1.4, 1.5, 1.51, 2.5, 99.9, 3].flatMap((number) => [number, -number])
  for (const rounding of ['floor', 'ceil', 'round', 'trunc']) {
    const response = await respond(t, numbers.map((number) => new Big(number)), { items: INTEGER }, {}, { serializerOpts: { rounding } })
    t.equal(response.body, `${JSON.stringify(numbers.map(Math[rounding]))}\n`, rounding)
  }
})

t.test("what a provider's default makes is filtered in turn", async (t) => {
  const converting = (convert) => ({ default: (value, fallback) => value instanceof Money || value instanceof Date ? convert(value, fallback) : fallback(value) })
  const bodyOf = async (value, schema, convert) => (await respond(t, value, schema, converting(convert))).body.trim()
  const AMOUNT = { properties: { amount: NUMBER } }
  t.equal(await bodyOf(new Money(), NAMED, () => user), '{"name":"ada"}')
  t.equal(await bodyOf(new Money(), STRING, () => 'five'), '"five"')
  t.equal(await bodyOf(date, STRING, Number), '"100679445678"')
  t.equal(await bodyOf(new Money(), AMOUNT, () => ({})), '{}', 'a field that default drops stays out')
  t.equal(await bodyOf(new Money(), AMOUNT, () => 'five'), '{"amount":5}', 'an object schema asks for the fields')
  t.equal(await bodyOf(new Money(), AMOUNT, (value, fallback) => Object.assign(fallback(value), { amount: 6 })), '{"amount":6}')
  t.match(await bodyOf(new Money(), STRING, () => new Money()), 'FST_JSON_TOO_DEEP')
})

t.test('what has no fields to send is refused, not sent as {}', async (t) => {
  for (const provider of [DefaultJSONProvider, Overriding]) {
    for (const [schema, a] of [[NAMED, Promise.resolve(user)], [NAMED, new Set([1])], [NAMED, new WeakMap()], [STRING, Promise.resolve('')]]) {
      t.match((await respond(t, { a }, { properties: { a: schema } }, { provider })).json(), { code: 'FST_JSON_NOT_SERIALIZABLE', message: 'at $.a.' })
    }
  }
})
