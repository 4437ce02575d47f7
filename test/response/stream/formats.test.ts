// The bytes and the content type of arrays and of lines.
import { setTimeout as sleep } from 'node:timers/promises'
import { gunzipSync } from 'node:zlib'
import compress from '@fastify/compress'
import t from 'tap'
import { DefaultJSONProvider, FastifyJSONProvider } from '../../../lib/index.js'
import { dumps } from '../../../lib/json.js'
import { buildApp, NativeProvider } from '../../helpers/app.js'
import { sessionApp } from '../../helpers/sessions.js'
import { LIST, stream } from './helpers.js'

class OwnDumps extends DefaultJSONProvider {
  dumps (value, options) { return super.dumps(value, options) }
}

const PLUGINS = {
  default: {},
  indented: { compact: false },
  FastifyJSONProvider: { provider: FastifyJSONProvider },
  'FastifyJSONProvider in debug': { provider: FastifyJSONProvider, debug: true },
  'own mimetype': { mimetype: 'application/x.a+json' },
  'own dumps': { provider: OwnDumps },
  'own dumps, indented': { provider: OwnDumps, compact: false }
}

const LISTS = {
  empty: [],
  rich: [{ id: 2n ** 64n, z: 'é\n', at: new Date(0), list: [[], {}, new Set([1])] }, undefined, null, 'text', [1]],
  long: Array.from({ length: 9000 }, (_, id) => ({ id, name: 'x'.repeat(20) })),
  keyed: [{ toJSON: (key) => key }]
}

for (const [name, plugin] of Object.entries(PLUGINS)) {
  t.test(`an array has the bytes and the type of the whole array: ${name}`, async (t) => {
    const app = await buildApp(t, plugin)
    const handler = ({ query }, reply) => {
      if (query.type) reply.type(query.type)
      return query.stream ? reply.jsonStream(LISTS[query.list]) : reply.send(LISTS[query.list])
    }
    app.get('/plain', handler)
    app.get('/schema', { schema: { response: { 200: LIST } } }, handler)

    const queries = [{ list: 'empty' }, { list: 'rich' }, { list: 'long' }]
    queries.push({ list: 'empty', type: 'application/json; charset=utf-8' })
    // An own `dumps` cannot be told the item's index.
    if (plugin.provider !== OwnDumps) queries.push({ list: 'keyed' })

    for (const url of ['/plain', '/schema']) {
      for (const query of queries) {
        const whole = await app.inject({ url, query })
        const streamed = await app.inject({ url, query: { ...query, stream: 1 } })

        const label = `${url} ${JSON.stringify(query)}`
        t.equal(whole.statusCode, 200, `${label}: status`)
        t.ok(streamed.body === whole.body, `${label}: body`)
        t.equal(streamed.headers['content-type'], whole.headers['content-type'], `${label}: type`)
      }
    }
  })
}

t.test("an array from a provider of the app's own has that provider's text", async (t) => {
  const response = await stream(t, [new Date(0), 1], { plugin: { provider: NativeProvider } })
  t.equal(response.body, '["1970-01-01T00:00:00.000Z",1]')
})

t.test('lines are compact though the provider indents', async (t) => {
  const items = [{ b: 1n, a: ['\n'] }, undefined]
  const response = await stream(t, items, { options: { lines: true }, plugin: { compact: false } })
  t.equal(response.body, '{"a":["\\n"],"b":1}\nnull\n')
  t.equal(response.headers['content-type'], 'application/x-ndjson')
})

t.test("so are those from a provider of the app's own, and they keep a type that the handler chose", async (t) => {
  class Pretty extends NativeProvider {
    dumps (value) { return JSON.stringify(value, null, 2) }
  }

  const settings = { options: { lines: true }, plugin: { provider: Pretty }, type: 'application/jsonl' }
  const response = await stream(t, [[1], undefined], settings)
  t.equal(response.body, '[1]\nnull\n')
  t.equal(response.headers['content-type'], 'application/jsonl')
})

t.test('no items are no lines', async (t) => {
  const response = await stream(t, [], { options: { lines: true } })
  t.equal(response.body, '')
})

t.test('the session, @fastify/compress and the /json entry go along', async (t) => {
  async function * dumpedDates () {
    for (let count = 0; count < 3; count++) {
      await sleep(2)
      yield dumps(new Date(0))
    }
  }

  const app = await sessionApp(t)
  await app.register(compress, { customTypes: /x-ndjson/ })
  app.json.dateFormat = 'iso'
  app.get('/', (request, reply) => {
    request.session.user = 'ada'
    return reply.jsonStream(dumpedDates(), { lines: 'lines' in request.query })
  })
  const headers = { 'accept-encoding': 'gzip' }
  const text = JSON.stringify('"1970-01-01T00:00:00.000Z"')

  const array = await app.inject({ url: '/', headers })
  t.equal(String(gunzipSync(array.rawPayload)), `[${text},${text},${text}]\n`, 'the array')
  t.strictSame(app.sessionInterface.decode(array.cookies[0].value), { user: 'ada' }, 'the cookie')
  t.match(array.headers.vary, /cookie/i, 'Vary')

  const lines = await app.inject({ url: '/?lines', headers })
  t.equal(String(gunzipSync(lines.rawPayload)), `${text}\n`.repeat(3), 'the lines')
})
