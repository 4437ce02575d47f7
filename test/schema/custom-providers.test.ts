// A response schema, with a provider that the app has configured or written.
import Big from 'big.js'
import t from 'tap'
import { FastifyJSONProvider } from '../../lib/index.js'
import { NativeProvider, respond } from '../helpers/app.js'
import { compileFilter, sendsEveryWay } from '../helpers/filters.js'

const STRING = { type: 'string' }
const INTEGER = { type: 'integer' }
const ISO = '"1973-03-11T06:30:45.678Z"'
const UNSAFE = 2n ** 53n + 1n
const date = new Date('1973-03-11T06:30:45.678Z')

t.test('a provider on another library reads the very text that is sent', async (t) => {
  class Hashing extends NativeProvider {
    response (reply, value) {
      const text = super.response(reply, value)
      reply.header('x-response', text)
      reply.header('x-dumps', this.dumps(value))
      return text
    }
  }
  const providers = {
    'dumps on the prototype': new Hashing(),
    'dumps on the instance': Object.assign(new Hashing(), { dumps: (value) => JSON.stringify(value) })
  }
  for (const [name, provider] of Object.entries(providers)) {
    const keys = Object.keys(provider)
    const { body, headers } = await respond(t, [2n ** 64n], { items: INTEGER }, { provider })
    t.equal(body, '[18446744073709551616]', `${name}: every digit is sent`)
    t.equal(headers['x-response'], body, `${name}: super.response gave the body`)
    t.equal(headers['x-dumps'], body, `${name}: dumps gave the body`)
    t.strictSame(Object.keys(provider), keys, `${name}: the provider has the keys that it had`)
  }
})

t.test("the schema's type outranks the provider's formats", async (t) => {
  const schema = { properties: { a: INTEGER, b: {}, c: STRING } }
  const options = { bigintFormat: 'string', dateFormat: 'iso' }
  const { body } = await respond(t, { a: UNSAFE, b: UNSAFE, c: date }, schema, options)
  t.equal(body, `{"a":9007199254740993,"b":"9007199254740993","c":${ISO}}\n`, 'they apply where it leaves a choice')
})

t.test('another JSON library keeps every digit too', async (t) => {
  const schema = { properties: { a: INTEGER, b: STRING, c: STRING, d: { type: 'string', format: 'date-time' } } }
  const value = { a: UNSAFE, b: new Big('1.5'), c: date, d: date }
  const { body } = await respond(t, value, schema, { provider: NativeProvider })
  t.equal(body, `{"a":9007199254740993,"b":"1.5","c":${ISO},"d":${ISO}}`, 'with JSON.stringify')
})

t.test('an overridden dumps can print an exact number', async (t) => {
  class Printing extends NativeProvider {
    dumps (value) { return String(value) }
  }
  const { body } = await respond(t, UNSAFE, INTEGER, { provider: Printing })
  t.equal(body, '9007199254740993', 'with String')
})

t.test("what a provider's default makes is filtered in turn", async (t) => {
  class Money {
    amount = 5
    toString () { return '5 EUR' }
  }
  async function bodyOf (value, schema, convert) {
    const isConverted = (each) => each instanceof Money || each instanceof Date
    const options = { default: (each, fallback) => isConverted(each) ? convert(each, fallback) : fallback(each) }
    const { body } = await respond(t, value, schema, options)
    return body.trim()
  }
  const NAMED = { type: 'object', properties: { name: STRING } }
  const AMOUNT = { properties: { amount: { type: 'number' } } }
  const toUser = () => ({ name: 'ada', password: 'secret' })
  const raise = (value, fallback) => Object.assign(fallback(value), { amount: 6 })

  t.equal(await bodyOf(new Money(), NAMED, toUser), '{"name":"ada"}', 'an object loses its omitted fields')
  t.equal(await bodyOf(new Money(), STRING, () => 'five'), '"five"', 'text outranks toString')
  t.equal(await bodyOf(date, STRING, Number), '"100679445678"', 'a number becomes text')
  t.equal(await bodyOf(new Money(), AMOUNT, () => ({})), '{}', 'a field that default drops stays out')
  t.equal(await bodyOf(new Money(), AMOUNT, () => 'five'), '{"amount":5}', 'an object schema asks for the fields')
  t.equal(await bodyOf(new Money(), AMOUNT, raise), '{"amount":6}', 'a field that default changes is sent changed')
  t.match(await bodyOf(new Money(), STRING, () => new Money()), 'FST_JSON_TOO_DEEP', 'endless converting is an error')
})

t.test('FastifyJSONProvider reads an instance as stock Fastify does, unless that loses it', async (t) => {
  class User {
    name = 'ada'
    password = 'secret'
  }
  const objectOrList = { type: ['object', 'array'], properties: { name: STRING } }
  const cases = {
    'a decimal is its nearest double': [{ type: 'number' }, new Big('0.10000000000000000001'), '0.1'],
    'a decimal past any double keeps its digits': [{ type: 'number' }, new Big('1e400'), `1${'0'.repeat(400)}`],
    'an instance is an object in a list of types': [objectOrList, new User(), '{"name":"ada"}'],
    'a Set is an array in a list of types': [objectOrList, new Set([1]), '[1]']
  }
  for (const [name, [schema, value, text]] of Object.entries(cases)) {
    sendsEveryWay(t, compileFilter(schema), value, new FastifyJSONProvider(), text, name)
  }
})
