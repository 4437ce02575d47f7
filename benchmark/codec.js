// Encoding speed with no schema, against peers in this process, from value to UTF-8 bytes.
import { deepStrictEqual } from 'node:assert/strict'
import * as devalue from 'devalue'
import { DefaultJSONProvider, FastifyJSONProvider, TaggedJSONSerializer } from 'fastify-json-provider'
import stableStringify from 'safe-stable-stringify'
import superjson from 'superjson'
import { race, toBytes } from './in-process.js'
import { dictionary, floatRows, loadCountries, loadWebhooks, plainRows, smallObject, typedRows, typicalSession, wideRows } from './workloads.js'

const COMPACT = { separators: [',', ':'] }
const [flask, fastify, tagged] = [new DefaultJSONProvider(), new FastifyJSONProvider(), new TaggedJSONSerializer()]
const exact = Object.assign(new DefaultJSONProvider(), { largeIntegers: 'bigint' })

const native = (value) => toBytes(JSON.stringify(value))
const stable = (value) => toBytes(stableStringify(value))
const byFlask = (value) => toBytes(flask.dumps(value, COMPACT))
const byFastify = (value) => toBytes(fastify.dumps(value, COMPACT))
const roundTrip = (write, read) => (value) => read(Buffer.from(write(value)).toString())

function httpDates (key, value) {
  return this[key] instanceof Date ? this[key].toUTCString() : value
}

function withDefault (work, values) {
  for (const value of values) deepStrictEqual(JSON.parse(flask.dumps(value, COMPACT)), JSON.parse(JSON.stringify(value, httpDates)))
  return { work: `Default provider: ${work}`, values, ours: byFlask, peers: { 'JSON.stringify': native, 'safe-stable-stringify': stable } }
}

function withFastify (work, values) {
  for (const value of values) deepStrictEqual(fastify.dumps(value, COMPACT), JSON.stringify(value))
  return { work: `FastifyJSONProvider: ${work}`, values, ours: byFastify, peers: { 'JSON.stringify': native } }
}

function reading (work, values) {
  for (const value of values) deepStrictEqual(exact.loads(JSON.stringify(value)), value)
  return { work: `largeIntegers: ${work}`, values: values.map((value) => Buffer.from(JSON.stringify(value))), ours: (bytes) => exact.loads(bytes), peers: { "'round'": (bytes) => flask.loads(bytes) } }
}

const session = {
  work: 'Tagged round trip of a session',
  values: [typicalSession()],
  ours: roundTrip((value) => tagged.dumps(value), (text) => tagged.loads(text)),
  peers: { devalue: roundTrip(devalue.stringify, devalue.parse), superjson: roundTrip(superjson.stringify, superjson.parse) }
}
for (const run of [session.ours, ...Object.values(session.peers)]) deepStrictEqual(run(typicalSession()), typicalSession())

const COMMON = { '200 typed rows': [typedRows(200)], 'three fields': [smallObject()], '200 plain rows': [plainRows(200)], countries: [loadCountries()], webhooks: loadWebhooks() }
const ROWS = { '200 wide rows': [wideRows(200)], '200 rows of floats': [floatRows(200)] }

race([
  ...Object.entries({ ...COMMON, ...ROWS }).map((entry) => withFastify(...entry)),
  ...Object.entries({ ...COMMON, '5,000 keys': [dictionary(5000)] }).map((entry) => withDefault(...entry)),
  ...Object.entries({ '200 plain rows': [plainRows(200)], '200 rows of floats': [floatRows(200)], webhooks: loadWebhooks() }).map((entry) => reading(...entry)),
  session
])
