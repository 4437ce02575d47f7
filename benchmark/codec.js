// Encoding speed against peers in this process, from value to UTF-8 bytes.
import { deepStrictEqual } from 'node:assert/strict'
import * as devalue from 'devalue'
import { DefaultJSONProvider, TaggedJSONSerializer } from 'fastify-json-provider'
import stableStringify from 'safe-stable-stringify'
import superjson from 'superjson'
import { compare, COMPARISON_HEADINGS, printTable } from './report.js'
import { loadCountries, loadWebhooks, plainRows, smallObject, typedRows, typicalSession } from './workloads.js'

const WARM_UP_ROUNDS = 4
const ROUNDS = 21
const SLICE_MS = 30

const COMPACT = { separators: [',', ':'] }
const json = new DefaultJSONProvider()
const unsorted = Object.assign(new DefaultJSONProvider(), { sortKeys: false, ensureAscii: false })
const tagged = new TaggedJSONSerializer()

const writing = (write) => ({ run: (value) => Buffer.from(write(value)), read: JSON.parse })
const roundTrip = (write, read) => ({ run: (value) => read(Buffer.from(write(value)).toString()), read: (value) => value })

const CONTENDERS = {
  defaults: writing((value) => json.dumps(value, COMPACT)),
  unsorted: writing((value) => unsorted.dumps(value, COMPACT)),
  tagged: roundTrip((value) => tagged.dumps(value), (text) => tagged.loads(text)),
  'JSON.stringify': writing((value) => JSON.stringify(value)),
  'safe-stable-stringify': writing((value) => stableStringify(value)),
  devalue: roundTrip(devalue.stringify, devalue.parse),
  superjson: roundTrip(superjson.stringify, superjson.parse)
}

const WORKLOADS = [
  { work: '200 typed rows', values: [typedRows(200)], ours: 'defaults', peers: { 'JSON.stringify': 2.5, 'safe-stable-stringify': 2 } },
  { work: 'Countries', values: [loadCountries()], ours: 'defaults', peers: { 'JSON.stringify': 1.2, 'safe-stable-stringify': 2 } },
  { work: 'Three fields', values: [smallObject()], ours: 'defaults', peers: { 'JSON.stringify': 1 } },
  { work: 'Webhooks', values: loadWebhooks(), ours: 'defaults', peers: { 'JSON.stringify': 0.8, 'safe-stable-stringify': 2 } },
  { work: '200 plain rows, unsorted and unescaped', values: [plainRows(200)], ours: 'unsorted', peers: { 'JSON.stringify': 0.9 } },
  { work: 'Countries, unsorted and unescaped', values: [loadCountries()], ours: 'unsorted', peers: { 'JSON.stringify': 0.9 } },
  { work: 'Webhooks, unsorted and unescaped', values: loadWebhooks(), ours: 'unsorted', peers: { 'JSON.stringify': 0.9 } },
  { work: 'Tagged round trip of a session', values: [typicalSession()], ours: 'tagged', peers: { devalue: 1, superjson: 2 } }
].map((workload) => ({ ...workload, speeds: Object.fromEntries([workload.ours, ...Object.keys(workload.peers)].map((name) => [name, []])) }))

function httpDates (key, value) {
  return this[key] instanceof Date ? this[key].toUTCString() : value
}

function checkOutputs ({ values, ours, speeds }) {
  for (const name of Object.keys(speeds)) {
    const { run, read } = CONTENDERS[name]
    for (const value of values) {
      deepStrictEqual(read(run(value)), ours === 'tagged' ? value : JSON.parse(JSON.stringify(value, name === ours ? httpDates : undefined)))
    }
  }
}

/** Passes over `values` per millisecond. Batches double, so that reading the clock costs nothing. */
function measure (run, values) {
  const start = performance.now()
  let passes = 0
  do {
    for (let batch = Math.min(passes + 1, 2048); batch > 0; batch--, passes++) for (const value of values) run(value)
  } while (performance.now() - start < SLICE_MS)
  return passes / (performance.now() - start)
}

WORKLOADS.forEach(checkOutputs)
for (let round = -WARM_UP_ROUNDS; round < ROUNDS; round++) {
  for (const { values, speeds } of WORKLOADS) {
    const names = Object.keys(speeds)
    for (const name of round % 2 === 0 ? names : names.reverse()) {
      const speed = measure(CONTENDERS[name].run, values)
      if (round >= 0) speeds[name].push(speed)
    }
  }
}

printTable(COMPARISON_HEADINGS, WORKLOADS.flatMap(({ work, ours, peers, speeds }) =>
  Object.entries(peers).map(([peer, target]) => compare({ work, peer, target }, speeds[ours], speeds[peer]))))
