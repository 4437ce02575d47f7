import Big from 'big.js'
import Fastify from 'fastify'
import Joi from 'joi'
import t from 'tap'
import { DefaultJSONProvider, FastifyJSONProvider } from '../../lib/index.js'
import { buildApp, respond } from '../helpers/app.js'
import { nested } from '../helpers/assert.js'

const COMPACT = { separators: [',', ':'] }
const options = { provider: FastifyJSONProvider }
const DEFAULTS = {
  'the built-in default': {},
  "an app's default": { default: (value, fallback) => fallback(value) }
}

class Holder {
  constructor (a) { this.a = a }
}

function dumps (value, attributes = {}) {
  return Object.assign(new FastifyJSONProvider(), attributes).dumps(value, COMPACT)
}

/** Replaces a method of a built-in class until the test ends. */
function patch (t, prototype, name, method) {
  const original = Object.getOwnPropertyDescriptor(prototype, name)
  Object.defineProperty(prototype, name, { value: method, configurable: true, writable: true })
  t.teardown(() => {
    if (original === undefined) delete prototype[name]
    else Object.defineProperty(prototype, name, original)
  })
}

t.test("over HTTP, bodies and headers are stock Fastify's", async (t) => {
  class Stamping extends FastifyJSONProvider {
    response (reply, value) { return super.response(reply, value) }
  }
  const value = { z: 'é', at: new Date(1), bytes: Buffer.from('hi'), 1: 1, deep: nested(600), hidden: 1, none: null }
  const properties = {
    1: {},
    bytes: { type: 'string' },
    at: { type: 'string' },
    z: {},
    none: { type: 'string', format: 'unsafe' }
  }
  function addRoutes (app) {
    const errorSchema = { response: { 500: { properties: { statusCode: {}, message: {} } } } }
    app.get('/plain', async () => value)
    app.get('/schema', { schema: { response: { 200: { properties, required: ['z'] } } } }, async () => value)
    app.get('/error', { schema: errorSchema }, async () => { throw new Error('é') })
    return app
  }

  const stock = addRoutes(Fastify())
  for (const provider of [FastifyJSONProvider, Stamping]) {
    const app = addRoutes(await buildApp(t, { provider }))
    for (const url of ['/plain', '/schema', '/error']) {
      const expected = await stock.inject(url)
      const actual = await app.inject(url)
      t.equal(actual.body, expected.body, `${provider.name}: the body of ${url}`)
      t.equal(actual.headers['content-type'], expected.headers['content-type'], `${provider.name}: the type of ${url}`)
    }
  }
})

t.test('it differs where stock fails or loses data, at any place', async (t) => {
  const cases = {
    'a bigint': [2n ** 64n, '18446744073709551616'],
    'a Map': [new Map([['a', 1]]), '{"a":1}'],
    'a Set': [new Set([1]), '[1]'],
    'a Set from toJSON': [{ toJSON: () => new Set() }, '[]'],
    'a Date from toJSON': [{ toJSON: () => new Date(0) }, '"1970-01-01T00:00:00.000Z"']
  }
  for (const [name, [value, text]] of Object.entries(cases)) {
    t.equal(dumps(value), text, `${name} alone`)
    t.equal(dumps([{}, '{}', { a: [1, value] }]), `[{},"{}",{"a":[1,${text}]}]`, `${name} in plain data`)

    const inInstances = dumps([0, new Holder(value), { constructor: value }])
    t.equal(inInstances, `[0,{"a":${text}},{"constructor":${text}}]`, `${name} in an instance, and as a constructor`)
  }
})

t.test('a cycle gets our error', async (t) => {
  const cycle = {}
  cycle.self = cycle
  t.throws(() => dumps(cycle), { code: 'FST_JSON_CIRCULAR' })
})

t.test('it differs in the same way under a schema', async (t) => {
  const cases = {
    'a Set of bigints': [new Set([2n ** 64n]), { items: { type: 'number' } }, '[18446744073709551616]'],
    'a Map': [new Map([['x', 1]]), { additionalProperties: {} }, '{"x":1}'],
    'a Set under two types': [new Set([1]), { type: ['object', 'array'] }, '[1]'],
    'a typed array': [new Int8Array(1), { items: {} }, '[0]'],
    'a number from toJSON': [Object.assign(new Holder(), { toJSON: () => '1.5' }), { type: 'number' }, '1.5']
  }
  for (const [name, [a, schema, text]] of Object.entries(cases)) {
    const { body } = await respond(t, { a }, { properties: { a: schema } }, options)
    t.equal(body, `{"a":${text}}`, name)
  }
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
  t.equal(dumps(value), '{"id":"1n at id","at":5,"set":[]}', 'with no schema')

  const schema = { properties: { id: { type: 'integer' }, at: { type: 'string' } } }
  const { body } = await respond(t, value, schema, options)
  t.equal(body, '{"id":1,"at":"1970-01-01T00:00:00.005Z"}', 'a schema outranks it, as in stock Fastify')

  const byDefaultProvider = new DefaultJSONProvider().dumps(value, COMPACT)
  t.equal(byDefaultProvider, '{"at":"Thu, 01 Jan 1970 00:00:00 GMT","id":1,"set":[]}', 'the default provider')
})

t.test("under a schema, a Map's getters are sent beside its entries", async (t) => {
  class Cart extends Map {
    get total () { return 3 }
  }
  const schema = { properties: { total: {}, size: {}, values: {}, a: {} } }
  for (const [name, defaultOption] of Object.entries(DEFAULTS)) {
    const { body } = await respond(t, new Cart([['a', 1]]), schema, { ...options, ...defaultOption })
    t.equal(body, '{"total":3,"size":1,"a":1}', `with ${name}`)
  }
})

t.test('a patched toISOString holds too', async (t) => {
  patch(t, Date.prototype, 'toISOString', () => 'patched')
  t.equal(dumps([new Date(0)]), '["patched"]')
})

t.test('attributes work as on any provider', async (t) => {
  const likeFlask = { sortKeys: true, ensureAscii: true, dateFormat: 'http', bigintFormat: 'string' }
  const text = dumps({ b: 'é', a: new Date(0), c: 1n }, likeFlask)
  t.equal(text, '{"a":"Thu, 01 Jan 1970 00:00:00 GMT","b":"\\u00e9","c":"1"}', 'order, escapes and formats')
  t.equal(dumps([new Date(NaN)], { dateFormat: 'http' }), '[null]', 'an invalid date')
  t.throws(() => dumps([new Holder(1)], { strict: true }), { code: 'FST_JSON_NOT_SERIALIZABLE' }, 'strict')
  t.throws(() => dumps(nested(4), { maxDepth: 3 }), { code: 'FST_JSON_TOO_DEEP' }, 'maxDepth')
})

t.test("a getter on an instance's prototype is not read", async (t) => {
  class Point {
    x = 1
  }
  Object.defineProperty(Point.prototype, 'inherited', { enumerable: true, get: () => t.fail('was read') })
  t.equal(dumps(new Point()), '{"x":1}')
})

t.test('default works as on any provider', async (t) => {
  const convert = (value, fallback) => value instanceof Holder ? 7 : fallback(value)
  const own = { ...options, compact: false, default: convert }
  const schemas = { 'no schema': undefined, 'a schema': { items: [{ type: 'integer' }, { type: 'string' }] } }
  for (const [name, schema] of Object.entries(schemas)) {
    const { body } = await respond(t, [new Holder(1), new Big(1)], schema, own)
    t.equal(body, '[\n  7,\n  "1"\n]', `with ${name}`)
  }
})

t.test('the default provider gives toJSON its key too', async (t) => {
  class Keyed {
    toJSON (key) { return key }
  }
  const value = { a: new Keyed(), b: [new Keyed(), { toJSON: (key) => key }] }
  const schemas = { 'no schema': undefined, 'a schema': { properties: { a: {}, b: { items: {} } } } }
  for (const [defaultName, defaultOption] of Object.entries(DEFAULTS)) {
    for (const [schemaName, schema] of Object.entries(schemas)) {
      const { body } = await respond(t, value, schema, defaultOption)
      t.equal(body, '{"a":"a","b":["0","1"]}\n', `with ${defaultName} and ${schemaName}`)
    }
  }
})

t.test("a streamed item's toJSON is given its index, as in a whole array", async (t) => {
  const items = [{ toJSON: (key) => key }, { toJSON: (key) => key }, { a: 1 }, undefined]
  const app = await buildApp(t, options)
  app.get('/', (_request, reply) => reply.jsonStream(items))
  t.equal((await app.inject('/')).body, JSON.stringify(items))
})
