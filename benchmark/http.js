// Requests per second against peers, each server in its own process on loopback. An argument picks workloads by name.
import { deepStrictEqual, equal } from 'node:assert/strict'
import { startRedis } from '../test/helpers/redis.js'
import { LOAD_TOOL, requestsPerSecond } from './load.js'
import { compare, COMPARISON_HEADINGS, printTable } from './report.js'
import { forkServer } from './servers.js'
import { plainRows } from './workloads.js'

/** Two processes with the same code can differ by several percent, so the servers are started more than once. */
const STARTS = 3
const WARM_UP_ROUNDS = 1
const ROUNDS = 5
const STOCK = 'stock Fastify'

const SECURE_SESSION = '@fastify/secure-session'
const CONNECT_REDIS = '@fastify/session with connect-redis'

const WORKLOADS = [
  { work: 'Hello world', path: '/hello', ours: 'provider', peer: STOCK },
  { work: 'Hello world, FastifyJSONProvider', path: '/hello', ours: 'FastifyJSONProvider', peer: STOCK },
  { work: '50 typed rows, no schema', path: '/rows', ours: 'provider', peer: STOCK },
  { work: '50 typed rows, with a schema', path: '/schema', ours: 'provider', peer: STOCK },
  { work: 'POST of 10 KB', path: '/post', body: JSON.stringify(plainRows(107)), ours: 'provider', peer: STOCK },
  { work: 'Signed cookie: read and write', path: '/session', login: '', setsCookie: true, ours: 'signed', peer: SECURE_SESSION },
  { work: 'Signed cookie: sent, not used', path: '/hello', login: '', ours: 'signed', peer: STOCK },
  { work: 'Signed cookie: permanent, refreshed, not used', path: '/hello', login: '?_permanent=1', ours: 'signed', peer: STOCK },
  { work: 'Encrypted cookie: read', path: '/read', login: '', ours: 'encrypted', peer: SECURE_SESSION },
  { work: 'Encrypted cookie: read and write', path: '/session', login: '', setsCookie: true, ours: 'encrypted', peer: SECURE_SESSION },
  { work: 'Redis: read', path: '/read', login: '', ours: 'stored', peer: CONNECT_REDIS },
  { work: 'Redis: read and write', path: '/session', login: '', setsCookie: true, ours: 'stored', peer: CONNECT_REDIS }
].filter(({ work }) => new RegExp(process.argv[2] ?? '').test(work))

const redis = WORKLOADS.some(({ peer }) => peer === CONNECT_REDIS) ? await startRedis() : undefined

async function startServers () {
  const servers = {}
  for (const name of new Set(WORKLOADS.flatMap(({ ours, peer }) => [ours, peer]))) servers[name] = await forkServer('http-server.js', [name, redis?.url ?? ''])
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
    for (const { stop } of Object.values(servers)) await stop()
  }
}
await redis?.stop()
console.log(`Load from ${LOAD_TOOL}\n`)
printTable(COMPARISON_HEADINGS, WORKLOADS.map((workload, index) => compare(workload, speeds[index].ours, speeds[index].peer)))
