// Routes share what is worked out from their schemas. None of that may change what a route sends, or be kept for ever.
import { setImmediate as nextTurn } from 'node:timers/promises'
import { setFlagsFromString } from 'node:v8'
import { runInNewContext } from 'node:vm'
import t from 'tap'
import { DefaultJSONProvider } from '../../lib/index.js'
import { formatsToSend } from '../../lib/schema/formats/index.js'
import { FilterCompiler } from '../../lib/schema/index.js'
import { RefResolver } from '../../lib/schema/refs/resolver.js'
import { Planner } from '../../lib/schema/plan/planner.js'
import { StockSerializer } from '../../lib/schema/plan/stock-serializer.js'
import { buildApp } from '../helpers/app.js'
import { STOCK_FACTORIES } from '../helpers/filters.js'

const STRING = { type: 'string' }
const objectOf = (properties, more = {}) => ({ type: 'object', properties, ...more })
const provider = new DefaultJSONProvider()

/** Gives the plan of each schema, as in one app. */
function planning () {
  const resolver = new RefResolver()
  const planner = new Planner(new StockSerializer(STOCK_FACTORIES.installed), formatsToSend(false))
  return (schema, shared = {}) => {
    const root = resolver.add(schema, shared)()
    return planner.plan(root, root.schema)
  }
}

/** Gives the text for each schema, as in one app. */
function sending (options?) {
  const compiler = new FilterCompiler(STOCK_FACTORIES.installed, options)
  return (schema, value, shared = {}) => compiler.compile(schema, shared).dumps(value, provider)
}

function teamSchema () {
  const person = { $ref: '#/definitions/person' }
  const card = { $id: 'card', definitions: { person: objectOf({ name: STRING }) }, ...objectOf({ person }) }
  const definitions = { person: objectOf({ name: STRING, salary: { type: 'integer' } }) }
  return structuredClone({ $id: 'team', definitions, ...objectOf({ lead: { ...person }, card }) })
}

for (const order of [['/team', '/card'], ['/card', '/team']]) {
  t.test(`a nested id keeps its own definitions, with ${order.join(' before ')}`, async (t) => {
    const person = { name: 'ada', salary: 1 }
    const app = await buildApp(t)
    app.addSchema(teamSchema())
    app.get('/team', { schema: { response: { 200: { $ref: 'team#' } } } }, () => ({ lead: person, card: { person } }))
    app.get('/card', { schema: { response: { 200: { $ref: 'card#' } } } }, () => ({ person }))

    const bodies = {}
    for (const url of order) bodies[url] = (await app.inject(url)).json()
    t.strictSame(bodies['/card'], { person: { name: 'ada' } }, 'the card hides the salary')
    t.strictSame(bodies['/team'].lead, person, 'the team shows it')
  })
}

t.test('where one route reaches a nested id in both ways, earlier values change nothing', async (t) => {
  const person = { name: 'ada', salary: 1 }
  const schema = objectOf({ list: { items: { $ref: 'card#' } }, team: { $ref: 'team#' } })
  const filter = new FilterCompiler(STOCK_FACTORIES.installed, {}).compile(schema, { team: teamSchema() })
  t.equal(filter.dumps({ team: { card: { person } } }, provider), '{"team":{"card":{"person":{"name":"ada"}}}}')
  t.equal(filter.dumps({ list: [{ person }] }, provider), '{"list":[{"person":{"name":"ada"}}]}')
})

t.test('a route that gives a shared reference another meaning changes no other route', async (t) => {
  const value = { name: 'a', password: 'p', team: { lead: { name: 'b', password: 'q' } } }
  const own = { $id: 'user', ...objectOf({ name: STRING, team: { $ref: 'team#' } }) }
  const app = await buildApp(t)
  app.addSchema({ $id: 'user', ...objectOf({ name: STRING, password: STRING, team: { $ref: 'team#' } }) })
  app.addSchema({ $id: 'team', ...objectOf({ lead: { $ref: 'user#' } }) })
  app.get('/shared', { schema: { response: { 200: { $ref: 'user#' } } } }, async () => value)
  app.get('/own', { schema: { response: { 200: own } } }, async () => value)

  t.strictSame((await app.inject('/shared')).json(), value, 'before')
  t.strictSame((await app.inject('/own')).json(), { name: 'a', team: { lead: { name: 'b' } } }, 'that route')
  t.strictSame((await app.inject('/shared')).json(), value, 'after')
})

t.test('a shared schema that is changed between two apps is read anew', async (t) => {
  const user = objectOf({ name: STRING, password: STRING })
  const value = { name: 'a', password: 'p' }
  t.equal(sending()({ $ref: 'user' }, value, { user }), '{"name":"a","password":"p"}')
  delete user.properties.password
  t.equal(sending()({ $ref: 'user' }, value, { user }), '{"name":"a"}')
})

t.test('equal schemas share a plan, and scopes that of a schema that refers to no other', async (t) => {
  const planOf = planning()
  const alone = objectOf({ a: STRING })
  t.equal(planOf(objectOf({ a: STRING })), planOf(objectOf({ a: STRING })), 'equal schemas')
  t.equal(planOf({ $ref: 'alone' }, { alone, a: {} }), planOf({ $ref: 'alone' }, { alone, b: {} }), 'two scopes')
})

t.test('a schema that refers to another means what it means in each scope', async (t) => {
  const send = sending()
  const linked = objectOf({ inner: { $ref: 'inner' } })
  const value = { inner: { a: 'a', b: 'b' } }
  t.equal(send({ $ref: 'linked' }, value, { inner: objectOf({ a: STRING }), linked }), '{"inner":{"a":"a"}}')
  t.equal(send({ $ref: 'linked' }, value, { inner: objectOf({ b: STRING }), linked }), '{"inner":{"b":"b"}}')
  t.equal(send({ $ref: 'linked' }, value, { more: {}, inner: objectOf({}), linked }), '{"inner":{}}')
})

const onlyIf = (condition) => ({ if: condition, then: { additionalProperties: true }, else: objectOf({}) })
const TWINS_IN_JSON = {
  'a keyword that is undefined': [{}, { properties: undefined }],
  'null and NaN': [null, NaN].map((none) => onlyIf(objectOf({ none: { enum: [none] } }))),
  'a date and its text': [new Date(0).toJSON(), new Date(0)].map((at) => onlyIf(objectOf({ at: { const: at } })))
}

for (const [name, [wide, narrow]] of Object.entries(TWINS_IN_JSON)) {
  t.test(`schemas with the same JSON text are told apart: ${name}`, async (t) => {
    const send = sending({ ajv: { logger: false } })
    const value = { at: new Date(0).toJSON(), none: null, secret: 1 }
    t.match(send(wide, value), 'secret')
    t.equal(send(narrow, value), '{}')
  })
}

t.test('each app has its own rounding', async (t) => {
  t.equal(sending({ rounding: 'floor' })({ type: 'integer' }, 1.5), '1')
  t.equal(sending({ rounding: 'ceil' })({ type: 'integer' }, 1.5), '2')
})

t.test('nothing is kept of a schema that was made for one request', async (t) => {
  setFlagsFromString('--expose-gc')
  const collectGarbage = runInNewContext('gc')
  const app = await buildApp(t, {}, { serializerOpts: { ajv: { logger: false } } })
  const markers = []
  app.addSchema({ $id: 'shared', ...STRING })
  app.get('/', async (_request, reply) => {
    // An object with a `toJSON` is not copied, so whatever keeps the schema keeps this too.
    const marker = new Date(markers.length)
    markers.push(new WeakRef(marker))
    const union = { anyOf: [{ ...STRING, format: 'email', enum: ['a@b.co', marker] }, { $ref: 'shared#' }] }
    return reply.serializeInput({ to: 'a@b.co' }, objectOf({ to: union }))
  })

  for (let count = 0; count < 30; count++) t.equal((await app.inject('/')).body, '{"to":"a@b.co"}', `request ${count}`)
  await nextTurn()
  collectGarbage()
  const kept = markers.filter((marker) => marker.deref() !== undefined)
  t.ok(kept.length <= 3, `${kept.length} of 30 are kept`)
})
