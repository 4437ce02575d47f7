// `largeIntegers` holds for text that Ajv makes an integer of.
import t from 'tap'
import { FastifyJSONProvider } from '../../lib/index.js'
import { NEEDS_NEW_FASTIFY } from '../helpers/app.js'
import { identical } from '../helpers/assert.js'
import { fieldReceiver, receiver } from '../helpers/received.js'

const INTEGER = { type: 'integer' }
const STRING = { type: 'string' }
const ID = 2n ** 53n + 1n
const objectOf = (properties) => ({ type: 'object', properties })
const inMode = (largeIntegers) => ({ options: { largeIntegers } })

const ROUTE = {
  url: '/:id',
  schema: {
    params: objectOf({ id: INTEGER }),
    querystring: objectOf({ id: INTEGER }),
    headers: objectOf({ id: INTEGER }),
    body: objectOf({ id: INTEGER })
  }
}

/** For each part: a request with the id there, and where the handler finds it. */
const PARTS = {
  params: [(send, id) => send('{}', `/${id}`), 'params'],
  querystring: [(send, id) => send('{}', `/1?id=${id}`), 'query'],
  headers: [(send, id) => send('{}', '/1', { id: `${id}` }), 'headers'],
  body: [(send, id) => send(`{"id":"${id}"}`, '/1'), 'body']
}

for (const [part, [request, member]] of Object.entries(PARTS)) {
  t.test(`in the ${part}`, async (t) => {
    const sendIn = async (mode, id) => request(await receiver(t, ROUTE, inMode(mode)), id)
    t.equal((await sendIn('bigint', ID))[member].id, ID, 'bigint')
    t.equal((await sendIn('bigint', -ID))[member].id, -ID, 'a negative one')
    t.equal((await sendIn('round', ID))[member].id, Number(ID), 'round')
    t.equal((await sendIn('refuse', ID - 2n))[member].id, Number.MAX_SAFE_INTEGER, 'a safe integer')
    t.match((await sendIn('refuse', ID)).error, {
      statusCode: 400, code: 'FST_ERR_VALIDATION', message: `${part}/id must be within ±(2^53 - 1)`
    }, 'refuse')
  })
}

const CASES = {
  'the first integer that is not safe': [INTEGER, `${ID - 1n}`, ID - 1n],
  'a sign, zeros and spaces': [INTEGER, ` +00${ID} `, ID],
  hexadecimal: [INTEGER, '0x20000000000001', ID],
  'a fraction of zeros': [INTEGER, `${ID}.0`, ID],
  'an exponent': [INTEGER, '+9.007199254740993e15', ID],
  'a fraction that the double hides from Ajv': [INTEGER, `${ID}.5`, 400],
  'more than a double can be': [INTEGER, '9'.repeat(400), 10n ** 400n - 1n],
  'more than 4,300 digits': [INTEGER, '9'.repeat(5000), 400],
  'an exponent of any size': [INTEGER, '1.00000000001e999999999', 400],
  'an integer under number': [{ type: 'number' }, `${ID}`, ID],
  'a float under number': [{ type: 'number' }, '1.2345678901234e+30', 1.2345678901234e+30],
  'a bound': [{ ...INTEGER, maximum: Number.MAX_SAFE_INTEGER }, `${ID}`, 400],
  'a string, which stays one': [STRING, `${ID}`, `${ID}`],
  'a list that Ajv makes': [{ type: 'array', items: INTEGER }, `${ID}`, [ID]],
  'a list that Ajv undoes': [INTEGER, [`${ID}`], ID],
  'a union: number, then string': [{ anyOf: [{ ...INTEGER, maximum: 9 }, STRING] }, `${ID}`, `${ID}`],
  'other long text': [{ items: STRING }, ['2026-03-11T06:30:45Z', '0'.repeat(20), '550e8400-e29b-41d4'], undefined]
}

for (const [name, [schema, sent, expected = sent]] of Object.entries(CASES)) {
  t.test(name, async (t) => {
    const receive = await fieldReceiver(t, schema, inMode('bigint'))
    identical(t, await receive(JSON.stringify(sent)), expected)
  })
}

t.test("'refuse' leaves text that stays text", async (t) => {
  const receive = await fieldReceiver(t, STRING, inMode('refuse'))
  t.equal(await receive(`"${ID}"`), `${ID}`)
})

t.test('an async schema is refused with its path', async (t) => {
  const send = await receiver(t, { schema: { body: { $async: true, ...objectOf({ id: INTEGER }) } } }, inMode('refuse'))
  t.match((await send(`{"id":"${ID}"}`)).error, { statusCode: 400, message: '/id must be within' })
})

t.test('the attribute can change between requests', async (t) => {
  let provider
  const send = await receiver(t, ROUTE, { options: {}, setUp: (app) => { provider = app.json } })
  for (const [mode, id] of [['round', Number(ID)], ['bigint', ID], ['round', Number(ID)]]) {
    provider.largeIntegers = mode
    t.equal((await send('{}', `/${ID}`)).params.id, id, mode)
  }
})

t.test('an object that stands in two places stays exact where Ajv removes one', async (t) => {
  const body = { ...objectOf({ kept: objectOf({ id: INTEGER }) }), additionalProperties: false }
  const preValidation = async (request) => { request.body.kept = request.body.removed }
  const send = await receiver(t, { schema: { body }, preValidation }, inMode('bigint'))
  identical(t, (await send(`{"removed":{"id":${ID}}}`)).body, { kept: { id: ID } })
})

t.test("what an app's keyword puts in the place of an object or a value stands", async (t) => {
  const replace = (make, value, _schema, { parentData, parentDataProperty }) => {
    parentData[parentDataProperty] = make(value)
    return true
  }
  const keywords = [{ keyword: 'replace', modifying: true, validate: replace }]
  const settings = { ...inMode('bigint'), serverOptions: { ajv: { customOptions: { keywords } } } }
  const send = (make) => fieldReceiver(t, { replace: make }, settings).then((receive) => receive(`{"id":${ID}}`))
  identical(t, await send((value) => ({ ...value })), { id: ID }, 'a copy')
  t.equal(await send(() => 'gone'), 'gone', 'a string')
})

t.test('a body that is past the call stack is a 400', async (t) => {
  const options = { largeIntegers: 'bigint', provider: FastifyJSONProvider }
  const receive = await fieldReceiver(t, {}, { options })
  t.equal(await receive('['.repeat(100_000) + ']'.repeat(100_000)), 400)
})

t.test('an error in a getter of the body is not taken for that', NEEDS_NEW_FASTIFY, async (t) => {
  const preValidation = async ({ body }) => {
    Object.defineProperty(body, 'late', { enumerable: true, get () { throw new Error('mine') } })
  }
  const send = await receiver(t, { schema: { body: {} }, preValidation }, inMode('bigint'))
  t.match((await send(`{"id":${ID}}`)).error, { statusCode: 500, message: 'mine' })
})
