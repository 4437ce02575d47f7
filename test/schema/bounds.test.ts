// Work is counted, not timed: each of these took exponential or quadratic time, or never ended.
import Big from 'big.js'
import t from 'tap'
import { DefaultJSONProvider } from '../../lib/index.js'
import { compileFilter } from '../../lib/schema/index.js'
import { respond } from '../helpers/app.js'
import { nested } from '../helpers/assert.js'
import { everyWay } from '../helpers/schemas.js'

const STRING = { type: 'string' }
const objectOf = (properties, more = {}) => ({ type: 'object', properties, ...more })

/** `next` comes first, so that a branch fails only after all that lies below has been tested. */
const chainSchema = () => ({ anyOf: ['a', 'b'].map((kind) => objectOf({ next: { $ref: '#' }, id: { type: 'integer' }, kind: { const: kind } }, { required: ['kind'] })) })

t.test('an empty $ref is ignored, as in stock Fastify', async (t) => {
  t.equal((await respond(t, { a: 1 }, { $ref: '' })).body, '{"a":1}\n')
  const user = { name: 'ada', token: 'secret' }
  for (const wrap of [(schema) => schema, (schema) => ({ allOf: [schema] })]) {
    const schema = objectOf({ token: STRING, user: wrap({ $ref: '', ...objectOf({ name: STRING }) }) })
    t.equal((await respond(t, { user }, schema)).body, '{"user":{"name":"ada"}}\n')
  }
})

t.test('a schema that leads only to itself, or nowhere, is a coded error', async (t) => {
  const cases = [
    [{ if: { $ref: '#' }, then: {} }, 'FST_JSON_TOO_DEEP'],
    [{ if: { $ref: '#/nowhere' }, then: {} }, 'FST_JSON_UNSUPPORTED_SCHEMA']
  ]
  for (const [schema, code] of cases) t.equal((await respond(t, { a: 1 }, schema)).json().code, code)
})

t.test('a recursive union reads each field a bounded number of times, for plain and rich values alike', async (t) => {
  for (const [wrap, last] of [[(fields) => fields, 1], [(fields) => fields, 1n], [(fields) => new Map([['next', fields.next], ['kind', 'b']]), 1n], [(fields) => ({ toJSON: () => fields }), 1]]) {
    let reads = 0
    const link = (next) => wrap({ kind: 'b', get next () { reads++; return next } })
    let value = { kind: 'b', id: last }
    for (let level = 0; level < 200; level++) value = link(value)
    const { body } = await respond(t, value, chainSchema())
    t.equal(body, `${'{"kind":"b","next":'.repeat(200)}{"id":1,"kind":"b"}${'}'.repeat(200)}\n`)
    t.ok(reads < 200 * 10, `${reads} reads`)
  }
  t.equal((await respond(t, nested(600, (next) => ({ kind: 'b', next: next || { kind: 'b', id: 1n } })), chainSchema())).json().code, 'FST_JSON_TOO_DEEP')
})

t.test('so it does where toJSON makes its members anew, and the stack holds far more than maxDepth', async (t) => {
  let calls = 0
  const presenter = (depth) => ({ toJSON: () => ({ kind: 'b', id: ++calls * 0, next: depth > 0 ? presenter(depth - 1) : undefined }) })
  t.equal((await respond(t, presenter(40), chainSchema())).statusCode, 200)
  t.ok(calls < 40 * 40, `${calls} calls`)
  t.equal((await respond(t, nested(1000, (next) => ({ kind: 'b', next: next || undefined })), chainSchema(), { maxDepth: 1000 })).statusCode, 200)
})

t.test('conditions that share their parts are not tested once for each way to reach them', async (t) => {
  const definitions = { level0: objectOf({ a: { const: 1 } }) }
  for (let level = 1; level <= 12; level++) definitions[`level${level}`] = { anyOf: [0, 1].map(() => ({ $ref: `#/definitions/level${level - 1}` })) }
  let reads = 0
  const value = { get a () { return ++reads + 1 } }
  t.equal((await respond(t, value, { definitions, type: 'object', if: { $ref: '#/definitions/level12' }, then: objectOf({ a: {} }) })).body, '{}\n')
  t.ok(reads < 50, `${reads} reads`)
})

t.test('a long number keeps its digits, and an exponent cannot make one of any length', async (t) => {
  const digits = '123456789'.repeat(35_000)
  const cases = [[new Big(`${digits}.${digits}`), digits], [10n ** 1000n, `1${'0'.repeat(1000)}`], [new Big('1e1000'), `1${'0'.repeat(1000)}`], [new Big('1e900000000'), '1e+900000000']]
  for (const [value, text] of cases) t.ok((await respond(t, value, { type: 'integer' })).body === `${text}\n`)
})

t.test('a cycle and excess depth have the same code and path in every way of writing', async (t) => {
  const filter = compileFilter(objectOf({ list: { items: { $ref: '#' } }, rest: {} }), {}, undefined)
  const cycle = { list: [{}] }
  cycle.list.push(cycle)
  const provider = Object.assign(new DefaultJSONProvider(), { maxDepth: 30 })
  for (const { error } of everyWay(filter, cycle, provider)) t.match(error, { code: 'FST_JSON_CIRCULAR', path: /^\$\.list\[1\]$/ })
  for (const value of [nested(16, (inner) => ({ list: inner ? [inner] : [] })), { rest: nested(30) }]) {
    for (const { error } of everyWay(filter, value, provider)) t.equal(error.code, 'FST_JSON_TOO_DEEP')
  }
  provider.maxDepth = 2
  for (const { error } of everyWay(filter, { list: [{}] }, provider)) t.match(error, { code: 'FST_JSON_TOO_DEEP', path: '$.list[0]' })
})
