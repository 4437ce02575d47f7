// Encoding speed with no schema, against peers in this process, from value to UTF-8 bytes.
import { deepStrictEqual } from 'node:assert/strict'
import * as devalue from 'devalue'
import { DefaultJSONProvider, FastifyJSONProvider, TaggedJSONSerializer } from 'fastify-json-provider'
import stableStringify from 'safe-stable-stringify'
import superjson from 'superjson'
import { race, toBytes } from './in-process.js'
import {
  dictionary, floatRows, loadCountries, loadWebhooks, plainRows, smallObject, typedRows, typicalSession, wideRows
} from './workloads.js'

const COMPACT = { separators: [',', ':'] }
const flask = new DefaultJSONProvider()
const fastify = new FastifyJSONProvider()
const tagged = new TaggedJSONSerializer()
const exact = Object.assign(new DefaultJSONProvider(), { largeIntegers: 'bigint' })

const native = (value) => toBytes(JSON.stringify(value))
const stable = (value) => toBytes(stableStringify(value))
const byFlask = (value) => toBytes(flask.dumps(value, COMPACT))
const byFastify = (value) => toBytes(fastify.dumps(value, COMPACT))
const roundTrip = (write, read) => (value) => read(Buffer.from(write(value)).toString())

function httpDates (key, value) {
  return this[key] instanceof Date ? this[key].toUTCString() : value
}

function withDefault ([name, values]) {
  for (const value of values) {
    deepStrictEqual(JSON.parse(flask.dumps(value, COMPACT)), JSON.parse(JSON.stringify(value, httpDates)))
  }
  const peers = { 'JSON.stringify': native, 'safe-stable-stringify': stable }
  return { work: `Default provider: ${name}`, values, ours: byFlask, peers }
}

function withFastify ([name, values]) {
  for (const value of values) deepStrictEqual(fastify.dumps(value, COMPACT), JSON.stringify(value))
  return { work: `FastifyJSONProvider: ${name}`, values, ours: byFastify, peers: { 'JSON.stringify': native } }
}

function reading ([name, values]) {
  for (const value of values) deepStrictEqual(exact.loads(JSON.stringify(value)), value)
  return {
    work: `largeIntegers: ${name}`,
    values: values.map((value) => Buffer.from(JSON.stringify(value))),
    ours: (bytes) => exact.loads(bytes),
    peers: { "'round'": (bytes) => flask.loads(bytes) }
  }
}

function sessionRoundTrip () {
  const ours = roundTrip((value) => tagged.dumps(value), (text) => tagged.loads(text))
  const peers = {
    devalue: roundTrip(devalue.stringify, devalue.parse),
    superjson: roundTrip(superjson.stringify, superjson.parse)
  }
  for (const run of [ours, ...Object.values(peers)]) deepStrictEqual(run(typicalSession()), typicalSession())
  return { work: 'Tagged round trip of a session', values: [typicalSession()], ours, peers }
}

const COMMON = {
  '200 typed rows': [typedRows(200)],
  'three fields': [smallObject()],
  '200 plain rows': [plainRows(200)],
  countries: [loadCountries()],
  webhooks: loadWebhooks()
}
const FOR_FASTIFY = { ...COMMON, '200 wide rows': [wideRows(200)], '200 rows of floats': [floatRows(200)] }
const FOR_DEFAULT = { ...COMMON, '5,000 keys': [dictionary(5000)] }
const FOR_READING = {
  '200 plain rows': [plainRows(200)],
  '200 rows of floats': [floatRows(200)],
  webhooks: loadWebhooks()
}

race([
  ...Object.entries(FOR_FASTIFY).map(withFastify),
  ...Object.entries(FOR_DEFAULT).map(withDefault),
  ...Object.entries(FOR_READING).map(reading),
  sessionRoundTrip()
])
