import { Readable } from 'node:stream'
import { setTimeout as sleep } from 'node:timers/promises'
import { gunzipSync } from 'node:zlib'
import compress from '@fastify/compress'
import { type } from 'arktype'
import { serializerCompiler } from 'fastify-type-provider-zod'
import t from 'tap'
import * as v from 'valibot'
import { z } from 'zod'
import { z as z3 } from 'zod/v3'
import { DefaultJSONProvider, FastifyJSONProvider } from '../../lib/index.js'
import { dumps } from '../../lib/json.js'
import { buildApp, NativeProvider } from '../helpers/app.js'
import { sessionApp } from '../helpers/sessions.js'

// A batch also ends with time. With the clock stopped, a busy machine cannot move a failure past the first byte.
performance.now = () => 0

const ITEM = { type: 'object', properties: { id: { type: 'integer' } } }
const LIST = { type: 'array', items: ITEM }
const ROWS = [{ id: 1, password: 'secret' }, { id: 2, password: 'secret' }]
const content = (schemas) => ({ content: Object.fromEntries(Object.entries(schemas).map(([name, schema]) => [name, { schema }])) })

async function stream (t, source, { response, options, plugin, type: contentType, setUp } = {}) {
  const app = await buildApp(t, plugin)
  await setUp?.(app)
  app.get('/', { schema: { response } }, (_request, reply) => (contentType ? reply.type(contentType) : reply).jsonStream(source, options))
  return app.inject({ url: '/', headers: { 'accept-encoding': 'gzip' } })
}

t.test('every kind of source gives the same body', async (t) => {
  const sources = [[1, 2], new Set([1, 2]), Int8Array.of(1, 2), (function * () { yield * [1, 2] })(), (async function * () { yield * [1, 2] })(), Readable.from([1, 2]), Readable.toWeb(Readable.from([1, 2]))]
  for (const source of sources) t.equal((await stream(t, source)).body, '[1,2]\n')
})

t.test('text, bytes, what is not iterable and wrong options are coded errors', async (t) => {
  for (const source of ['ab', Object('ab'), Buffer.from('ab'), Readable.from(['ab'], { objectMode: false }), {}, null, Promise.resolve([])]) {
    t.match((await stream(t, source)).json(), { statusCode: 500, code: 'FST_JSON_INVALID_ARGUMENT' })
  }
  const source = Readable.from([1])
  t.match([(await stream(t, source, { options: { line: true } })).json().code, source.destroyed], ['FST_JSON_INVALID_OPTION', true])
})

t.test('a returned generator is refused, and the message names jsonStream', async (t) => {
  for (const plugin of [{}, { provider: FastifyJSONProvider }]) {
    for (const response of [undefined, { 200: LIST }, { 200: z.array(z.any()) }]) {
      const app = (await buildApp(t, plugin)).get('/', { schema: { response } }, async () => (async function * () {})())
      t.match((await app.inject('/')).json(), { code: 'FST_JSON_NOT_SERIALIZABLE', message: 'reply.jsonStream()' })
    }
  }
})

t.test('an array has the bytes and the type of the whole array', async (t) => {
  class OwnDumps extends DefaultJSONProvider {
    dumps (value, options) { return super.dumps(value, options) }
  }
  const rich = [{ id: 2n ** 64n, z: 'é\n', at: new Date(0), list: [[], {}, new Set([1])] }, undefined, null, 'text', [1]]
  const many = Array.from({ length: 9000 }, (_, id) => ({ id, name: 'x'.repeat(20) }))
  const plugins = [{}, { compact: false }, { provider: FastifyJSONProvider }, { provider: FastifyJSONProvider, debug: true }, { mimetype: 'application/x.a+json' }, { provider: OwnDumps }, { provider: OwnDumps, compact: false }]
  for (const plugin of plugins) {
    const app = await buildApp(t, plugin)
    const lists = [[], rich, many, ...plugin.provider === OwnDumps ? [] : [[{ toJSON: (key) => key }]]]
    for (const [name, response] of Object.entries({ plain: undefined, schema: { 200: LIST } })) {
      app.get(`/${name}`, { schema: { response } }, ({ query }, reply) => {
        if (query.type) reply.type(query.type)
        return query.stream ? reply.jsonStream(lists[query.index]) : reply.send(lists[query.index])
      })
    }
    for (const url of ['/plain', '/schema']) {
      for (const query of [...lists.map((_, index) => ({ index })), { index: 0, type: 'application/json; charset=utf-8' }]) {
        const [whole, streamed] = [await app.inject({ url, query }), await app.inject({ url, query: { ...query, stream: 1 } })]
        t.ok(whole.statusCode === 200 && streamed.body === whole.body && streamed.headers['content-type'] === whole.headers['content-type'], JSON.stringify([plugin, url, query]))
      }
    }
  }
})

t.test('lines are compact with every provider, and keep a type that the handler chose', async (t) => {
  class Pretty extends NativeProvider {
    dumps (value) { return JSON.stringify(value, null, 2) }
  }
  const options = { lines: true }
  const response = await stream(t, [{ b: 1n, a: ['\n'] }, undefined], { options, plugin: { compact: false } })
  t.strictSame([response.body, response.headers['content-type']], ['{"a":["\\n"],"b":1}\nnull\n', 'application/x-ndjson'])
  const chosen = await stream(t, [[1], undefined], { options, plugin: { provider: Pretty }, type: 'application/jsonl' })
  t.strictSame([chosen.body, chosen.headers['content-type']], ['[1]\nnull\n', 'application/jsonl'])
  t.equal((await stream(t, [], { options })).body, '')
  t.equal((await stream(t, [new Date(0), 1], { plugin: { provider: NativeProvider } })).body, '["1970-01-01T00:00:00.000Z",1]')
})

t.test('each item is filtered by the item schema, wherever the route has it', async (t) => {
  const zodItem = z.object({ id: z.number() })
  const [zodList, zod3List, valibotList] = [z.array(zodItem), z3.array(z3.object({ id: z3.number() })), v.array(v.object({ id: v.number() }))]
  const wrapped = [
    { anyOf: [{ $ref: 'error#' }, { const: 1 }, { enum: ['a'] }, { anyOf: [{ $ref: 'list#' }, { type: 'null' }] }] },
    z.lazy(() => z.union([zodList.catch([]), z.null()])), zod3List.nullable().refine(() => true),
    v.pipe(v.nullable(v.pipe(valibotList, v.readonly())), v.title('rows')), v.union([valibotList, v.null()]), type({ id: 'number', '+': 'delete' }).array().atLeastLength(2).or({ error: 'string' })
  ]
  const responses = [
    ...wrapped.map((schema) => ({ 200: schema })),
    { 200: LIST }, { '2xx': { $ref: 'list#' } }, { default: { allOf: [{ $ref: 'list#' }] } }, { 200: { type: ['null', 'array'], items: ITEM } }, { 200: { anyOf: [{ type: 'null' }, LIST] } },
    { 200: content({ 'application/json': LIST }) }, { 200: content({ '*/*': LIST }) }, { 200: content({ 'application/x-ndjson': ITEM }) },
    { 200: z.array(zodItem).min(2).readonly() }, { 200: z3.array(z3.object({ id: z3.number() })) }, { 200: v.pipe(v.array(v.object({ id: v.number() })), v.minLength(2)) }, { 200: type({ id: 'number', '+': 'delete' }).array() }
  ]
  const setUp = (app) => { app.addSchema({ $id: 'list', ...LIST }).addSchema({ $id: 'error', type: 'object', properties: { message: {} } }) }
  const withZodCompiler = (app) => { app.setSerializerCompiler(serializerCompiler) }
  const cases = [...responses.map((response) => ({ response, setUp })), ...[z.array(zodItem), content({ 'application/json': z.array(zodItem) })].map((schema) => ({ response: { '2XX': schema }, setUp: withZodCompiler }))]
  for (const [index, each] of cases.entries()) {
    t.equal((await stream(t, ROWS, each)).body, '[{"id":1},{"id":2}]\n', `case ${index}`)
    t.equal((await stream(t, ROWS, { ...each, options: { lines: true } })).body, '{"id":1}\n{"id":2}\n', `case ${index}, lines`)
  }
  t.equal((await stream(t, ROWS, { ...cases.at(-1), plugin: { compact: false } })).body, '[\n  {"id":1},\n  {"id":2}\n]\n')
  t.equal((await stream(t, [undefined], { response: { 200: z.array(z.string().optional()) }, setUp: withZodCompiler })).body, '[null]\n')
  const response = { 200: content({ 'application/json': LIST, 'application/jsonl': { properties: {} } }) }
  t.equal((await stream(t, ROWS, { response, options: { lines: true }, type: 'application/jsonl' })).body, '{}\n{}\n')
  t.equal((await stream(t, [1], { response: { 200: {}, 404: ITEM } })).body, '[1]\n')
  t.match((await stream(t, [{ id: 1 }, { id: 'x' }], { response: responses.at(-1) })).json().message, 'at $[1].id.')
})

t.test('a schema with no item schema is a coded 500, and the source is closed', async (t) => {
  const schemas = [
    ITEM, { items: [ITEM] }, { anyOf: [LIST, { items: {} }] }, { if: LIST, then: LIST }, content({ 'text/csv': LIST }), z.object({}), z.tuple([z.any()]), z.array(z.any()).overwrite(() => []), z3.object({}),
    v.pipe(v.array(v.any()), v.transform(() => [])), v.pipe(v.pipe(v.array(v.any()), v.mapItems(() => 1)), v.maxLength(9)), v.object({}),
    z.union([z.array(z.any()), z.any()]), z3.array(z3.any()).transform(() => []), type(['object', 'object']), type('object[]').pipe(() => []), type('number[] | string[]'),
    { anyOf: [{ allOf: [{ properties: {} }] }, LIST] }, v.union([v.object({}), v.array(v.any())])
  ]
  const foreign = { response: { 200: LIST }, setUp: (app) => { app.setSerializerCompiler(() => JSON.stringify) } }
  for (const each of [...schemas.map((schema) => ({ response: { 200: schema } })), foreign]) {
    for (const lines of [false, true]) {
      const source = Readable.from(ROWS)
      t.match([(await stream(t, source, { ...each, options: { lines } })).json(), source.destroyed], [{ statusCode: 500, code: 'FST_JSON_UNSUPPORTED_SCHEMA' }, true])
    }
  }
})

t.test('a failure before the first byte goes through the error handler', async (t) => {
  const setUp = (app) => { app.setErrorHandler((error, _request, reply) => reply.code(503).send({ path: error.path, message: error.message })) }
  const failing = (thrown) => ({ [Symbol.asyncIterator]: () => ({ next: () => Promise.reject(thrown) }) })
  t.match((await stream(t, failing(new Error('no database')), { setUp })).json(), { message: 'no database' })
  t.equal((await stream(t, failing('text'), { setUp })).statusCode, 503)
  const response = await stream(t, [1, { a: Promise.resolve() }], { setUp, options: { lines: true } })
  t.strictSame([response.statusCode, response.headers['content-type'], response.json().path], [503, 'application/json; charset=utf-8', '$[1].a'])
})

t.test('so does one while onSend hooks run, and a status that the source changes', async (t) => {
  const app = await buildApp(t)
  app.setErrorHandler((error, _request, reply) => reply.code(500).send([error.code ?? error.message]))
  const slowly = async function * (step) {
    await sleep(2)
    step(0)
    yield ROWS[0]
    await sleep(5)
    step(1)
  }
  app.get('/hook', { onSend: () => sleep(50) }, (_request, reply) => reply.jsonStream(slowly((index) => { if (index === 1) throw new Error('lost') })))
  app.get('/status', { schema: { response: { 206: LIST } } }, (_request, reply) => reply.jsonStream(slowly(() => reply.code(206))))
  t.strictSame([(await app.inject('/hook')).json(), (await app.inject('/status')).json()], [['lost'], ['FST_JSON_UNSUPPORTED_SCHEMA']])
})

t.test('the session, @fastify/compress and the /json entry go along', async (t) => {
  const app = await (await sessionApp(t)).register(compress, { customTypes: /x-ndjson/ })
  app.json.dateFormat = 'iso'
  app.get('/', (request, reply) => {
    request.session.user = 'ada'
    return reply.jsonStream((async function * () {
      for (let i = 0; i < 3; i++) yield await new Promise((resolve) => setTimeout(() => resolve(dumps(new Date(0))), 2))
    })(), { lines: 'lines' in request.query })
  })
  const text = JSON.stringify('"1970-01-01T00:00:00.000Z"')
  const { rawPayload, headers, cookies } = await app.inject({ url: '/', headers: { 'accept-encoding': 'gzip' } })
  t.strictSame([String(gunzipSync(rawPayload)), app.sessionInterface.decode(cookies[0].value)], [`[${text},${text},${text}]\n`, { user: 'ada' }])
  t.match(headers.vary, /cookie/i)
  const lines = await app.inject({ url: '/?lines', headers: { 'accept-encoding': 'gzip' } })
  t.equal(String(gunzipSync(lines.rawPayload)), `${text}\n`.repeat(3))
})
