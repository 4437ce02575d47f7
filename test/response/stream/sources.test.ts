// What jsonStream takes, and what it refuses.
import { Readable } from 'node:stream'
import t from 'tap'
import { z } from 'zod'
import { FastifyJSONProvider } from '../../../lib/index.js'
import { buildApp } from '../../helpers/app.js'
import { gate } from '../../helpers/assert.js'
import { LIST, stream } from './helpers.js'

t.test('every kind of source gives the same body', async (t) => {
  const inner = Readable.toWeb(Readable.from([1, 2]))
  const sources = {
    array: [1, 2],
    Set: new Set([1, 2]),
    'typed array': Int8Array.of(1, 2),
    generator: (function * () { yield * [1, 2] })(),
    'async generator': (async function * () { yield * [1, 2] })(),
    Readable: Readable.from([1, 2]),
    'web stream': Readable.toWeb(Readable.from([1, 2])),
    'an object with only getReader': { getReader: () => inner.getReader() }
  }

  for (const [name, source] of Object.entries(sources)) {
    const response = await stream(t, source)
    t.equal(response.body, '[1,2]\n', name)
  }
})

t.test('text, bytes and what is not iterable are a coded error', async (t) => {
  const sources = {
    string: 'ab',
    'String object': Object('ab'),
    Buffer: Buffer.from('ab'),
    'Readable of bytes': Readable.from(['ab'], { objectMode: false }),
    'fetch body': new Response('ab').body,
    'empty web byte stream': new ReadableStream({ type: 'bytes', start: (controller) => controller.close() }),
    "Blob's stream": new Blob(['ab']).stream(),
    'bytes behind a transform': new Response('ab').body.pipeThrough(new TransformStream()),
    'bytes from a Node stream': Readable.toWeb(Readable.from(['ab'], { objectMode: false })),
    object: {},
    null: null,
    promise: Promise.resolve([])
  }

  for (const [name, source] of Object.entries(sources)) {
    const response = await stream(t, source)
    t.match(response.json(), { statusCode: 500, code: 'FST_JSON_INVALID_ARGUMENT' }, name)
  }
})

t.test('a handler can catch that error, and send the value in another way', async (t) => {
  const app = await buildApp(t)
  app.get('/', (_request, reply) => {
    try {
      return reply.code(201).jsonStream({ id: 1 })
    } catch {
      return reply.jsonify({ id: 1 })
    }
  })

  const response = await app.inject('/')
  t.equal(response.statusCode, 201, 'its status stays')
  t.equal(response.body, '{"id":1}\n')
})

t.test('a web stream of bytes is cancelled, so that its connection is freed', async (t) => {
  for (const type of ['bytes', undefined]) {
    const cancelled = gate()
    const start = (controller) => controller.enqueue(Uint8Array.of(1))
    await stream(t, new ReadableStream({ type, start, cancel: cancelled.open }))
    await t.resolves(cancelled, `type ${type}`)
  }
})

t.test('bytes are items in a source that says it has items', async (t) => {
  const response = await stream(t, Readable.from([Buffer.from([255])]))
  t.equal(response.body, '["/w=="]\n')
})

t.test('a wrong option is a coded error, and closes the source', async (t) => {
  for (const options of [{ line: true }, { immediate: 'yes' }]) {
    const source = Readable.from([1])
    const response = await stream(t, source, { options })
    t.equal(response.json().code, 'FST_JSON_INVALID_OPTION', JSON.stringify(options))
    t.ok(source.destroyed, 'the source is closed')
  }
})

t.test('a returned generator is refused, and the message names jsonStream', async (t) => {
  const plugins = { 'default provider': {}, FastifyJSONProvider: { provider: FastifyJSONProvider } }
  const responses = { 'no schema': undefined, 'JSON Schema': { 200: LIST }, zod: { 200: z.array(z.any()) } }

  for (const [pluginName, plugin] of Object.entries(plugins)) {
    for (const [schemaName, response] of Object.entries(responses)) {
      const app = await buildApp(t, plugin)
      app.get('/', { schema: { response } }, async () => (async function * () {})())

      const expected = { code: 'FST_JSON_NOT_SERIALIZABLE', message: 'reply.jsonStream()' }
      t.match((await app.inject('/')).json(), expected, `${pluginName}, ${schemaName}`)
    }
  }
})
