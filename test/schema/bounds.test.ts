// Work is counted, not timed: a careless reading of these takes exponential or quadratic time, or never ends.
import Big from 'big.js'
import t from 'tap'
import { DefaultJSONProvider } from '../../lib/index.js'
import { respond } from '../helpers/app.js'
import { nested } from '../helpers/assert.js'
import { compileFilter, failsEveryWay } from '../helpers/filters.js'

const INTEGER = { type: 'integer' }
const objectOf = (properties, more = {}) => ({ type: 'object', properties, ...more })

/** `next` comes first, so that a branch fails only after all that lies below has been tested. */
function chainSchema () {
  const linkOf = (kind) => objectOf({ next: { $ref: '#' }, id: INTEGER, kind: { const: kind } }, { required: ['kind'] })
  return { anyOf: [linkOf('a'), linkOf('b')] }
}

t.test('a schema that leads only to itself, or nowhere, is a coded error', async (t) => {
  const cases = {
    'to itself': ['#', 'FST_JSON_TOO_DEEP'],
    nowhere: ['#/nowhere', 'FST_JSON_UNSUPPORTED_SCHEMA']
  }
  for (const [name, [$ref, code]] of Object.entries(cases)) {
    const response = await respond(t, { a: 1 }, { if: { $ref }, then: {} })
    t.equal(response.json().code, code, name)
  }
})

t.test('a recursive union reads each field a bounded number of times, for plain and rich values alike', async (t) => {
  const depth = 200
  const text = `${'{"kind":"b","next":'.repeat(depth)}{"id":1,"kind":"b"}${'}'.repeat(depth)}\n`
  const cases = {
    'plain objects': [(fields) => fields, 1],
    'plain objects that end in a bigint': [(fields) => fields, 1n],
    'Maps that end in a bigint': [(fields) => new Map([['next', fields.next], ['kind', 'b']]), 1n],
    'objects with toJSON': [(fields) => ({ toJSON: () => fields }), 1]
  }
  for (const [name, [wrap, id]] of Object.entries(cases)) {
    let reads = 0
    const link = (next) => wrap({
      kind: 'b',
      get next () {
        reads++
        return next
      }
    })
    let value = { kind: 'b', id }
    for (let level = 0; level < depth; level++) value = link(value)

    const { body } = await respond(t, value, chainSchema())
    t.equal(body, text, `${name}: the text`)
    t.ok(reads < depth * 10, `${name}: ${reads} reads`)
  }
})

t.test('so it does where toJSON makes its members anew', async (t) => {
  let calls = 0
  const presenter = (depth) => ({
    toJSON () {
      calls++
      return { kind: 'b', id: 0, next: depth > 0 ? presenter(depth - 1) : undefined }
    }
  })
  const response = await respond(t, presenter(40), chainSchema())
  t.equal(response.statusCode, 200, 'it is sent')
  t.ok(calls < 40 * 40, `${calls} calls`)
})

t.test('a recursive union is bounded by maxDepth, not by the stack', async (t) => {
  const tooDeep = nested(600, (next) => ({ kind: 'b', next: next || { kind: 'b', id: 1n } }))
  const refused = await respond(t, tooDeep, chainSchema())
  t.equal(refused.json().code, 'FST_JSON_TOO_DEEP', '600 levels pass the default')

  const deep = nested(1000, (next) => ({ kind: 'b', next: next || undefined }))
  const sent = await respond(t, deep, chainSchema(), { maxDepth: 1000 })
  t.equal(sent.statusCode, 200, '1,000 levels are sent where they are allowed')
})

t.test('conditions that share their parts are not tested once for each way to reach them', async (t) => {
  const definitions = { level0: objectOf({ a: { const: 1 } }) }
  for (let level = 1; level <= 12; level++) {
    const $ref = `#/definitions/level${level - 1}`
    definitions[`level${level}`] = { anyOf: [{ $ref }, { $ref }] }
  }
  const schema = { definitions, type: 'object', if: { $ref: '#/definitions/level12' }, then: objectOf({ a: {} }) }
  let reads = 0
  const value = {
    get a () {
      reads++
      return 2
    }
  }

  const { body } = await respond(t, value, schema)
  t.equal(body, '{}\n', 'the condition fails')
  t.ok(reads < 50, `${reads} reads`)
})

t.test('a long number keeps its digits, and an exponent cannot make one of any length', async (t) => {
  const digits = '123456789'.repeat(35_000)
  const cases = {
    'a long decimal': [new Big(`${digits}.${digits}`), digits],
    'a long bigint': [10n ** 1000n, `1${'0'.repeat(1000)}`],
    'a modest exponent': [new Big('1e1000'), `1${'0'.repeat(1000)}`],
    'a huge exponent': [new Big('1e900000000'), '1e+900000000']
  }
  for (const [name, [value, text]] of Object.entries(cases)) {
    const { body } = await respond(t, value, INTEGER)
    // A failing t.equal would compute the difference of two very long texts.
    t.ok(body === `${text}\n`, name)
  }
})

t.test('a cycle and excess depth have the same code and path in every way of writing', async (t) => {
  const filter = compileFilter(objectOf({ list: { items: { $ref: '#' } }, rest: {} }))
  const provider = Object.assign(new DefaultJSONProvider(), { maxDepth: 30 })
  const tooDeep = { code: /^FST_JSON_TOO_DEEP$/ }

  const cycle = { list: [{}] }
  cycle.list.push(cycle)
  failsEveryWay(t, filter, cycle, provider, { code: 'FST_JSON_CIRCULAR', path: /^\$\.list\[1\]$/ }, 'a cycle')

  const lists = nested(16, (inner) => ({ list: inner ? [inner] : [] }))
  failsEveryWay(t, filter, lists, provider, tooDeep, 'depth that the schema describes')
  failsEveryWay(t, filter, { rest: nested(30) }, provider, tooDeep, 'depth under an empty schema')

  provider.maxDepth = 2
  failsEveryWay(t, filter, { list: [{}] }, provider, { ...tooDeep, path: '$.list[0]' }, 'a lowered maxDepth')
})
