// The same apps and requests, with the plugin and without. The plugin must let in nothing that a check of the app's
// refuses, and send nothing that the app hides.
import { deepStrictEqual, ok } from 'node:assert/strict'
import fc from 'fast-check'
import Fastify from 'fastify'
import t from 'tap'
import jsonProvider from '../../lib/index.js'
import { holds } from '../helpers/assert.js'

const refusal = () => Object.assign(new Error('refused'), { statusCode: 403 })
const checkingParser = async ({ headers }, body) => {
  if (!headers.signature) throw refusal()
  return JSON.parse(body)
}
const validatorCompiler = (name) => {
  const validate = (body) => body?.qty === 7 ? { value: body } : { error: new Error(name) }
  return () => validate
}
const hidingSerializer = () => ({ name }) => JSON.stringify({ name })
const USER = { name: 'ada', password: 'hidden' }
const PATCH = 'application/merge-patch+json'
const OTHER_JSON_TYPES = [PATCH, 'application/ld+json; charset=utf-8', 'APPLICATION/JSON']

function replaceParser (app, type) {
  app.removeContentTypeParser(type)
  app.addContentTypeParser(type, { parseAs: 'string' }, checkingParser)
}

function setFactory (app, compilersFactory) {
  app.setSchemaController({ compilersFactory })
}

async function refuseText ({ headers }) {
  if (/text/.test(headers['content-type'])) throw refusal()
}

async function hideInReply (_request, reply) {
  reply.serializer((value) => typeof value === 'string' ? value : hidingSerializer()(value))
}

function answerWithUser (error, _request, reply) {
  return reply.code(error.statusCode ?? 500).send({ ...USER, message: error.message })
}

/** What an app may do in any scope, before or after the plugin. */
const STEPS = {
  jsonParser: (app) => replaceParser(app, 'application/json'),
  patchParser: (app) => replaceParser(app, PATCH),
  patternParser: (app) => replaceParser(app, /^application\/ld/),
  removeJson: (app) => app.removeContentTypeParser('application/json'),
  removeAll: (app) => app.removeAllContentTypeParsers(),
  validatorCompiler: (app) => app.setValidatorCompiler(validatorCompiler('compiler')),
  validatorFactory: (app) => setFactory(app, { buildValidator: () => validatorCompiler('factory') }),
  serializerCompiler: (app) => app.setSerializerCompiler(hidingSerializer),
  serializerFactory: (app) => setFactory(app, { buildSerializer: () => hidingSerializer }),
  replySerializer: (app) => app.setReplySerializer(hidingSerializer()),
  addSchema: (app) => app.addSchema({ $id: `schema${Object.keys(app.getSchemas()).length}` }),
  typeCheck: (app) => app.addHook('preValidation', refuseText),
  hidingHook: (app) => app.addHook('preSerialization', async (_request, _reply, { password, ...rest }) => rest),
  ownSerializer: (app) => app.addHook('preHandler', hideInReply),
  errorHandler: (app) => app.setErrorHandler(answerWithUser)
}

const SERVER_OPTIONS = [
  {},
  { schemaController: { compilersFactory: { buildValidator: () => validatorCompiler('server') } } },
  { schemaController: { compilersFactory: { buildSerializer: () => hidingSerializer } } }
]

function addRoutes (app, prefix) {
  const body = () => ({ type: 'object', properties: { qty: { type: 'integer', minimum: 1 } } })
  const named = () => ({ type: 'object', properties: { name: { type: 'string' }, message: { type: 'string' } } })
  const wide = () => ({ type: 'object', additionalProperties: true })
  const asJson = (schema) => ({ content: { 'application/json': { schema } } })
  async function handler (_request, reply) {
    reply.header('reached', 'yes')
    return USER
  }

  app.post(`${prefix}/open`, handler)
  app.post(`${prefix}/wide`, { schema: { response: { default: wide() } } }, handler)
  app.post(`${prefix}/schema`, { schema: { body: body(), response: { default: named() } } }, handler)
  app.post(`${prefix}/content`, { schema: { body: asJson(body()), response: { '2xx': asJson(named()) } } }, handler)
}

async function build ({ serverOptions, root, child, place }, plugin) {
  const app = Fastify({ ...SERVER_OPTIONS[serverOptions], allowErrorHandlerOverride: true })
  const setUp = async (scope, [before, after], prefix, hasPlugin) => {
    for (const step of before) STEPS[step](scope)
    addRoutes(scope, `${prefix}/early`)
    if (hasPlugin) await scope.register(plugin)
    for (const step of after) STEPS[step](scope)
    addRoutes(scope, `${prefix}/late`)
  }
  await setUp(app, root, '', place !== 'child')
  app.setNotFoundHandler(async () => USER)
  app.register(async (scope) => { await setUp(scope, child, '/child', place !== 'root') })
  await app.ready()
  return app
}

const steps = fc.uniqueArray(fc.constantFrom(...Object.keys(STEPS)), { maxLength: 3 })
const stepsButErrorHandler = steps.map((names) => names.filter((name) => name !== 'errorHandler'))
const anyApp = fc.record({
  serverOptions: fc.constantFrom(0, 0, 1, 2),
  root: fc.tuple(steps, stepsButErrorHandler),
  child: fc.tuple(stepsButErrorHandler, steps),
  place: fc.constantFrom('root', 'child', 'both')
})
const anyRequest = fc.record({
  url: fc.tuple(
    fc.constantFrom('', '/child'),
    fc.constantFrom('/early', '/late'),
    fc.constantFrom('/open', '/wide', '/schema', '/content', '/missing')
  ).map((parts) => parts.join('')),
  type: fc.constantFrom('application/json', 'application/json', 'text/plain', 'text/json', ...OTHER_JSON_TYPES),
  payload: fc.constantFrom('{"qty":7}', '{"qty":1}', '{"qty":-5}', '{"qty":7,"__proto__":{}}', '{"qty":7,}'),
  signature: fc.constantFrom('', 'yes')
})

async function answerOf (app, { url, type, payload, signature }) {
  const response = await app.inject({ method: 'POST', url, payload, headers: { 'content-type': type, signature } })
  const { statusCode: status, headers, body } = response
  return {
    status,
    isReached: 'reached' in headers,
    shows: body.includes('hidden'),
    refusedBy: status === 400 ? /compiler|factory|server/.exec(body)?.[0] : undefined
  }
}

/** Sends one request to both apps, and counts which kinds of answer have been compared. */
async function compare (ours, stock, request, counts) {
  const actual = await answerOf(ours, request)
  const expected = await answerOf(stock, request)

  const hasNoParser = expected.status === 415 || request.url.endsWith('missing')
  const isNewType = OTHER_JSON_TYPES.includes(request.type) && hasNoParser
  if (isNewType && actual.status !== expected.status) {
    // Stock has no parser for such a type, so its verdict on the same body as application/json stands in.
    const expectedAsJson = await answerOf(stock, { ...request, type: 'application/json' })
    deepStrictEqual(actual, expectedAsJson, JSON.stringify(request))
    counts.readAsJson++
  } else {
    deepStrictEqual(actual, expected, JSON.stringify([request, actual, expected]))
    counts.same++
  }

  if (!actual.isReached) {
    counts.refused++
    return
  }
  ok(actual.status < 400, 'a request that reaches its handler succeeds')
  if (!actual.shows) counts.hidden++
}

t.test('the plugin lets in and sends only what stock Fastify does', async (t) => {
  const counts = { same: 0, readAsJson: 0, refused: 0, hidden: 0 }
  const anyRequests = fc.array(anyRequest, { minLength: 30, maxLength: 30 })
  await holds(t, fc.asyncProperty(anyApp, anyRequests, async (recipe, requests) => {
    const ours = await build(recipe, jsonProvider)
    const stock = await build(recipe, async () => {})
    try {
      for (const request of requests) await compare(ours, stock, request, counts)
    } finally {
      await Promise.all([ours.close(), stock.close()])
    }
  }), 120)

  for (const [kind, count] of Object.entries(counts)) t.ok(count > 100, `${kind}: ${count} requests`)
})
