// A field that the schema omits stays out, however the value is sent.
import t from 'tap'
import { DefaultJSONProvider } from '../../lib/index.js'
import { buildApp, NativeProvider, respond } from '../helpers/app.js'
import { nested } from '../helpers/assert.js'
import { NEEDS_NEW_SERIALIZER } from '../helpers/filters.js'

const STRING = { type: 'string' }
const NAMED = { type: 'object', properties: { name: STRING } }
const user = { name: 'ada', password: 'secret' }
const objectOf = (properties) => ({ type: 'object', properties })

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
      app.get(`/${name}`, { schema: { response: { 200: NAMED, '2xx': NAMED, default: NAMED } } }, handler)
    }

    for (const name of Object.keys(handlers)) {
      const { body } = await app.inject(`/${name}`)
      const [json] = /\{.*\}/.exec(body)
      t.equal(json, '{"name":"ada"}', `${provider.name}, ${name}`)
    }
  }
})

t.test('an omitted field is never touched, and a named one may be a getter on the prototype', async (t) => {
  class User {
    #name = 'ada'
    pending = Promise.resolve()
    self = this
    get name () { return this.#name }
  }
  const trap = { enumerable: true, get: () => t.fail('an omitted field was read') }
  const value = Object.defineProperty(new User(), 'trap', trap)
  const setups = {
    'default options': {},
    strict: { strict: true },
    'an overridden default': { provider: Overriding },
    'another library': { provider: NativeProvider }
  }
  const schemas = {
    'an object': NAMED,
    'a union': { anyOf: [{ type: 'null' }, { ...NAMED, required: ['name'] }] }
  }
  for (const [setup, options] of Object.entries(setups)) {
    for (const [name, schema] of Object.entries(schemas)) {
      const response = await respond(t, value, schema, options)
      t.strictSame(response.json(), { name: 'ada' }, `${setup}, under ${name}`)
    }
  }
})

t.test('a field that `default` leaves out stays out, even when it leaves out all of them', async (t) => {
  class Plain {
    name = 'ada'
  }
  class Tagged {
    name = 'ada'
    get [Symbol.toStringTag] () { return 'Tagged' }
  }
  const values = {
    'an instance': new Plain(),
    'an instance with a toStringTag': new Tagged(),
    'an Error': Object.assign(new Error(), user)
  }
  for (const [name, value] of Object.entries(values)) {
    const response = await respond(t, { value }, objectOf({ value: NAMED }), { default: () => ({}) })
    t.strictSame(response.json(), { value: {} }, name)
  }
})

t.test("an error schema gets the message and status of Fastify's own error", async (t) => {
  for (const provider of [DefaultJSONProvider, Overriding]) {
    const app = await buildApp(t, { provider })
    const response = { '4xx': objectOf({ statusCode: { type: 'integer' }, message: STRING, code: STRING }) }
    app.get('/', { schema: { response } }, async () => {
      throw Object.assign(new Error('gone'), { statusCode: 410, code: 'GONE', sql: 'secret' })
    })
    t.equal((await app.inject('/')).body, '{"code":"GONE","message":"gone","statusCode":410}', provider.name)
  }
})

t.test('recursive schemas filter every level, and refuse cycles and great depth', NEEDS_NEW_SERIALIZER, async (t) => {
  const jsonOf = async (value, schema) => (await respond(t, value, schema)).json()
  const list = objectOf({ next: { $ref: '#' } })
  const tree = { $id: 'tree', allOf: [NAMED, objectOf({ next: { anyOf: [{ type: 'null' }, { $ref: 'tree' }] } })] }
  const threeOf = (fields) => nested(3, (next) => ({ ...fields, next: next || null }))
  t.strictSame(await jsonOf(threeOf(user), tree), threeOf({ name: 'ada' }), 'three levels')

  const cycle = { ...user }
  cycle.next = cycle
  t.match(await jsonOf(cycle, list), { code: 'FST_JSON_CIRCULAR', message: 'at $.next.' }, 'a cycle')
  t.equal((await jsonOf(cycle, tree)).code, 'FST_JSON_TOO_DEEP', 'a cycle under a union')

  const ended = await jsonOf(cycle, objectOf({ next: NAMED }))
  t.strictSame(ended, { next: { name: 'ada' } }, 'a cycle is harmless where the schema ends first')

  const deep = nested(600, (next) => ({ next }))
  t.equal((await jsonOf(deep, list)).code, 'FST_JSON_TOO_DEEP', '600 levels')
})

t.test('awkward keys and functions cannot change the filtered object', async (t) => {
  const awkward = { ...JSON.parse('{"__proto__": {"name": "ada", "password": "secret"}}'), run () {}, mark: Symbol('') }
  const open = await respond(t, awkward, { additionalProperties: NAMED })
  t.equal(open.body, '{"__proto__":{"name":"ada"}}\n', '__proto__, a function and a symbol')

  const twice = await respond(t, { toJSON: () => ({ toJSON: () => user }) }, objectOf({ toJSON: {} }))
  t.equal(twice.body, '{}\n', 'a field named toJSON')
})
