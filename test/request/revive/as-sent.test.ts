// A value that is valid as it was sent reaches the handler as it was sent. Elsewhere Ajv's changes count.
import { Ajv2020 } from 'ajv/dist/2020.js'
import addFormats from 'ajv-formats'
import Big from 'big.js'
import t from 'tap'
import bigClasses from '../../../lib/values/big-classes.cjs'
import { FastifyJSONProvider } from '../../../lib/index.js'
import { buildApp, NEEDS_NEW_FASTIFY } from '../../helpers/app.js'
import { identical } from '../../helpers/assert.js'
import { fieldReceiver, receiver } from '../../helpers/received.js'

bigClasses.setImportedBig(Big)

const DECIMAL = { type: 'string', format: 'decimal' }
const ID = { type: 'integer', format: 'int64' }
const TEXT_ID = { type: 'string', format: 'int64' }
const INTEGER = { type: 'integer' }
const STRING = { type: 'string' }
const NULL = { type: 'null' }
const orNull = (schema) => ({ anyOf: [schema, NULL] })
const listOf = (items) => ({ type: 'array', items })
const objectOf = (properties, more = {}) => ({ type: 'object', properties, ...more })
const tagged = (kind, fields, more) => objectOf({ ...fields, kind: { const: kind } }, more)
const CLOSED = { additionalProperties: false }

/** Each has a schema, a value that is sent, and what the handler gets. */
const CASES = {
  'a default of null': [
    objectOf({ a: { ...orNull(DECIMAL), default: null }, b: { ...orNull(ID), default: null } }),
    {},
    { a: null, b: null }
  ],
  'a null inside a default': [objectOf({ a: { ...listOf(orNull(ID)), default: [null, 1] } }), {}, { a: [null, 1n] }],
  'a default that needs no undoing': [objectOf({ a: { ...orNull(ID), default: 1 } }), {}, { a: 1n }],
  'null for a list': [{ items: [orNull(listOf(ID)), orNull(listOf(TEXT_ID))] }, [null, null], [null, null]],
  'null by enum': [{ anyOf: [DECIMAL, { enum: [null] }] }, null, null],
  'a field before the tag': [
    { anyOf: [tagged('a', { amount: DECIMAL }), tagged('b', { amount: { ...DECIMAL, nullable: true } })] },
    { amount: null, kind: 'b' },
    { amount: null, kind: 'b' }
  ],
  'a field that a closed branch has removed': [
    { anyOf: [tagged('a', {}, CLOSED), tagged('b', { id: ID }, CLOSED)] }, { id: 1, kind: 'b' }, { id: 1n, kind: 'b' }
  ],
  'a field that no branch allows': [
    { anyOf: [tagged('a', {}, CLOSED), tagged('b', { id: orNull(ID) }, CLOSED)] },
    { admin: true, kind: 'b' },
    { kind: 'b' }
  ],
  'a field with no format': [objectOf({ note: orNull(STRING) }), { note: null }, { note: null }],
  'text that is no integer': [{ anyOf: [ID, DECIMAL] }, '12345678901234567890.5', new Big('12345678901234567890.5')],
  'a value that only if or not has tried': [
    objectOf({ a: { if: INTEGER, then: { minimum: 0 } }, b: { not: { ...INTEGER, minimum: 9 } } }),
    { a: '1', b: '1' },
    { a: '1', b: '1' }
  ],
  'a value that contains has tried': [
    { contains: objectOf({ a: INTEGER }) }, [{ a: '1' }, { a: 1 }], [{ a: '1' }, { a: 1 }]
  ],
  'null beside a field that needs coercion': [
    orNull(objectOf({ count: INTEGER, id: orNull(ID) })), { count: '5', id: null }, { count: 5, id: null }
  ],
  'null under a dependency, beside such a field': [
    objectOf({ count: INTEGER }, { dependencies: { count: objectOf({ id: orNull(ID) }), other: ['x'] } }),
    { count: '5', id: null },
    { count: 5, id: null }
  ],
  'null that Ajv rightly puts in a list': [listOf(orNull(ID)), null, [null]],
  'an object that needs coercion, under if': [
    objectOf({ n: INTEGER }, { if: { required: ['n'] }, then: objectOf({ id: orNull(ID) }) }),
    { n: '1', id: null },
    { n: 1, id: null }
  ],
  'a value that needs coercion, which a later branch has put in a list': [
    { oneOf: [ID, { type: 'array', minItems: 2 }] }, '5', 5n
  ],
  'one that needs a list, which a later branch has taken it out of': [
    { oneOf: [listOf(ID), { ...STRING, enum: ['all'] }] }, ['5'], [5n]
  ],
  'null that another part of the schema forbids': [
    { allOf: [objectOf({ id: orNull(ID) }), objectOf({ id: INTEGER })] }, { id: null }, { id: 0n }
  ],
  'an object that is valid only through the coercion in if': [
    { if: objectOf({ a: STRING }), then: { required: ['b'] }, else: { required: ['c'] } },
    { a: 5, b: 1 },
    { a: '5', b: 1 }
  ],
  'a value that Ajv rightly takes out of a list': [orNull(ID), [7], 7n],
  'null that stock Fastify refuses, since it coerces to fit both branches': [{ oneOf: [ID, NULL] }, null, 400]
}

for (const [name, [schema, sent, expected]] of Object.entries(CASES)) {
  t.test(name, async (t) => {
    const receive = await fieldReceiver(t, schema)
    identical(t, await receive(JSON.stringify(sent)), expected)
  })
}

t.test('a POST with no body is as in stock Fastify', async (t) => {
  const send = await receiver(t, { schema: { body: orNull(objectOf({ id: orNull(ID) })) } })
  t.match(await send('', '/', { 'content-type': undefined }), { body: undefined, error: undefined })
})

t.test('the whole body', NEEDS_NEW_FASTIFY, async (t) => {
  const send = await receiver(t, { schema: { body: orNull(listOf(ID)) } })
  t.equal((await send('null')).body, null)
})

t.test('an empty field is null where the schema allows that', async (t) => {
  const queryOf = async (amount, options) => {
    const send = await receiver(t, { schema: { querystring: objectOf({ amount }) } }, options)
    const seen = await send('{}', '/?amount=')
    return seen.error?.statusCode ?? seen.query.amount
  }
  for (const schema of [DECIMAL, TEXT_ID, ID]) {
    const byType = [{ ...schema, nullable: true }, { ...schema, type: [schema.type, 'null'] }]
    const spellings = [orNull(schema), { anyOf: [NULL, schema] }, ...byType]
    for (const spelling of spellings) t.equal(await queryOf(spelling), null, JSON.stringify(spelling))
    t.equal(await queryOf(schema), 400, 'and refused where it does not')
    t.equal(await queryOf({ allOf: [schema] }), 400, 'also with no type of its own')
  }
  t.equal(await queryOf({ anyOf: [DECIMAL, STRING, NULL] }), '', 'unless a branch takes empty text')

  const options = { revive: { money: (text) => new Big(text) } }
  t.equal(await queryOf(orNull({ ...STRING, format: 'money' }), { options }), null, "under the app's format")
})

t.test("a route that does not revive keeps Ajv's changes", async (t) => {
  const send = await receiver(t, { schema: { body: objectOf({ id: orNull(ID) }) }, config: { revive: false } })
  identical(t, (await send('{"id":null}')).body, { id: 0 })
})

t.test('an async schema', async (t) => {
  const send = await receiver(t, { schema: { body: { $async: true, ...objectOf({ id: orNull(ID) }) } } })
  identical(t, (await send('{"id":null}')).body, { id: null })
  t.equal((await send('{"id":"x"}')).error.statusCode, 400)
})

t.test('validateInput gives the same', async (t) => {
  const app = await buildApp(t, { revive: true })
  app.post('/', { schema: { body: objectOf({ note: orNull(STRING) }) } }, async (request) => {
    const input = { note: null }
    return [request.validateInput(input, 'body'), input]
  })
  t.strictSame((await app.inject({ method: 'POST', url: '/', payload: {} })).json(), [true, { note: null }])
})

t.test('what the app has Ajv change stays changed', async (t) => {
  const modify = (change, value, _schema, { parentData, parentDataProperty }) => {
    if (change === 'remove') delete parentData[parentDataProperty]
    else if (change === 'stamp') value.stamp = 1
    else if (change === 'wrap') parentData[parentDataProperty] = [value]
    else parentData[parentDataProperty] = value.trim()
    return true
  }
  const receiveWith = (customOptions, schema, more) => {
    const ajv = { customOptions: { ...customOptions, logger: false }, ...more }
    return fieldReceiver(t, schema, { serverOptions: { ajv } })
  }

  const keywords = [{ keyword: 'modify', modifying: true, type: ['string', 'object'], validate: modify }]
  const trimmed = orNull({ ...STRING, modify: 'trim' })
  const fields = { a: trimmed, b: trimmed, role: { ...STRING, modify: 'remove' }, id: orNull(ID) }
  const byKeywords = await receiveWith({ keywords }, orNull(objectOf(fields, { modify: 'stamp' })))
  const sent = '{"a":" 1 ","b":" x ","role":"admin","id":null}'
  identical(t, await byKeywords(sent), { a: '1', b: 'x', id: null, stamp: 1 }, 'by a keyword')

  const stamping = await receiveWith({ keywords }, objectOf({ id: orNull(ID) }, { modify: 'stamp' }))
  identical(t, await stamping('{"id":null}'), { id: null, stamp: 1 }, 'by one that adds a field beside a union')

  const wrapping = await receiveWith({ keywords }, orNull({ ...objectOf({}), modify: 'wrap' }))
  identical(t, await wrapping('{}'), [{}], 'by one that replaces an object')

  const stripping = await receiveWith({ removeAdditional: 'all' }, orNull(objectOf({ id: orNull(ID) })))
  identical(t, await stripping('{"id":null,"admin":true}'), { id: null }, "by removeAdditional: 'all'")

  const plugins = [(ajv) => ajv.addSchema(objectOf({ n: INTEGER }), 'object').addSchema(INTEGER, 'integer')]
  const unknown = objectOf({ a: { anyOf: [{ $ref: 'object' }, objectOf({})] }, b: { anyOf: [{ $ref: 'integer' }] } })
  const byUnknown = await receiveWith({}, unknown, { plugins })
  identical(t, await byUnknown('{"a":{"n":"1"},"b":"1"}'), { a: { n: 1 }, b: 1 }, 'under a $ref that only Ajv knows')

  const bounded = objectOf({ n: { anyOf: [INTEGER, { ...STRING, minLength: 2, maxLength: { $data: '1/max' } }] } })
  const byData = await receiveWith({ $data: true }, bounded)
  identical(t, await byData('{"n":"123","max":1}'), { n: 123, max: 1 }, 'where $data decides')
  identical(t, await byData('{"n":"1","max":1}'), { n: 1, max: 1 }, 'and where another keyword does')
})

t.test("what an app's keyword throws is a 500, as in stock Fastify", NEEDS_NEW_FASTIFY, async (t) => {
  const keywords = [{ keyword: 'failing', validate () { throw new Error('mine') } }]
  const serverOptions = { ajv: { customOptions: { keywords } } }
  const receive = await fieldReceiver(t, orNull({ failing: true }), { serverOptions })
  t.equal(await receive('1'), 500)
})

t.test('a deep request', NEEDS_NEW_FASTIFY, async (t) => {
  const next = { $ref: '#/definitions/node' }
  const node = orNull(objectOf({ id: orNull(ID), next }))
  const chainOf = (depth) => `${'{"id":null,"next":'.repeat(depth)}null${'}'.repeat(depth)}`
  const options = { revive: true, provider: FastifyJSONProvider }
  const receive = await fieldReceiver(t, { definitions: { node }, ...next }, { options })
  t.equal(JSON.stringify(await receive(chainOf(510))), chainOf(510), 'within the default limit is as it was sent')
  t.equal(await receive(chainOf(50_000)), 400, 'past the call stack is refused')

  const preValidation = async ({ body }) => { body.next = body }
  for (const $async of [false, true]) {
    const send = await receiver(t, { schema: { body: { $async, definitions: { node }, ...node } }, preValidation })
    t.equal((await send('{}')).error.statusCode, 400, `and so is a cycle that a hook has made, with $async ${$async}`)
  }
})

t.test('the keywords of 2020 choose a branch', async (t) => {
  const ajv = addFormats(new Ajv2020({ logger: false, formats: { decimal: true } }))
  const bodyOf = async (body, sent) => {
    const send = await receiver(t, { schema: { body }, validatorCompiler: ({ schema }) => ajv.compile(schema) })
    const seen = await send(JSON.stringify(sent))
    return seen.error?.statusCode ?? seen.body
  }
  const closed = (more) => ({ anyOf: [{ ...more, unevaluatedProperties: false }, objectOf({})] })
  const one = new Big(1)
  const amount = objectOf({ amount: DECIMAL })

  identical(t, await bodyOf(closed(amount), { amount: '1' }), { amount: one }, 'unevaluatedProperties')
  t.equal(await bodyOf(closed(amount), { amount: 'abc' }), 400, 'text that is no decimal')
  identical(t, await bodyOf(closed(amount), { amount: '1', b: 1 }), { amount: '1', b: 1 }, 'an unevaluated field')

  const evaluating = {
    anyOf: { anyOf: [objectOf({ b: {} })] },
    if: { if: objectOf({ b: {} }), then: {} },
    else: { if: { required: ['c'] }, else: objectOf({ b: {} }) },
    dependentSchemas: { dependentSchemas: { amount: objectOf({ b: {} }) } },
    additionalProperties: { allOf: [{ additionalProperties: true }] },
    'a nested unevaluatedProperties': { allOf: [{ unevaluatedProperties: true }] }
  }
  for (const [name, more] of Object.entries(evaluating)) {
    identical(t, await bodyOf(closed({ ...amount, ...more }), { amount: '1', b: 1 }), { amount: one, b: 1 }, name)
  }

  const twoOnes = { prefixItems: [DECIMAL], contains: { const: '1' }, minContains: 2, unevaluatedItems: false }
  identical(t, await bodyOf({ anyOf: [twoOnes, {}] }, ['1', '1']), [one, '1'], 'minContains')
  identical(t, await bodyOf({ anyOf: [twoOnes, {}] }, ['1', '2']), ['1', '2'], 'too few for minContains')
  identical(t, await bodyOf(objectOf({ a: { unevaluatedItems: DECIMAL } }), { a: '1' }), { a: '1' }, 'no container')
})

t.test('an Ajv that ignores the keywords of 2020 is followed in that', async (t) => {
  const serverOptions = { ajv: { customOptions: { strict: false } } }
  const closed = objectOf({ id: ID }, { unevaluatedProperties: false })
  const receive = await fieldReceiver(t, orNull(closed), { serverOptions })
  identical(t, await receive('{"id":1,"other":1}'), { id: 1n, other: 1 })
})
