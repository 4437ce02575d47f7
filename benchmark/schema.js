// Encoding speed under a response schema, against fast-json-stringify at its fastest, from value to UTF-8 bytes.
import { deepStrictEqual } from 'node:assert/strict'
import fastJsonStringify from 'fast-json-stringify'
import Fastify from 'fastify'
import jsonProvider from 'fastify-json-provider'
import { race, toBytes } from './in-process.js'
import { floatRows, loadIssueEvents, plainRows, ROWS_SCHEMA, schemaOf, smallObject, typedRows, wideRows } from './workloads.js'

/** The function that the plugin's compiler gives Fastify for this schema. */
async function compile (schema) {
  const app = Fastify()
  await app.register(jsonProvider)
  let serialize
  app.get('/', { schema: { response: { 200: schema } } }, async (_request, reply) => {
    serialize = reply.getSerializationFunction(200)
    return ''
  })
  await app.inject('/')
  return serialize
}

async function workload (work, values, schema = schemaOf(values)) {
  const ours = await compile(structuredClone(schema))
  const peer = fastJsonStringify(structuredClone(schema), { objectMechanism: 'native' })
  for (const value of values) deepStrictEqual(JSON.parse(ours(value)), JSON.parse(peer(value)))
  return { work, values, ours: (value) => toBytes(ours(value)), peers: { 'fast-json-stringify': (value) => toBytes(peer(value)) } }
}

race([
  await workload('Three fields', [smallObject()]),
  await workload('50 plain rows', [plainRows(50)]),
  await workload('200 typed rows', [typedRows(200)], ROWS_SCHEMA),
  await workload('GitHub issue events', loadIssueEvents()),
  await workload('200 wide rows', [wideRows(200)]),
  await workload('200 rows of floats', [floatRows(200)])
])
