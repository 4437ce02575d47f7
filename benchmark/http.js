// Requests per second against peers, each server in its own process on loopback. An argument picks workloads by name.
import { deepStrictEqual, equal } from 'node:assert/strict'
import { fork } from 'node:child_process'
import { once } from 'node:events'
import { LOAD_TOOL, requestsPerSecond } from './load.js'
import { compare, COMPARISON_HEADINGS, printTable } from './report.js'
import { plainRows } from './workloads.js'

/** Two processes with the same code can differ by several percent, so the servers are started more than once. */
const STARTS = 5
const WARM_UP_ROUNDS = 1
const ROUNDS = 4
const STOCK = 'stock Fastify'

const WORKLOADS = [
  { work: 'Hello world', path: '/hello', ours: 'provider', peer: STOCK, target: 0.95 },
  { work: '50 typed rows, no schema', path: '/rows', ours: 'provider', peer: STOCK, target: 1.5 },
  { work: '50 typed rows, with a schema', path: '/schema', ours: 'provider', peer: STOCK, target: 1 },
  { work: 'POST of 10 KB', path: '/post', body: JSON.stringify(plainRows(107)), ours: 'provider', peer: STOCK, target: 0.9 },
  { work: 'Read and write a session', path: '/session', login: '', setsCookie: true, ours: 'sessions', peer: '@fastify/secure-session', target: 1.1 },
  { work: 'Session cookie sent, not used', path: '/hello', login: '', ours: 'sessions', peer: STOCK, target: 0.93 },
  { work: 'Permanent session refreshed, not used', path: '/hello', login: '?_permanent=1', ours: 'sessions', peer: STOCK }
].filter(({ work }) => new RegExp(process.argv[2] ?? '').test(work))

async function startServers () {
  const servers = {}
  for (const name of new Set(WORKLOADS.flatMap(({ ours, peer }) => [ours, peer]))) {
    const child = fork(new URL('http-server.js', import.meta.url), [name])
    servers[name] = { child, url: (await once(child, 'message'))[0] }
  }
  return servers
}

/** The request that one contender is sent, and its answer with every date to the second. */
async function prepare (servers, name, { path, body, login, setsCookie, ours }) {
  const headers = body === undefined ? {} : { 'content-type': 'application/json' }
  if (login !== undefined) {
    // Stock Fastify has no sessions, so it is sent our cookie to ignore.
    const response = await fetch(`${servers[name === STOCK ? ours : name].url}/login${login}`)
    headers.cookie = response.headers.get('set-cookie').split(';')[0]
  }
  const url = servers[name].url + path
  const request = { method: body === undefined ? 'GET' : 'POST', headers, body }
  const response = await fetch(url, request)
  equal(response.status, 200)
  if (setsCookie) equal(response.headers.getSetCookie().length, 1)
  const answer = JSON.parse(await response.text(), (key, value) => key.endsWith('At') ? new Date(value).toUTCString() : value)
  return { url, request, answer }
}

async function measure (servers, speeds) {
  const contenders = []
  for (const [index, workload] of WORKLOADS.entries()) {
    const ours = await prepare(servers, workload.ours, workload)
    const peer = await prepare(servers, workload.peer, workload)
    deepStrictEqual(ours.answer, peer.answer)
    contenders.push({ ...ours, results: speeds[index].ours }, { ...peer, results: speeds[index].peer })
  }
  for (let round = -WARM_UP_ROUNDS; round < ROUNDS; round++) {
    for (const { url, request, results } of round % 2 === 0 ? contenders : contenders.toReversed()) {
      const speed = await requestsPerSecond(url, request)
      if (round >= 0) results.push(speed)
    }
  }
}

const speeds = WORKLOADS.map(() => ({ ours: [], peer: [] }))
for (let start = 0; start < STARTS; start++) {
  const servers = await startServers()
  try {
    await measure(servers, speeds)
  } finally {
    for (const { child } of Object.values(servers)) child.disconnect()
  }
}
console.log(`Load from ${LOAD_TOOL}\n`)
printTable(COMPARISON_HEADINGS, WORKLOADS.map((workload, index) => compare(workload, speeds[index].ours, speeds[index].peer)))
