// What the plugin costs a whole process, over a peer's cost. Here below 1 is better.
import { deepStrictEqual, equal } from 'node:assert/strict'
import { logIn, requestText, sendOnce } from './http-client.js'
import { compare, COMPARISON_HEADINGS, median, pickWorkloads, printTable } from './report.js'
import { forkServer } from './servers.js'

const TRAFFIC_MS = 4000

async function millisecondsToFirstAnswer (contender) {
  const server = await forkServer('start-server.js', [contender])
  const response = await fetch(server.url)
  deepStrictEqual(await response.json(), { hello: 'world' })

  const milliseconds = await server.ask()
  await server.stop()
  return milliseconds
}

async function peakMegabytes (contender) {
  const server = await forkServer('http-server.js', [contender])
  const request = requestText({ path: '/session', cookie: await logIn(server, '/login') })
  equal(JSON.parse((await sendOnce(server, request)).body).visits, 1)
  await server.ask({ request, milliseconds: TRAFFIC_MS })

  const megabytes = await server.ask('peak memory')
  await server.stop()
  return megabytes
}

const MEMORY = { measure: peakMegabytes, unit: 'MB', rounds: 5, peer: '@fastify/secure-session' }
const WORKLOADS = [
  {
    work: 'Processor time from start to first answer',
    measure: millisecondsToFirstAnswer,
    unit: 'ms',
    rounds: 31,
    ours: 'ours',
    peer: 'stock Fastify'
  },
  { work: 'Peak memory, signed cookie', ...MEMORY, ours: 'signed' },
  { work: 'Peak memory, encrypted cookie', ...MEMORY, ours: 'encrypted' }
]

async function tableRow (workload) {
  const { measure, unit, rounds, ours, peer } = workload
  const ourCosts = []
  const peerCosts = []
  for (let round = 0; round < rounds; round++) {
    ourCosts.push(await measure(ours))
    peerCosts.push(await measure(peer))
  }
  return [...compare(workload, ourCosts, peerCosts), `${median(peerCosts).toFixed(0)} ${unit}`]
}

const rows = []
for (const workload of pickWorkloads(WORKLOADS)) rows.push(await tableRow(workload))
printTable([...COMPARISON_HEADINGS, "Peer's cost"], rows)
