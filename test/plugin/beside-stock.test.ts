// The same apps and requests, with the plugin and without. The plugin must let in nothing that a check of the app's
// refuses, and send nothing that the app hides.
import { deepStrictEqual, equal, ok } from 'node:assert/strict'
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
const validatorCompiler = (name) => () => (body) => body?.qty === 7 ? { value: body } : { error: new Error(name) }
const hidingSerializer = () => ({ name }) => JSON.stringify({ name })
const USER = { name: 'ada', password: 'hidden' }

/** What an app may do in any scope, before or after the plugin. */
const STEPS = {
  jsonParser: (app) => { app.removeContentTypeParser('application/json'); app.addContentTypeParser('application/json', { parseAs: 'string' }, checkingParser) },
  patchParser: (app) => { app.removeContentTypeParser(PATCH); app.addContentTypeParser(PATCH, { parseAs: 'string' }, checkingParser) },
  patternParser: (app) => { app.removeContentTypeParser(/^application\/ld/); app.addContentTypeParser(/^application\/ld/, { parseAs: 'string' }, checkingParser) },
  removeJson: (app) => app.removeContentTypeParser('application/json'),
  removeAll: (app) => app.removeAllContentTypeParsers(),
  validatorCompiler: (app) => app.setValidatorCompiler(validatorCompiler('compiler')),
  validatorFactory: (app) => app.setSchemaController({ compilersFactory: { buildValidator: () => validatorCompiler('factory') } }),
  serializerCompiler: (app) => app.setSerializerCompiler(hidingSerializer),
  serializerFactory: (app) => app.setSchemaController({ compilersFactory: { buildSerializer: () => hidingSerializer } }),
  replySerializer: (app) => app.setReplySerializer(hidingSerializer()),
  addSchema: (app) => app.addSchema({ $id: `schema${Object.keys(app.getSchemas()).length}` }),
  typeCheck: (app) => app.addHook('preValidation', async ({ headers }) => { if (/text/.test(headers['content-type'])) throw refusal() }),
  hidingHook: (app) => app.addHook('preSerialization', async (_request, _reply, { password, ...rest }) => rest),
  ownSerializer: (app) => app.addHook('preHandler', async (_request, reply) => { reply.serializer((value) => typeof value === 'string' ? value : hidingSerializer()(value)) }),
  errorHandler: (app) => app.setErrorHandler((error, _request, reply) => reply.code(error.statusCode ?? 500).send({ ...USER, message: error.message }))
}

const PATCH = 'application/merge-patch+json'
const OTHER_JSON_TYPES = [PATCH, 'application/ld+json; charset=utf-8', 'APPLICATION/JSON']
const SERVER_OPTIONS = [
  {},
  { schemaController: { compilersFactory: { buildValidator: () => validatorCompiler('server') } } },
  { schemaController: { compilersFactory: { buildSerializer: () => hidingSerializer } } }
]

function addRoutes (app, prefix) {
  const body = () => ({ type: 'object', properties: { qty: { type: 'integer', minimum: 1 } } })
  const named = () => ({ type: 'object', properties: { name: { type: 'string' }, message: { type: 'string' } } })
  const handler = async (_request, reply) => { reply.header('reached', 'yes'); return USER }
  app.post(`${prefix}/open`, handler)
  app.post(`${prefix}/wide`, { schema: { response: { default: { type: 'object', additionalProperties: true } } } }, handler)
  app.post(`${prefix}/schema`, { schema: { body: body(), response: { default: named() } } }, handler)
  app.post(`${prefix}/content`, { schema: { body: { content: { 'application/json': { schema: body() } } }, response: { '2xx': { content: { 'application/json': { schema: named() } } } } } }, handler)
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
const anyApp = fc.record({
  serverOptions: fc.constantFrom(0, 0, 1, 2),
  root: fc.tuple(steps, steps.map((names) => names.filter((name) => name !== 'errorHandler'))),
  child: fc.tuple(steps.map((names) => names.filter((name) => name !== 'errorHandler')), steps),
  place: fc.constantFrom('root', 'child', 'both')
})
const anyRequest = fc.record({
  url: fc.tuple(fc.constantFrom('', '/child'), fc.constantFrom('/early', '/late'), fc.constantFrom('/open', '/wide', '/schema', '/content', '/missing')).map((parts) => parts.join('')),
  type: fc.constantFrom('application/json', 'application/json', 'text/plain', 'text/json', ...OTHER_JSON_TYPES),
  payload: fc.constantFrom('{"qty":7}', '{"qty":1}', '{"qty":-5}', '{"qty":7,"__proto__":{}}', '{"qty":7,}'),
  signature: fc.constantFrom('', 'yes')
})

async function answerOf (app, { url, type, payload, signature }) {
  const { statusCode, headers, body } = await app.inject({ method: 'POST', url, payload, headers: { 'content-type': type, signature } })
  return { status: statusCode, isReached: 'reached' in headers, shows: body.includes('hidden'), refusedBy: /compiler|factory|server/.exec(statusCode === 400 ? body : '')?.[0] }
}

t.test('the plugin lets in and sends only what stock Fastify does', async (t) => {
  const counts = { same: 0, readAsJson: 0, refused: 0, hidden: 0 }
  await holds(t, fc.asyncProperty(anyApp, fc.array(anyRequest, { minLength: 30, maxLength: 30 }), async (recipe, requests) => {
    const [ours, stock] = [await build(recipe, jsonProvider), await build(recipe, async () => {})]
    try {
      for (const request of requests) {
        const [actual, expected] = [await answerOf(ours, request), await answerOf(stock, request)]
        // Stock has no parser for such a type, so its verdict on the same body as application/json stands in.
        const isNewType = OTHER_JSON_TYPES.includes(request.type) && (expected.status === 415 || request.url.endsWith('missing'))
        if (isNewType && actual.status !== expected.status) {
          deepStrictEqual(actual, await answerOf(stock, { ...request, type: 'application/json' }), JSON.stringify(request))
          counts.readAsJson++
        } else {
          deepStrictEqual(actual, expected, JSON.stringify([request, actual, expected]))
          counts.same++
        }
        equal(actual.isReached && actual.status >= 400, false)
        counts.refused += Number(!actual.isReached)
        counts.hidden += Number(actual.isReached && !actual.shows)
      }
    } finally {
      await Promise.all([ours.close(), stock.close()])
    }
  }), 120)
  ok(Object.values(counts).every((count) => count > 100), JSON.stringify(counts))
})
