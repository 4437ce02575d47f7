// Encoding speed under a response schema, against fast-json-stringify at its fastest, from value to UTF-8 bytes.
import { deepStrictEqual } from 'node:assert/strict'
import fastJsonStringify from 'fast-json-stringify'
import Fastify from 'fastify'
import jsonProvider, { DefaultJSONProvider, FastifyJSONProvider } from 'fastify-json-provider'
import { race, toBytes } from './in-process.js'
import {
  accentedWideRows, articleRows, floatRows, loadIssueEvents, nestedFloatRows, plainRows, ROWS_SCHEMA, rowsInLanguage,
  schemaOf, smallObject, typedRows, wideRows
} from './workloads.js'

/** The function that the plugin's compiler gives Fastify for this schema. */
async function compile (schema, provider) {
  const app = Fastify()
  await app.register(jsonProvider, { provider })
  let serialize
  app.get('/', { schema: { response: { 200: schema } } }, async (_request, reply) => {
    serialize = reply.getSerializationFunction(200)
    return ''
  })
  await app.inject('/')
  return serialize
}

/** The plugin chooses between two ways to write. Each is a peer too, which shows how well it chooses. */
function waysBehind (serialize, provider) {
  const [filter] = Object.getOwnPropertySymbols(serialize).map((symbol) => serialize[symbol])
  return {
    'the writer alone': (value) => toBytes(filter.write(value, provider)),
    'the projection alone': (value) => toBytes(filter.stringify(value, provider))
  }
}

async function workload (work, values, { schema = schemaOf(values), Provider = DefaultJSONProvider } = {}) {
  const provider = new Provider()
  const ours = await compile(structuredClone(schema), provider)
  const peer = fastJsonStringify(structuredClone(schema), { objectMechanism: 'native' })
  for (const value of values) deepStrictEqual(JSON.parse(ours(value)), JSON.parse(peer(value)))

  const peers = { 'fast-json-stringify': (value) => toBytes(peer(value)), ...waysBehind(ours, provider) }
  return { work, values, ours: (value) => toBytes(ours(value)), peers }
}

const unescaped = { Provider: FastifyJSONProvider }

race([
  await workload('Three fields', [smallObject()]),
  await workload('50 plain rows', [plainRows(50)]),
  await workload('200 typed rows', [typedRows(200)], { schema: ROWS_SCHEMA }),
  await workload('GitHub issue events', loadIssueEvents()),
  await workload('200 wide rows', [wideRows(200)]),
  await workload('200 wide rows with accents', [accentedWideRows(200)]),
  await workload('200 rows of floats', [floatRows(200)]),
  await workload('200 nested rows of coordinates', [nestedFloatRows(200)]),
  await workload('100 rows of long text', [articleRows(100)]),
  await workload('250 rows in Japanese', [rowsInLanguage('jpn')]),
  await workload('250 rows in Russian', [rowsInLanguage('rus')]),
  await workload('250 rows in Japanese, FastifyJSONProvider', [rowsInLanguage('jpn')], unescaped),
  await workload('250 rows in Russian, FastifyJSONProvider', [rowsInLanguage('rus')], unescaped)
])
