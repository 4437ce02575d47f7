// Which schema a route uses, and when it reads it.
import t from 'tap'
import { buildApp, respond } from '../helpers/app.js'

const user = { name: 'ada', password: 'secret' }
const objectOf = (properties) => ({ type: 'object', properties })
const NAMED = objectOf({ name: { type: 'string' } })
const answering = (schema) => ({ schema: { response: { 200: schema } } })

t.test('the schema is chosen by status, then by content type', async (t) => {
  // Each schema lets one key through, so the keys in a body tell which one was used.
  const only = (key) => objectOf({ [key]: {} })
  const media = (key) => ({ schema: only(key) })
  const response = {
    201: only('a'),
    '2xx': { content: { 'application/json': media('b'), 'application/x.v2+json': media('c'), '*/*': media('e') } },
    202: { content: { 'text/javascript': media('d'), 'text/plain': media('a') } },
    default: only('f')
  }
  const app = await buildApp(t)
  app.get('/', { schema: { response } }, async ({ query }, reply) => {
    if (query.type) reply.type(query.type)
    return reply.code(Number(query.status ?? 200)).jsonp({ a: 1, b: 1, c: 1, d: 1, e: 1, f: 1 }, query.callback)
  })
  const preSerialization = async (_request, reply) => { reply.code(202).type('text/plain') }
  app.get('/relabelled', { schema: { response }, preSerialization }, async () => ({ a: 1, b: 1 }))

  async function keysFor (query) {
    const { body } = await app.inject({ url: '/', query })
    return body.match(/(?<=")\w(?=")/g).join()
  }

  const cases = {
    'an exact status': [{ status: 201 }, 'a'],
    'a class of statuses': [{}, 'b'],
    'a type with capitals and a parameter': [{ type: 'Application/X.v2+JSON; v=2' }, 'c'],
    JSONP: [{ status: 202, callback: 'show' }, 'd'],
    'a type that only */* covers': [{ type: 'application/x.v3+json' }, 'e'],
    'the default status': [{ status: 404 }, 'f'],
    'a type that is not JSON': [{ status: 202, type: 'text/plain' }, 'a']
  }
  for (const [name, [query, key]] of Object.entries(cases)) t.equal(await keysFor(query), key, name)
  t.equal((await app.inject('/relabelled')).body, '{"a":1}\n', 'a status and type that a hook sets')

  app.json.mimetype = 'application/x.v2+json'
  t.equal(await keysFor({}), 'c', "the provider's mimetype")
  t.equal(await keysFor({ type: 'application/json' }), 'b', "the reply's type before the provider's")

  app.json.mimetype = 'application/x.v3+json'
  t.equal(await keysFor({}), 'b', "application/json, where the provider's mimetype has no schema")
})

t.test("shared schemas resolve in each scope, and the body is written the provider's way", async (t) => {
  const app = await buildApp(t, { compact: false })
  app.addSchema({ $id: 'name', type: 'string' })
  for (const [prefix, key] of [['/a', 'password'], ['/b', 'name']]) {
    app.register(async (scope) => {
      scope.addSchema({ $id: 'user', ...objectOf({ z: { default: 'é' }, [key]: { $ref: 'name#' } }) })
      scope.get('/', answering({ $ref: 'user' }), async () => user)
      scope.get('/same-id', answering(scope.getSchema('user')), async () => user)
    }, { prefix })
  }
  t.equal((await app.inject('/a')).body, '{\n  "password": "secret",\n  "z": "\\u00e9"\n}\n', 'by $ref')
  t.equal((await app.inject('/b/same-id')).body, '{\n  "name": "ada",\n  "z": "\\u00e9"\n}\n', 'by getSchema')
})

t.test('a bad schema stops start-up', async (t) => {
  const starting = respond(t, user, { $ref: 'missing#' })
  await t.rejects(starting, { code: 'FST_ERR_SCH_SERIALIZATION_BUILD' }, 'a $ref to nothing')
})

t.test('a schema changed after start-up changes nothing', async (t) => {
  const app = await buildApp(t)
  const changing = objectOf({ name: { examples: [1n] } })
  app.get('/', answering(changing), async () => user)
  await app.ready()

  changing.additionalProperties = true
  t.strictSame((await app.inject('/')).json(), { name: 'ada' }, 'the route still filters')
})

t.test('a shared schema may have an anchor for its id', async (t) => {
  const app = await buildApp(t)
  app.addSchema({ $id: '#user', ...NAMED })
  app.get('/', answering(NAMED), async () => user)
  t.strictSame((await app.inject('/')).json(), { name: 'ada' }, 'a route beside it filters')
})

t.test("a later route's use of a shared schema changes no earlier route", async (t) => {
  const app = await buildApp(t, {}, { serializerOpts: { ajv: { logger: false } } })
  app.addSchema({ $id: 'typeless', properties: NAMED.properties })
  const conditional = {
    ...NAMED,
    if: objectOf({ x: { $ref: 'typeless#' } }),
    then: {},
    else: objectOf({ password: {} })
  }
  app.get('/', answering(conditional), async () => ({ ...user, x: null }))
  app.get('/later', answering({ $ref: 'typeless#' }), async () => user)
  t.strictSame((await app.inject('/')).json(), { name: 'ada' }, 'null still meets a schema with no type')
})

t.test("an app's own serializer factory keeps its routes", async (t) => {
  const buildSerializer = () => () => () => '"mine"'
  const { body } = await respond(t, user, NAMED, {}, { schemaController: { compilersFactory: { buildSerializer } } })
  t.equal(body, '"mine"', 'it writes the body')
})
