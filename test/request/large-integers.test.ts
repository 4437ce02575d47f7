import { validatorCompiler } from 'fastify-type-provider-zod'
import t from 'tap'
import { z } from 'zod'
import { DefaultJSONProvider } from '../../lib/index.js'
import { buildApp, post } from '../helpers/app.js'
import { identical } from '../helpers/assert.js'
import { fieldReceiver, receiver } from '../helpers/received.js'

const ID = 1234567890123456789n
const HUGE = 10n ** 30n + 1n
const providerThat = (largeIntegers) => Object.assign(new DefaultJSONProvider(), { largeIntegers })
const INTEGER = { type: 'integer' }
const STRING = { type: 'string' }
const listOf = (items, more = {}) => ({ type: 'array', items, ...more })

t.test('loads leaves safe integers, floats and strings alone', async (t) => {
  const safe = '[9007199254740991,-9007199254740991,1e30,12345678901234567890.0,"12345678901234567890",-0]'
  for (const mode of ['round', 'bigint', 'refuse']) identical(t, providerThat(mode).loads(safe), JSON.parse(safe), mode)
})

t.test('loads rounds, keeps or refuses an integer outside the safe range', async (t) => {
  identical(t, providerThat('round').loads(`${ID}`), Number(ID), 'round')
  identical(t, providerThat('bigint').loads(`{"a":[1,9007199254740992,-${ID}]}`), { a: [1, 2n ** 53n, -ID] }, 'bigint')
  const refusal = { code: 'FST_JSON_INVALID', message: /as a string at line 2, column 8/ }
  t.throws(() => providerThat('refuse').loads(`{\n "id": ${ID}}`), refusal, 'refuse')
})

t.test('parseInt outranks the attribute, and parseFloat works beside it', async (t) => {
  identical(t, providerThat('refuse').loads(`${ID}`, { parseInt: String }), `${ID}`)
  identical(t, providerThat('bigint').loads(`[${ID},1.5]`, { parseFloat: String }), [ID, '1.5'])
})

t.test('a misspelt mode is refused, and maxDepth still holds', async (t) => {
  t.throws(() => providerThat('big').loads('1'), { code: 'FST_JSON_INVALID_OPTION', message: 'largeIntegers' })
  t.throws(() => providerThat('bigint').loads(`${'['.repeat(513)}${']'.repeat(513)}`), { code: 'FST_JSON_TOO_DEEP' })
})

t.test('more than 4,300 digits are refused', async (t) => {
  identical(t, providerThat('bigint').loads(`-${'9'.repeat(4300)}`), 1n - 10n ** 4300n)
  for (const length of [4301, 1_000_000]) {
    const load = () => providerThat('bigint').loads('9'.repeat(length))
    t.throws(load, { code: 'FST_JSON_INVALID', message: '4300 digits' }, `${length} digits`)
  }
})

t.test('a refusal is a 400 that says where', async (t) => {
  const app = (await buildApp(t, { largeIntegers: 'refuse' })).post('/', async () => 'read')
  t.match((await post(app, `[${ID}]`)).json(), { statusCode: 400, message: 'line 1, column 2' })
})

const AS_BIGINTS = { options: { largeIntegers: 'bigint' } }

/** Each has a field's schema, its JSON text, and what the handler gets or the status. */
const FIELDS = {
  integer: [INTEGER, ID, ID],
  'number, past the largest double': [{ type: 'number' }, 10n ** 400n, 10n ** 400n],
  int64: [{ ...INTEGER, format: 'int64' }, -ID, -ID],
  'a small quoted integer': [INTEGER, '"7"', 7],
  'no schema, nested': [{}, `[{"a":${ID}}]`, [{ a: ID }]],
  minimum: [{ ...INTEGER, minimum: 1 }, -ID, 400],
  maximum: [{ ...INTEGER, maximum: Number.MAX_SAFE_INTEGER }, 2n ** 53n, 400],
  int32: [{ ...INTEGER, format: 'int32' }, ID, 400],
  'an enum that has it': [{ enum: [2 ** 60] }, 2n ** 60n, 2n ** 60n],
  'an enum that lacks it': [{ enum: [1] }, ID, 400],
  boolean: [{ type: 'boolean' }, ID, 400],
  string: [STRING, ID, `${ID}`],
  'string, where the double has the same digits': [STRING, 2n ** 53n, `${2n ** 53n}`],
  'a pattern for its last digit': [{ ...STRING, pattern: '^\\d+1$' }, HUGE, `${HUGE}`],
  maxLength: [{ ...STRING, maxLength: 10 }, HUGE, 400],
  'put in a list of strings': [listOf(STRING), ID, [`${ID}`]],
  'put in a list of integers': [listOf(INTEGER), ID, [ID]],
  'taken out of a list': [INTEGER, `[${ID}]`, ID],
  'a oneOf that ends on a string': [{ oneOf: [INTEGER, { ...STRING, format: 'uuid' }] }, ID, `${ID}`],
  'a union that 1e+30 would fit': [{ anyOf: [{ ...INTEGER, maximum: 9 }, { ...STRING, maxLength: 8 }] }, HUGE, 400],
  'a union that tries a string first': [{ anyOf: [{ ...STRING, maxLength: 1 }, INTEGER] }, ID, ID],
  'fields that Ajv removes': [{ type: 'object', additionalProperties: false }, `{"a":${ID},"b":{"c":${ID}}}`, {}]
}

t.test('a JSON Schema body still validates', async (t) => {
  for (const [name, [schema, text, expected]] of Object.entries(FIELDS)) {
    const receive = await fieldReceiver(t, schema, AS_BIGINTS)
    identical(t, await receive(text), expected, name)
  }
})

t.test("the message is Ajv's", async (t) => {
  const send = await receiver(t, { schema: { body: { properties: { id: { ...INTEGER, minimum: 1 } } } } }, AS_BIGINTS)
  t.match((await send(`{"id":-${ID}}`)).error.message, 'body/id must be >= 1')
})

t.test('the body may be the integer itself', async (t) => {
  const send = await receiver(t, { schema: { body: INTEGER } }, AS_BIGINTS)
  identical(t, (await send(`${ID}`)).body, ID)
})

const ROUTES = {
  'schemas by content type': { schema: { body: { content: { 'application/json': { schema: listOf(INTEGER) } } } } },
  'an async schema': { schema: { body: listOf({ ...INTEGER, minimum: 0 }, { $async: true }) } },
  'an attached failure': { attachValidation: true, schema: { body: { type: 'array', maxItems: 0 } } },
  'no schema': {},
  'a frozen body': { schema: { body: { type: 'array' } }, preValidation: async ({ body }) => { Object.freeze(body) } }
}

t.test('every kind of route gets the bigint', async (t) => {
  for (const [name, route] of Object.entries(ROUTES)) {
    const send = await receiver(t, route, AS_BIGINTS)
    for (const type of ['application/json', 'application/ld+json']) {
      identical(t, (await send(`[${ID}]`, '/', { 'content-type': type })).body, [ID], `${name}, ${type}`)
    }
  }
})

t.test('an async schema still refuses', async (t) => {
  const send = await receiver(t, ROUTES['an async schema'], AS_BIGINTS)
  t.equal((await send(`[-${ID}]`)).error.statusCode, 400)
})

for (const [name, more] of Object.entries({ sync: {}, async: { $async: true } })) {
  t.test(`the rules for a string see the exact digits, however many there are: ${name}`, async (t) => {
    const body = listOf({ type: 'string', maxLength: 40, pattern: '^\\d+$' }, more)
    const send = await receiver(t, { schema: { body } }, AS_BIGINTS)
    const sendMany = (count, last = HUGE) => send(`[${Array(count).fill(HUGE)},${last}]`)
    t.strictSame((await sendMany(100)).body, Array(101).fill(`${HUGE}`), 'a hundred')
    t.match((await sendMany(100, 10n ** 50n)).error, { statusCode: 400 }, 'the last is too long')
    t.match((await sendMany(20_000)).error, { statusCode: 400, message: 'too many large integers' }, 'too many')
  })
}

const changing = (change) => (app) => app.addHook('preValidation', async (request) => { change(request.body, request) })
const loadingAs = (type) => (app) => {
  app.addContentTypeParser(type, { parseAs: 'string' }, async (_request, text) => app.json.loads(text))
}

const SET_UPS = {
  "the app's own parser": loadingAs('application/json'),
  'getJson in a hook': (app) => {
    app.addContentTypeParser('application/json', { parseAs: 'buffer' }, async (_request, bytes) => bytes)
    changing((_body, request) => { request.body = request.getJson() })(app)
  },
  'a frozen body': changing((body) => [body, body.ids].forEach(Object.freeze)),
  'a cycle': changing((body) => Object.assign(body, { self: body, again: body })),
  instances: changing((body) => {
    Object.assign(body, { bytes: Buffer.alloc(1), user: Object.freeze(new (class { id = 1n })()) })
  }),
  nothing () {}
}
const BOUNDED = { schema: { body: { properties: { ids: { items: { maximum: 2e18 } }, id: INTEGER } } } }

for (const [name, setUp] of Object.entries(SET_UPS)) {
  t.test(`the rules hold whoever parses the body, and whatever a hook does to it: ${name}`, async (t) => {
    const sendText = await receiver(t, BOUNDED, { ...AS_BIGINTS, setUp })
    const send = (id, ids, more = '0') => sendText(`{"id":${id},"ids":[${ids}],"more":${more}}`)

    for (const [id, ids] of [[ID, [1, ID]], [1, [1]]]) {
      const { body } = await send(id, ids)
      identical(t, body.id, id, `the ${typeof id}`)
      identical(t, body.ids, ids, `the list beside the ${typeof id}`)
      t.equal(Object.isFrozen(body.ids), name === 'a frozen body', 'what was frozen still is')
    }
    t.equal((await send(1, [HUGE])).error.statusCode, 400, 'a bigint past the bound')
    t.equal((await send(1, ['3e18'])).error.statusCode, 400, 'a float past the bound')
    t.equal((await send(1, [1], '['.repeat(500) + ']'.repeat(500))).error, undefined, 'a deep body')
  })
}

t.test("they hold for another type that the app's parser loads", async (t) => {
  const send = await receiver(t, BOUNDED, { ...AS_BIGINTS, setUp: loadingAs('text/json') })
  t.equal((await send(`{"ids":[${HUGE}]}`, '/', { 'content-type': 'text/json' })).error.statusCode, 400)
})

t.test('Ajv cannot add a default to a frozen body, with a bigint as without', async (t) => {
  const body = { required: ['ids'], properties: { ids: { default: [] } } }
  const send = await receiver(t, { schema: { body } }, { ...AS_BIGINTS, setUp: changing(Object.freeze) })
  t.equal((await send(`{"id":${ID}}`)).error.statusCode, 400)
})

t.test('another validator sees the bigint', async (t) => {
  const app = (await buildApp(t, { largeIntegers: 'bigint' })).setValidatorCompiler(validatorCompiler)
  app.post('/', { schema: { body: z.object({ id: z.bigint() }) } }, async ({ body }) => body)
  t.equal((await post(app, `{"id":${ID}}`)).body, `{"id":${ID}}\n`)
})

t.test('loads takes largeIntegers for one call', async (t) => {
  const { json } = await buildApp(t)
  const text = '[9007199254740993]'
  t.strictSame(json.loads(text, { largeIntegers: 'bigint' }), [9007199254740993n])
  t.strictSame(json.loads(text), [9007199254740992], 'the next call rounds again')
  t.throws(() => json.loads(text, { largeIntegers: 'refuse' }), { code: 'FST_JSON_INVALID' })
  t.throws(() => json.loads(text, { largeIntegers: 'exact' }), { code: 'FST_JSON_INVALID_OPTION' })

  json.largeIntegers = 'refuse'
  t.strictSame(json.loads(text, { largeIntegers: 'round' }), [9007199254740992], 'it outranks the attribute')
})
