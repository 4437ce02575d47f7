import t from 'tap'
import { DefaultJSONProvider } from '../../lib/index.js'
import { buildApp, NativeProvider, respond } from '../helpers/app.js'
import { nested } from '../helpers/assert.js'

const user = { name: 'ada', password: 'secret' }
const schema = { type: 'object', properties: { name: { type: 'string' } } }
const objectOf = (properties, more = {}) => ({ type: 'object', properties, ...more })

class Overriding extends DefaultJSONProvider {
  default (value) { return super.default(value) }
}

t.test('no path and no provider lets an omitted field out', async (t) => {
  class OwnDumps extends DefaultJSONProvider {
    dumps (value) { return JSON.stringify(value) }
  }
  class OwnResponse extends DefaultJSONProvider {
    response (_reply, value) { return JSON.stringify(value) }
  }
  const handlers = {
    returned: async () => user,
    sent: (_request, reply) => reply.send(user),
    jsonify: (_request, reply) => reply.jsonify(user),
    jsonp: (_request, reply) => reply.jsonp(user, 'show'),
    typed: (_request, reply) => reply.type('application/problem+json').send(user),
    mistyped: (_request, reply) => reply.type('text/html').jsonify(user),
    created: (_request, reply) => reply.code(201).send(user),
    handled: async () => { throw new Error('for the error handler') },
    error: (_request, reply) => reply.jsonify(Object.assign(new Error(), user)),
    serialize: (_request, reply) => reply.serialize(user),
    serializeInput: (_request, reply) => reply.serializeInput(user, '200')
  }
  for (const provider of [DefaultJSONProvider, Overriding, OwnDumps, OwnResponse, NativeProvider]) {
    const app = await buildApp(t, { provider })
    app.setErrorHandler((_error, _request, reply) => reply.code(500).send(user))
    for (const [name, handler] of Object.entries(handlers)) {
      app.get(`/${name}`, { schema: { response: { 200: schema, '2xx': schema, default: schema } } }, handler)
    }
    for (const name of Object.keys(handlers)) t.equal(/\{.*\}/.exec((await app.inject(`/${name}`)).body)[0], '{"name":"ada"}', `${provider.name}, ${name}`)
  }
})

t.test('the schema is chosen by status, then by content type', async (t) => {
  const only = (key) => objectOf({ [key]: {} })
  const content = (types) => ({ content: Object.fromEntries(Object.entries(types).map(([type, key]) => [type, { schema: only(key) }])) })
  const app = await buildApp(t)
  const response = {
    201: only('a'),
    '2xx': content({ 'application/json': 'b', 'application/x.v2+json': 'c', '*/*': 'e' }),
    202: content({ 'text/javascript': 'd', 'text/plain': 'a' }),
    default: only('f')
  }
  app.get('/', { schema: { response } }, async ({ query }, reply) => {
    if (query.type) reply.type(query.type)
    return reply.code(Number(query.status ?? 200)).jsonp({ a: 1, b: 1, c: 1, d: 1, e: 1, f: 1 }, query.callback)
  })
  app.get('/relabelled', { schema: { response }, preSerialization: async (_request, reply) => { reply.code(202).type('text/plain') } }, async () => ({ a: 1, b: 1 }))
  const keys = async (query) => (await app.inject({ url: '/', query })).body.match(/(?<=")\w(?=")/g).join()
  const queries = [{ status: 201 }, {}, { type: 'Application/X.v2+JSON; v=2' }, { status: 202, callback: 'show' }, { type: 'application/x.v3+json' }, { status: 404 }, { status: 202, type: 'text/plain' }]
  t.strictSame(await Promise.all(queries.map(keys)), ['a', 'b', 'c', 'd', 'e', 'f', 'a'])
  t.equal((await app.inject('/relabelled')).body, '{"a":1}\n')
  app.json.mimetype = 'application/x.v2+json'
  t.strictSame([await keys({}), await keys({ type: 'application/json' })], ['c', 'b'])
  app.json.mimetype = 'application/x.v3+json'
  t.equal(await keys({}), 'b')
})

t.test("shared schemas resolve in each scope, and the body is written the provider's way", async (t) => {
  const app = await buildApp(t, { compact: false })
  app.addSchema({ $id: 'name', type: 'string' })
  for (const [prefix, key] of [['/a', 'password'], ['/b', 'name']]) {
    app.register(async (scope) => {
      scope.addSchema({ $id: 'user', ...objectOf({ z: { default: 'é' }, [key]: { $ref: 'name#' } }) })
      scope.get('/', { schema: { response: { 200: { $ref: 'user' } } } }, async () => user)
      scope.get('/same-id', { schema: { response: { 200: scope.getSchema('user') } } }, async () => user)
    }, { prefix })
  }
  t.equal((await app.inject('/a')).body, '{\n  "password": "secret",\n  "z": "\\u00e9"\n}\n')
  t.equal((await app.inject('/b/same-id')).body, '{\n  "name": "ada",\n  "z": "\\u00e9"\n}\n')
})

t.test('an omitted field is never touched, and a named one may be a getter on the prototype', async (t) => {
  class User {
    #name = 'ada'
    pending = Promise.resolve()
    self = this
    get name () { return this.#name }
  }
  const value = Object.defineProperty(new User(), 'trap', { enumerable: true, get: () => t.fail('was read') })
  for (const options of [{}, { strict: true }, { provider: Overriding }, { provider: NativeProvider }]) {
    for (const each of [schema, { anyOf: [{ type: 'null' }, { ...schema, required: ['name'] }] }]) {
      t.strictSame((await respond(t, value, each, options)).json(), { name: 'ada' })
    }
  }
})

t.test('a field that `default` leaves out stays out, even when it leaves out all of them', async (t) => {
  class Tagged {
    name = 'ada'
    get [Symbol.toStringTag] () { return 'Tagged' }
  }
  class Plain { name = 'ada' }
  for (const value of [new Plain(), new Tagged(), Object.assign(new Error(), user)]) {
    t.strictSame((await respond(t, { value }, objectOf({ value: schema }), { default: () => ({}) })).json(), { value: {} })
  }
})

t.test("an error schema gets the message and status of Fastify's own error", async (t) => {
  for (const provider of [DefaultJSONProvider, Overriding]) {
    const app = await buildApp(t, { provider })
    const response = { '4xx': objectOf({ statusCode: { type: 'integer' }, message: { type: 'string' }, code: { type: 'string' } }) }
    app.get('/', { schema: { response } }, async () => { throw Object.assign(new Error('gone'), { statusCode: 410, code: 'GONE', sql: 'secret' }) })
    t.equal((await app.inject('/')).body, '{"code":"GONE","message":"gone","statusCode":410}')
  }
})

t.test('recursive schemas filter at every level, and refuse cycles and excess depth', async (t) => {
  const tree = { $id: 'tree', allOf: [schema, objectOf({ next: { anyOf: [{ type: 'null' }, { $ref: 'tree' }] } })] }
  t.strictSame((await respond(t, { ...user, next: { ...user, next: { ...user, next: null } } }, tree)).json(), { name: 'ada', next: { name: 'ada', next: { name: 'ada', next: null } } })

  const cycle = { ...user }
  cycle.next = cycle
  const list = objectOf({ next: { $ref: '#' } })
  t.match((await respond(t, cycle, list)).json(), { code: 'FST_JSON_CIRCULAR', message: 'at $.next.' })
  t.equal((await respond(t, cycle, tree)).json().code, 'FST_JSON_TOO_DEEP')
  t.equal((await respond(t, nested(600, (next) => ({ next })), list)).json().code, 'FST_JSON_TOO_DEEP')
  t.strictSame((await respond(t, cycle, objectOf({ next: schema }))).json(), { next: { name: 'ada' } }, 'a cycle is harmless where the schema ends first')
})

t.test('a mismatch names its path and quotes no value', async (t) => {
  const cases = [
    [{ type: 'integer' }, 'secret', "cannot be converted to the schema's integer at $.a[0]."],
    [{ type: 'string' }, { toString () { throw new Error('secret') } }, "cannot be converted to the schema's string at $.a[0]."],
    [{ type: 'string', format: 'date' }, 1, "cannot be converted to the schema's date at $.a[0]."],
    [{ required: ['id'] }, user, '"id" is required! It is missing at $.a[0].id.'],
    [{ type: 'array' }, user, 'an array is expected at $.a[0].'],
    [{ items: [{ type: 'boolean' }] }, ['secret'], 'does not match schema definition at $.a[0][0].'],
    [{ oneOf: [{ type: 'null' }, false] }, 'secret', 'no branch of oneOf fits at $.a[0].'],
    [{ type: ['null', 'boolean'] }, new Set(), 'none of null, boolean at $.a[0].']
  ]
  for (const [items, value, message] of cases) {
    const response = await respond(t, { a: [value] }, objectOf({ a: { items } }))
    t.match(response.json(), { statusCode: 500, code: 'FST_JSON_SCHEMA_MISMATCH', message })
    t.notMatch(response.body, 'secret')
  }
})

t.test('awkward keys and functions cannot change the filtered object', async (t) => {
  const value = JSON.parse('{"__proto__": {"name": "ada", "password": "secret"}}')
  t.equal((await respond(t, { ...value, run () {}, mark: Symbol('') }, { additionalProperties: schema })).body, '{"__proto__":{"name":"ada"}}\n')
  t.equal((await respond(t, { toJSON: () => ({ toJSON: () => user }) }, objectOf({ toJSON: {} }))).body, '{}\n')
})

t.test('a bad schema stops start-up, and a schema changed later changes nothing', async (t) => {
  await t.rejects(respond(t, user, { $ref: 'missing#' }), { code: 'FST_ERR_SCH_SERIALIZATION_BUILD' })
  const app = await buildApp(t)
  const changing = objectOf({ name: { examples: [1n] } })
  app.get('/', { schema: { response: { 200: changing } } }, async () => user)
  await app.ready()
  changing.additionalProperties = true
  t.strictSame((await app.inject('/')).json(), { name: 'ada' })
})

t.test('a closed allOf, an if with only an else, boolean branches, null in a tuple and a schema under an anchor id', async (t) => {
  const cases = [
    [{ additionalProperties: false, allOf: [{ ...schema, additionalProperties: true }] }, user, { name: 'ada' }],
    [{ type: 'object', if: { required: ['id'] }, else: schema }, user, { name: 'ada' }],
    [{ ...schema, anyOf: [false, true] }, user, { name: 'ada' }],
    [{ items: [{ type: 'null' }, { type: 'string' }] }, [null, null], [null, '']]
  ]
  for (const [each, value, expected] of cases) t.strictSame((await respond(t, value, each)).json(), expected)
  const app = await buildApp(t)
  app.addSchema({ $id: '#user', ...schema })
  app.get('/', { schema: { response: { 200: schema } } }, async () => user)
  t.strictSame((await app.inject('/')).json(), { name: 'ada' })
})

t.test('keywords that are inherited or undefined still filter', async (t) => {
  t.strictSame((await respond(t, [user, user], { items: [Object.create(schema), { properties: undefined }] })).json(), [{ name: 'ada' }, {}])
  t.strictSame((await respond(t, user, new (class { get properties () { return schema.properties } })())).json(), { name: 'ada' })
  t.strictSame((await respond(t, {}, objectOf({ at: { default: new Date(0) } }))).json(), { at: '1970-01-01T00:00:00.000Z' })
})

t.test("a later route's use of a shared schema changes no earlier route", async (t) => {
  const app = await buildApp(t, {}, { serializerOpts: { ajv: { logger: false } } })
  app.addSchema({ $id: 'typeless', properties: schema.properties })
  const conditional = { ...schema, if: objectOf({ x: { $ref: 'typeless#' } }), then: {}, else: objectOf({ password: {} }) }
  app.get('/', { schema: { response: { 200: conditional } } }, async () => ({ ...user, x: null }))
  app.get('/later', { schema: { response: { 200: { $ref: 'typeless#' } } } }, async () => user)
  t.strictSame((await app.inject('/')).json(), { name: 'ada' })
})

t.test('keywords beside a $ref are merged, unless they contradict it', async (t) => {
  const beside = (keywords) => ({ definitions: { user: schema }, ...objectOf({ a: { $ref: '#/definitions/user', ...keywords } }) })
  t.strictSame((await respond(t, { a: null }, beside({ nullable: true, type: 'string' }))).json(), { a: {} })
  t.strictSame((await respond(t, { a: user }, beside({ properties: { id: { default: 1 } } }))).json(), { a: { id: 1, name: 'ada' } })
})

t.test("an app's own compiler or factory keeps its routes", async (t) => {
  const factory = { schemaController: { compilersFactory: { buildSerializer: () => () => () => '"mine"' } } }
  t.equal((await respond(t, user, schema, {}, factory)).body, '"mine"')
})
