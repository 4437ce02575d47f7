// The `send` option.
import Big from 'big.js'
import t from 'tap'
import { DefaultJSONProvider, FastifyJSONProvider } from '../../lib/index.js'
import { buildApp, NativeProvider, respond } from '../helpers/app.js'

class Cents {
  constructor (count) { this.count = count }
}

const money = (amount) => new Big(amount instanceof Cents ? amount.count / 100 : String(amount)).toFixed(2)
const send = { money }
const MONEY = { type: 'string', format: 'money' }
const NULL = { type: 'null' }
const objectOf = (properties, more = {}) => ({ type: 'object', properties, ...more })

const AMOUNTS = [new Big('19.9'), '19.9000', 19.9, new Cents(1990)]
const SPELLINGS_OF_NULLABLE = {
  'a list of types': { ...MONEY, type: ['string', 'null'] },
  nullable: { ...MONEY, nullable: true },
  anyOf: { anyOf: [MONEY, NULL] },
  'oneOf, with null first': { oneOf: [NULL, MONEY] },
  'a pattern that only the result matches': { anyOf: [{ ...MONEY, pattern: '^\\d+\\.\\d\\d$' }, NULL] },
  'a format beside the union': { format: 'money', anyOf: [{ type: 'string' }, NULL] }
}

for (const provider of [DefaultJSONProvider, FastifyJSONProvider, NativeProvider]) {
  t.test(provider.name, async (t) => {
    const sent = async (value, items) => (await respond(t, value, { type: 'array', items }, { provider, send })).json()
    const texts = AMOUNTS.map(() => '19.90')

    t.strictSame(await sent([...AMOUNTS, 20n], MONEY), [...texts, '20.00'], 'every kind of value, text included')
    t.strictSame(await sent([null], MONEY), [''], 'null is sent as stock Fastify sends it')
    for (const [name, schema] of Object.entries(SPELLINGS_OF_NULLABLE)) {
      t.strictSame(await sent([...AMOUNTS, null], schema), [...texts, null], name)
    }

    const rows = AMOUNTS.map((total) => ({ total, secret: 1 }))
    const sentRows = texts.map((total) => ({ total }))
    t.strictSame(await sent(rows, { anyOf: [NULL, objectOf({ total: MONEY })] }), sentRows, 'in a branch')
    t.strictSame(await sent([{ a: '1' }], { additionalProperties: MONEY }), [{ a: '1.00' }], 'under any key')
    t.strictSame(await sent([1, 2], [MONEY, SPELLINGS_OF_NULLABLE['a list of types']]), ['1.00', '2.00'], 'in a tuple')
    t.strictSame(await sent([1, '1'], { anyOf: [MONEY, { type: 'integer' }] }), [1, '1.00'], 'a better branch wins')

    const orMore = { anyOf: [MONEY, { type: 'array', items: MONEY }, objectOf({ net: MONEY })] }
    t.strictSame(await sent([1, [1], { net: 1 }], orMore), ['1.00', ['1.00'], { net: '1.00' }], 'also a later one')
    const nested = { anyOf: [{ anyOf: [MONEY, NULL] }, { type: 'array', items: MONEY }] }
    t.strictSame(await sent([1, [1]], nested), ['1.00', ['1.00']], 'in a nested union')
    const listed = { anyOf: [objectOf({ total: { ...MONEY, enum: ['19.90'] } }), NULL] }
    t.strictSame(await sent(rows, listed), sentRows, 'with an enum that only the result is in')

    const row = objectOf({ total: MONEY, rate: { type: 'string', format: 'decimal' } })
    const [{ rate }] = await sent([{ total: 1, rate: new Big('0.0375') }], row)
    t.equal(rate, '0.0375', 'another format is left alone')
  })

  t.test(`${provider.name}, in a stream`, async (t) => {
    const app = await buildApp(t, { provider, send })
    const schema = { response: { 200: { type: 'array', items: objectOf({ total: { anyOf: [MONEY, NULL] } }) } } }
    app.get('/', { schema }, (_request, reply) => reply.jsonStream([...AMOUNTS, null].map((total) => ({ total }))))
    t.strictSame((await app.inject('/')).json().map(({ total }) => total), ['19.90', '19.90', '19.90', '19.90', null])
  })
}

t.test('every response of a route is the same, whichever way writes it', async (t) => {
  const app = await buildApp(t, { send })
  app.get('/', { schema: { response: { 200: objectOf({ total: MONEY }) } } }, async () => ({ total: '1' }))
  const bodies = new Set()
  for (let count = 0; count < 100; count++) bodies.add((await app.inject('/')).body)
  t.strictSame([...bodies], ['{"total":"1.00"}\n'])
})

t.test('it replaces the built-in way', async (t) => {
  const options = { revive: true, send: { 'date-time': (date) => `@${+date}`, byte: () => 'bytes', date: undefined } }
  const items = ['date-time', 'byte', 'date'].map((format) => ({ type: 'string', format }))
  const response = await respond(t, [new Date(5), Buffer.alloc(1), new Date(2026, 4, 4)], { items }, options)
  t.strictSame(response.json(), ['@5', 'bytes', '2026-05-04'])
})

t.test('null does not fit a union for its sake', async (t) => {
  const response = await respond(t, [null], { items: { anyOf: [MONEY, { type: 'boolean' }] } }, { send })
  t.equal(response.json().code, 'FST_JSON_SCHEMA_MISMATCH')
})

t.test('a result that is not a string is a coded error with the path', async (t) => {
  const failureOf = async (money) => {
    return (await respond(t, [{ total: 1 }], { items: objectOf({ total: MONEY }) }, { send: { money } })).json()
  }
  for (const result of [1, null, undefined, new Big(1)]) {
    t.match(await failureOf(() => result), {
      statusCode: 500, code: 'FST_JSON_INVALID_OPTION', message: '"send.money" must return a string at $[0].total'
    }, String(result))
  }
  const rejecting = async () => { throw new Error('late') }
  t.match(await failureOf(rejecting), { code: 'FST_JSON_INVALID_OPTION', message: 'must not be async' }, 'a promise')
  t.match(await failureOf(() => { throw new Error('mine') }), { statusCode: 500, message: 'mine' }, 'what it throws')
})

t.test('a wrong option stops start-up', async (t) => {
  for (const send of [true, [], money, { money: 'text' }, { date: false }]) {
    await t.rejects(buildApp(t, { send }), { code: 'FST_JSON_INVALID_OPTION', message: 'send' }, String(send))
  }
})
