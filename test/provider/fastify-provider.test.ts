import Big from 'big.js'
import Fastify from 'fastify'
import Joi from 'joi'
import t from 'tap'
import { DefaultJSONProvider, FastifyJSONProvider } from '../../lib/index.js'
import { buildApp, respond } from '../helpers/app.js'
import { nested } from '../helpers/assert.js'

const COMPACT = { separators: [',', ':'] }
const options = { provider: FastifyJSONProvider }
const dumps = (value, attributes = {}) => Object.assign(new FastifyJSONProvider(), attributes).dumps(value, COMPACT)

function patch (t, prototype, name, method) {
  const original = Object.getOwnPropertyDescriptor(prototype, name)
  Object.defineProperty(prototype, name, { value: method, configurable: true, writable: true })
  t.teardown(() => original === undefined ? delete prototype[name] : Object.defineProperty(prototype, name, original))
}

t.test("over HTTP, bodies and headers are stock Fastify's", async (t) => {
  class Stamping extends FastifyJSONProvider {
    response (reply, value) { return super.response(reply, value) }
  }
  const value = { z: 'é', at: new Date(1), bytes: Buffer.from('hi'), 1: 1, deep: nested(600), hidden: 1, none: null }
  const properties = { 1: {}, bytes: { type: 'string' }, at: { type: 'string' }, z: {}, none: { type: 'string', format: 'unsafe' } }
  const apps = [Fastify(), await buildApp(t, options), await buildApp(t, { provider: Stamping })]
  for (const app of apps) {
    app.get('/plain', async () => value)
    app.get('/schema', { schema: { response: { 200: { properties, required: ['z'] } } } }, async () => value)
    app.get('/error', { schema: { response: { 500: { properties: { statusCode: {}, message: {} } } } } }, async () => { throw new Error('é') })
  }
  for (const url of ['/plain', '/schema', '/error']) {
    const [stock, ...ours] = await Promise.all(apps.map((app) => app.inject(url)))
    for (const { body, headers } of ours) t.strictSame([body, headers['content-type']], [stock.body, stock.headers['content-type']], url)
  }
})

t.test('it differs where stock fails or loses data, at any place', async (t) => {
  const cases = [[2n ** 64n, '18446744073709551616'], [new Map([['a', 1]]), '{"a":1}'], [new Set([1]), '[1]'], [{ toJSON: () => new Set() }, '[]'], [{ toJSON: () => new Date(0) }, '"1970-01-01T00:00:00.000Z"']]
  class Holder { constructor (a) { this.a = a } }
  for (const [value, text] of cases) {
    t.equal(dumps(value), text)
    t.equal(dumps([{}, '{}', { a: [1, value] }]), `[{},"{}",{"a":[1,${text}]}]`)
    t.equal(dumps([0, new Holder(value), { constructor: value }]), `[0,{"a":${text}},{"constructor":${text}}]`)
  }
  const cycle = {}
  cycle.self = cycle
  t.throws(() => dumps(cycle), { code: 'FST_JSON_CIRCULAR' })
  const schema = { properties: { a: { items: { type: 'number' } }, b: { additionalProperties: {} }, c: { type: ['object', 'array'] }, d: { items: {} }, e: { type: 'number' } } }
  const value = { a: new Set([2n ** 64n]), b: new Map([['x', 1]]), c: new Set([1]), d: new Int8Array(1), e: Object.assign(new Holder(), { toJSON: () => '1.5' }) }
  t.equal((await respond(t, value, schema, options)).body, '{"a":[18446744073709551616],"b":{"x":1},"c":[1],"d":[0],"e":1.5}')
})

const PLACES = {
  'with no schema': undefined,
  'under an empty schema': { properties: { value: {} } },
  'under an object schema': { properties: { value: { type: 'object', properties: { a: {} } } } },
  'under additionalProperties': { properties: { value: { type: 'object', additionalProperties: true } } }
}

/** What stock Fastify answers when a route returns `value` under `schema`. */
function respondAsStock (value, schema) {
  const routeOptions = schema === undefined ? {} : { schema: { response: { 200: schema } } }
  return Fastify().get('/', routeOptions, async () => value).inject('/')
}

t.test('an object with no fields to write is {}, as in stock Fastify', async (t) => {
  const values = {
    RegExp: /a/,
    WeakMap: new WeakMap(),
    WeakRef: new WeakRef(t),
    Headers: new Headers({ a: '1' }),
    URLSearchParams: new URLSearchParams('a=1'),
    ArrayBuffer: new ArrayBuffer(1),
    DataView: new DataView(new ArrayBuffer(1)),
    'an empty typed array': new Int8Array(),
    ReadableStream: new ReadableStream(),
    'Intl.Collator': new Intl.Collator()
  }
  for (const [name, value] of Object.entries(values)) {
    for (const [place, schema] of Object.entries(PLACES)) {
      const stock = await respondAsStock({ value }, schema)
      const ours = await respond(t, { value }, schema, options)
      t.equal(ours.body, stock.body, `${name} ${place}`)
    }
  }
})

t.test('a Map whose keys cannot name fields is {}, as in stock Fastify', async (t) => {
  t.equal(dumps([new Map([[{}, 1]])]), '[{}]', 'an object as a key')
  t.equal(dumps([new Map([[1, 1], ['1', 2]])]), '[{}]', 'two keys with the same text')
  t.equal(dumps([new Map([[1, 1], ['2', 2]])]), '[{"1":1,"2":2}]', 'a number is a name')
})

t.test('a Promise or an iterator is refused', async (t) => {
  const values = {
    'a Promise': Promise.resolve(),
    'a generator': (function * () {})(),
    'an async generator': (async function * () {})()
  }
  for (const [name, value] of Object.entries(values)) {
    t.throws(() => dumps([{}, { value }]), { code: 'FST_JSON_NOT_SERIALIZABLE', path: '$[1].value' }, name)
    for (const [place, schema] of Object.entries(PLACES)) {
      const response = await respond(t, { value }, schema, options)
      t.equal(response.json().code, 'FST_JSON_NOT_SERIALIZABLE', `${name} ${place}`)
    }
  }
})

t.test('a built-in iterator is refused, though its constructor is Object on Node 20', async (t) => {
  const keys = new Map().keys()
  t.throws(() => dumps(keys), { code: 'FST_JSON_NOT_SERIALIZABLE', path: '$' }, 'alone')
  t.throws(() => dumps({ keys }), { code: 'FST_JSON_NOT_SERIALIZABLE', path: '$.keys' }, 'in a field')
})

t.test("an error handler sends Joi's details, which hold a RegExp", async (t) => {
  const body = Joi.object({ code: Joi.string().pattern(/^\d+$/), again: Joi.valid(Joi.ref('code')) })
  const validatorCompiler = ({ schema }) => (data) => schema.validate(data, { abortEarly: false })
  function postInvalidBody (app) {
    app.setErrorHandler((error, _request, reply) => reply.code(422).send({ details: error.details }))
    app.post('/', { schema: { body }, validatorCompiler }, async () => 'unreached')
    return app.inject({ method: 'POST', url: '/', payload: { code: 'x', again: 'y' } })
  }

  const stock = await postInvalidBody(Fastify())
  const ours = await postInvalidBody(await buildApp(t, options))
  t.match(stock.body, '"regex":{}', 'stock Fastify sends the RegExp as {}')
  t.equal(ours.statusCode, 422, 'the status stays')
  t.equal(ours.body, stock.body, 'the details stay')
})

t.test("an app's patched toJSON holds, and the default provider ignores it", async (t) => {
  patch(t, BigInt.prototype, 'toJSON', function (key) { return `${this}n at ${key}` })
  patch(t, Date.prototype, 'toJSON', function () { return this.getTime() })
  const value = { id: 1n, at: new Date(5), set: new Set() }
  t.equal(dumps(value), '{"id":"1n at id","at":5,"set":[]}')
  t.equal((await respond(t, value, { properties: { id: { type: 'integer' }, at: { type: 'string' } } }, options)).body, '{"id":1,"at":"1970-01-01T00:00:00.005Z"}')
  t.equal(new DefaultJSONProvider().dumps(value, COMPACT), '{"at":"Thu, 01 Jan 1970 00:00:00 GMT","id":1,"set":[]}')
})

t.test("under a schema, a Map's getters are sent beside its entries", async (t) => {
  class Cart extends Map { get total () { return 3 } }
  const schema = { properties: { total: {}, size: {}, values: {}, a: {} } }
  for (const more of [{}, { default: (value, fallback) => fallback(value) }]) t.equal((await respond(t, new Cart([['a', 1]]), schema, { ...options, ...more })).body, '{"total":3,"size":1,"a":1}')
})

t.test('a patched toISOString holds too', async (t) => {
  patch(t, Date.prototype, 'toISOString', () => 'patched')
  t.equal(dumps([new Date(0)]), '["patched"]')
})

t.test('attributes and default work as on any provider', async (t) => {
  class Point { x = 1 }
  t.equal(dumps({ b: 'é', a: new Date(0), c: 1n }, { sortKeys: true, ensureAscii: true, dateFormat: 'http', bigintFormat: 'string' }), '{"a":"Thu, 01 Jan 1970 00:00:00 GMT","b":"\\u00e9","c":"1"}')
  t.equal(dumps([new Date(NaN)], { dateFormat: 'http' }), '[null]')
  Object.defineProperty(Point.prototype, 'inherited', { enumerable: true, get: () => t.fail('was read') })
  t.equal(dumps(new Point()), '{"x":1}')
  t.throws(() => dumps([new Point()], { strict: true }), { code: 'FST_JSON_NOT_SERIALIZABLE' })
  t.throws(() => dumps(nested(4), { maxDepth: 3 }), { code: 'FST_JSON_TOO_DEEP' })
  const own = { ...options, compact: false, default: (value, fallback) => value instanceof Point ? 7 : fallback(value) }
  for (const schema of [undefined, { items: [{ type: 'integer' }, { type: 'string' }] }]) t.equal((await respond(t, [new Point(), new Big(1)], schema, own)).body, '[\n  7,\n  "1"\n]')
})

t.test('the default provider gives toJSON its key too', async (t) => {
  class Keyed { toJSON (key) { return key } }
  const value = { a: new Keyed(), b: [new Keyed(), { toJSON: (key) => key }] }
  for (const more of [{}, { default: (each, fallback) => fallback(each) }]) {
    for (const schema of [undefined, { properties: { a: {}, b: { items: {} } } }]) t.equal((await respond(t, value, schema, more)).body, '{"a":"a","b":["0","1"]}\n')
  }
})
