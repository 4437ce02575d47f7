// The processor time that a server spends on a request, beside a peer's. An argument picks workloads by name.
import { deepStrictEqual, equal } from 'node:assert/strict'
import { execFileSync, spawnSync } from 'node:child_process'
import { startRedis } from '../test/helpers/redis.js'
import { logIn, requestText, sendOnce } from './http-client.js'
import { CONNECT_REDIS, STOCK, WORKLOADS } from './http-workloads.js'
import { compare, COMPARISON_HEADINGS, median, pickWorkloads, printTable } from './report.js'
import { forkServer } from './servers.js'

/** Two processes with the same code can differ by several percent, so the servers are started more than once. */
const STARTS = 4
const ROUNDS = 24
const ROUND_MS = 25

// A server is warm when the last slices of its warm-up are all close to its best.
const WARM_UP_SLICE_MS = 150
const STEADY_SLICES = 6
const STEADY_WITHIN = 1.2
const MOST_WARM_UP_SLICES = 32

/** The last core that this process may use, or `undefined` where there is no `taskset` to pin a process with. */
function findCore () {
  const { stdout } = spawnSync('taskset', ['--cpu-list', '--pid', process.pid], { encoding: 'utf8' })
  return stdout?.match(/(\d+)\s*$/)?.[1]
}

/** One core is often slower than another, so both servers get the same. */
function pinToCore ({ pid }) {
  if (core !== undefined) execFileSync('taskset', ['--all-tasks', '--cpu-list', '--pid', core, pid])
}

/** A contender's answer, with every date to the second, since the date formats differ. */
async function answerOf ({ server, request }, workload) {
  const { cookies, body } = await sendOnce(server, request)
  if (workload.countsVisits) {
    // A store need not send its cookie again.
    const nextRequest = cookies.length === 0 ? request : requestText({ ...workload, cookie: cookies[0] })
    const next = await sendOnce(server, nextRequest)
    equal(JSON.parse(next.body).visits, 2, `${workload.work}: the session is saved`)
  }
  return JSON.parse(body, (key, value) => key.endsWith('At') ? new Date(value).toUTCString() : value)
}

/** Each server with the request that it is to be sent. They must give the same answer. */
async function prepareContenders (workload, ourServer, peerServer) {
  const ourCookie = await logIn(ourServer, workload.login)
  // Stock Fastify has no sessions, so it is sent our cookie to ignore.
  const peerCookie = workload.peer === STOCK ? ourCookie : await logIn(peerServer, workload.login)

  const ours = { server: ourServer, request: requestText({ ...workload, cookie: ourCookie }), times: [] }
  const peer = { server: peerServer, request: requestText({ ...workload, cookie: peerCookie }), times: [] }
  deepStrictEqual(await answerOf(ours, workload), await answerOf(peer, workload))
  return [ours, peer]
}

function timeRequests ({ server, request }, milliseconds) {
  return server.ask({ request, milliseconds })
}

/** The compiler needs under a second for some apps and several for others, and its time must not be counted. */
async function warmUp (contender) {
  const times = []
  while (times.length < MOST_WARM_UP_SLICES) {
    times.push(await timeRequests(contender, WARM_UP_SLICE_MS))
    const worstOfLate = Math.max(...times.slice(-STEADY_SLICES))
    if (times.length > STEADY_SLICES && worstOfLate < STEADY_WITHIN * Math.min(...times)) return
  }
}

/** Starts both servers anew, and gives the microseconds that a request took each of them in every round. */
async function measure (workload) {
  const start = (name) => forkServer('http-server.js', [name, redis?.url ?? ''])
  const servers = await Promise.all([start(workload.ours), start(workload.peer)])
  const contenders = await prepareContenders(workload, ...servers)

  await Promise.all(contenders.map(warmUp))
  for (const server of servers) pinToCore(server)

  for (let round = 0; round < ROUNDS; round++) {
    const inTurn = round % 2 === 0 ? contenders : contenders.toReversed()
    for (const contender of inTurn) contender.times.push(await timeRequests(contender, ROUND_MS))
  }

  await Promise.all(servers.map((server) => server.stop()))
  const [ours, peer] = contenders
  return { ours: ours.times, peer: peer.times }
}

async function tableRow (workload) {
  const ourTimes = []
  const peerTimes = []
  for (let start = 0; start < STARTS; start++) {
    const { ours, peer } = await measure(workload)
    ourTimes.push(...ours)
    peerTimes.push(...peer)
  }

  const toSpeed = (time) => 1 / time
  const addedTimes = ourTimes.map((time, round) => time - peerTimes[round])
  return [
    ...compare(workload, ourTimes.map(toSpeed), peerTimes.map(toSpeed)),
    `${median(peerTimes).toFixed(1)} µs`,
    `${median(addedTimes).toFixed(1)} µs`
  ]
}

const workloads = pickWorkloads(WORKLOADS)
const core = findCore()
const redis = workloads.some(({ peer }) => peer === CONNECT_REDIS) ? await startRedis() : undefined

const rows = []
for (const workload of workloads) rows.push(await tableRow(workload))
await redis?.stop()

if (core === undefined) console.log('Without taskset the servers are not pinned to one core, so expect more noise.\n')
printTable([...COMPARISON_HEADINGS, "Peer's time", 'We add'], rows)
