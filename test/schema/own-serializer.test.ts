// The reference is the serializer that the app has, whichever version that is.
import Fastify from 'fastify'
import t from 'tap'
import { Type } from 'typebox'
import jsonProvider, { DefaultJSONProvider, FastifyJSONProvider } from '../../lib/index.js'
import { FilterCompiler } from '../../lib/schema/index.js'
import { respond } from '../helpers/app.js'
import { compileFilter, sendsEveryWay, STOCK_FACTORIES } from '../helpers/filters.js'

const OPTIONS = { ajv: { logger: false } }
const provider = new FastifyJSONProvider()
const user = { id: 1, name: 'ada', password: 'secret' }
const objectOf = (properties, more = {}) => ({ type: 'object', properties, ...more })
const named = (more = {}) => objectOf({ name: { type: 'string' } }, more)
const opensIf = (condition, more = {}) => named({ if: condition, then: { additionalProperties: true }, ...more })

/** Opens unless `id` must be an object, which it must once the target of `$ref` has been given its type. */
function testingTypeless ($ref, more) {
  const opening = { if: objectOf({ id: { $ref } }), then: { additionalProperties: true } }
  return objectOf({ other: { $ref } }, { ...opening, ...more })
}

class Money {
  type = 'cash'
  cents = 500
  toJSON () { return '5 EUR' }
}

class DigitsId {
  toJSON () { return '1234' }
  toString () { return '1234' }
}

/** Each makes a schema anew, since a compiler changes it, and has a value. */
const CASES = {
  'an opening keyword beside a $ref': [() => ({ $ref: 'user#', additionalProperties: true }), user],
  'properties beside a $ref': [() => objectOf({ user: { $ref: 'user#', properties: { password: {} } } }), { user }],
  'a default beside a $ref': [() => objectOf({ user: { $ref: 'user#', default: 'nobody' } }), {}],
  'a keyword beside a $ref in a branch': [() => ({ anyOf: [{ $ref: 'user#', additionalProperties: true }] }), user],
  'an else without a then': [() => named({ if: { required: ['x'] }, else: { additionalProperties: true } }), user],
  'an array where object comes first in a list of types': [() => ({ type: ['object', 'array'] }), [user]],
  'an instance with toJSON, tested for a string': [
    () => opensIf(objectOf({ id: { type: 'string' } })),
    { ...user, id: new Money() }
  ],
  'an $anchor in an if that holds': [
    () => opensIf({ $ref: '#hasId' }, { $defs: { hasId: { $anchor: 'hasId', required: ['id'] } } }),
    user
  ],
  'an $anchor in an if that fails': [
    () => opensIf({ $ref: '#hasX' }, { $defs: { hasX: { $anchor: 'hasX', required: ['x'] } } }),
    user
  ],
  'an anchor that is an $id': [
    () => objectOf({ user: { $ref: '#named' } }, { definitions: { named: named({ $id: '#named' }) } }),
    { user }
  ],
  'an escaped pointer in an if': [
    () => opensIf({ $ref: '#/definitions/a~1b~0' }, { definitions: { 'a/b~': { required: ['id'] } } }),
    user
  ],
  'a default that is an instance with toJSON and a field named type': [
    () => objectOf({ price: { default: new Money() }, prices: { default: [{ net: new Money() }] } }),
    {}
  ],
  'a default that is a boxed string, or a function': [
    () => objectOf({ boxed: { default: Object('ab') }, name: { type: 'string', default: Date.now } }),
    user
  ],
  'a pattern that Ajv refuses, in a union that no value reaches': [
    () => objectOf({ name: {}, absent: { anyOf: [{ patternProperties: { '^x\\-': {} } }] } }),
    user
  ],
  'a type that the compiler has inferred for a schema named default': [
    () => testingTypeless('#/responses/default', { responses: { default: { properties: {} } } }),
    user
  ],
  'properties that are named like keywords': [
    () => objectOf({ default: { $ref: 'user#' }, const: Object.create(named()) }),
    { default: user, const: user }
  ],
  'a type that the compiler has inferred, in an if': [
    () => testingTypeless('#/definitions/typeless', { definitions: { typeless: { properties: {} } } }),
    user
  ]
}

for (const [version, factory] of Object.entries(STOCK_FACTORIES)) {
  t.test(`the bytes are those of the app's serializer: ${version}`, async (t) => {
    for (const [name, [makeSchema, value]] of Object.entries(CASES)) {
      const expected = factory({ user: named() }, OPTIONS)({ schema: makeSchema() })(value)
      const filter = new FilterCompiler(factory, OPTIONS).compile(makeSchema(), { user: named() })
      sendsEveryWay(t, filter, value, provider, expected, name)
    }
  })
}

t.test("the plugin asks the factory that Fastify has given the app, not this package's own", async (t) => {
  // Fastify's factory is known by its source, which has stayed the same over these versions.
  const oldFactory = Object.assign((...args) => STOCK_FACTORIES['fast-json-stringify 6.1'](...args), {
    toString: () => String(STOCK_FACTORIES.installed)
  })
  const app = Fastify().setSchemaController({ compilersFactory: { buildSerializer: oldFactory } })
  t.teardown(() => app.close())
  await app.register(jsonProvider)
  app.addSchema({ $id: 'user', ...named() })

  const schema = { response: { 200: { $ref: 'user#', additionalProperties: true } } }
  app.get('/', { schema }, async () => user)
  app.register(async (scope) => {
    await scope.register(jsonProvider, { compact: false })
    scope.addSchema({ $id: 'another' })
    scope.get('/inner', { schema }, async () => user)
  })
  t.equal((await app.inject('/')).body, '{"name":"ada"}\n')
  t.equal((await app.inject('/inner')).body, '{\n  "name": "ada"\n}\n', 'also under a second registration')
})

t.test('an inferred type counts from the route on that it was inferred for, with any Ajv options', async (t) => {
  const makeRoutes = () => [opensIf(objectOf({ id: { $ref: 'typeless#' } })), testingTypeless('typeless#')]
  const kinds = { 'one that stands alone': {}, 'one that refers to another': { other: { $ref: 'user#' } } }
  for (const [kind, properties] of Object.entries(kinds)) {
    for (const ajv of [{ logger: false }, { logger: false, useDefaults: true }]) {
      const compiler = new FilterCompiler(STOCK_FACTORIES.installed, { ajv })
      const shared = { user: named(), typeless: { properties, required: [] } }
      const [earlier, later] = makeRoutes().map((schema) => compiler.compile(schema, shared))
      t.equal(later.dumps(user, provider), '{}', `${kind}, ${Object.keys(ajv)}: the later route`)
      t.match(earlier.dumps(user, provider), 'password', `${kind}, ${Object.keys(ajv)}: the earlier route`)
    }
  }
})

t.test('what additionalProperties: false forbids stays hidden, though old serializers send it', async (t) => {
  const schema = named({ patternProperties: { '^i': {} }, additionalProperties: false })
  const filter = new FilterCompiler(STOCK_FACTORIES['fast-json-stringify 6.1'], {}).compile(schema, {})
  t.equal(filter.dumps(user, provider), '{"name":"ada","id":1}')
})

t.test('what an old serializer cannot send, or loses, is sent as under the latest', async (t) => {
  const cases = {
    'a Buffer in a nullable union': [{ anyOf: [{ type: 'null' }, { type: 'string' }] }, Buffer.from('a'), '"a"'],
    'an id of digits': [{ anyOf: [{ type: 'integer' }, { type: 'string' }] }, new DigitsId(), '"1234"'],
    'a Set where object comes first': [{ type: ['object', 'array'] }, new Set([1]), '[1]'],
    'a Set where array comes first': [{ type: ['array', 'object'] }, new Set([1]), '[1]']
  }
  for (const [version, factory] of Object.entries(STOCK_FACTORIES)) {
    for (const [name, [schema, value, text]] of Object.entries(cases)) {
      const filter = new FilterCompiler(factory, OPTIONS).compile(structuredClone(schema), {})
      sendsEveryWay(t, filter, value, provider, text, `${name}, with ${version}`)
    }
  }
})

t.test('a $ref in a branch test is found as Ajv reads it, or else as it is written', async (t) => {
  const schema = { $id: 'http://localhost/route', ...opensIf({ $ref: 'hasX#' }) }
  t.equal(compileFilter(schema, { hasX: { required: ['x'] } }).dumps(user, provider), '{"name":"ada"}')
})

/** A serializer that finds no fault in a union. */
const lenient = (shared, options) => (route) => {
  return route.schema.anyOf === undefined ? STOCK_FACTORIES.installed(shared, options)(route) : String
}

t.test('a branch that leads nowhere is a coded error', async (t) => {
  const filter = new FilterCompiler(lenient, {}).compile({ anyOf: [{ $ref: 'a' }] }, { a: { $ref: 'missing' } })
  t.throws(() => filter.itemFilter(), { code: 'FST_JSON_UNSUPPORTED_SCHEMA', message: 'missing' })
})

t.test('a $ref beside a union that leads nowhere is a coded error', async (t) => {
  const filter = new FilterCompiler(lenient, {}).compile({ $ref: 'missing', anyOf: [{}] }, {})
  t.throws(() => filter.itemFilter(), { code: 'FST_JSON_UNSUPPORTED_SCHEMA', message: 'missing' })
})

t.test('a branch that leads only to itself is a coded error', async (t) => {
  const filter = new FilterCompiler(lenient, {}).compile({ anyOf: [{ $ref: 'a' }] }, { a: { $ref: 'a' } })
  t.throws(() => filter.itemFilter(), { code: 'FST_JSON_UNSUPPORTED_SCHEMA', message: 'leads only to itself' })
})

t.test('under string, FastifyJSONProvider sends what toJSON gives where stock Fastify loses it', async (t) => {
  const cases = {
    'an instance': [new Money(), '"5 EUR"'],
    'a plain object': [{ toJSON: () => 'plain' }, '"plain"'],
    'an object with no prototype': [Object.assign(Object.create(null), { toJSON: () => 'bare' }), '"bare"'],
    'a toJSON that gives a number': [{ toJSON: () => 5 }, '"5"'],
    'a toJSON that gives a date': [{ toJSON: () => new Date(0) }, '"1970-01-01T00:00:00.000Z"'],
    'a toJSON that gives fields, which stay hidden': [{ toJSON: () => user }, '"[object Object]"'],
    'a toString of its own, which wins': [Object.assign(new Money(), { toString: () => 'masked' }), '"masked"']
  }
  for (const [name, [value, text]] of Object.entries(cases)) {
    sendsEveryWay(t, compileFilter({ type: 'string' }), value, provider, text, name)
  }
  sendsEveryWay(t, compileFilter({ type: ['null', 'string'] }), new Money(), provider, '"5 EUR"', 'a list of types')
  sendsEveryWay(t, compileFilter({ type: 'string', format: 'unsafe' }), new Money(), provider, '"5 EUR"', 'unsafe')
})

t.test("a Map's iterator is refused under an object schema", async (t) => {
  for (const each of [provider, new DefaultJSONProvider()]) {
    const send = () => compileFilter(named()).dumps(new Map().keys(), each)
    t.throws(send, { code: 'FST_JSON_NOT_SERIALIZABLE' }, each.constructor.name)
  }
})

t.test('a TypeBox type that JSON Schema lacks stops start-up, and the message names one that works', async (t) => {
  const cases = {
    'Type.BigInt()': [Type.BigInt(), "use Type.Unsafe<bigint>({ type: 'integer', format: 'int64' })"],
    // These two are what TypeBox 0.34 makes.
    'Type.Date()': [{ type: 'Date' }, "use Type.Unsafe<Date>({ type: 'string', format: 'date-time' })"],
    'Type.Uint8Array()': [{ type: 'Uint8Array' }, "use Type.Unsafe<Buffer>({ type: 'string', format: 'byte' })"]
  }
  for (const [name, [field, message]] of Object.entries(cases)) {
    const started = respond(t, {}, Type.Array(Type.Object({ field })))
    await t.rejects(started, { code: 'FST_ERR_SCH_SERIALIZATION_BUILD', message }, name)
  }
})
