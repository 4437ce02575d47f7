// What stays in memory after unusual work. Exits with 1 past the limit. Needs --expose-gc.
import { setTimeout } from 'node:timers/promises'
import { DefaultJSONProvider } from 'fastify-json-provider'
import { printTable } from './report.js'
import { plainRows } from './workloads.js'

const LIMIT_IN_MB = 20
const json = new DefaultJSONProvider()

const WORK = {
  'A million objects with distinct keys' () {
    for (let i = 0; i < 1e6; i++) json.dumps({ [`key${i}`]: i, [`other${i}`]: i })
  },
  'A thousand objects with distinct 100 KB keys' () {
    for (let i = 0; i < 1000; i++) json.dumps(Array(8).fill({ [String(i).padEnd(1e5, 'k')]: i }))
  },
  'One 100 MB document, written and read' () {
    json.loads(json.dumps(Array(1000).fill(plainRows(1000))))
  },
  'One 100 MB document, read with a hook' () {
    json.loads(`["${'a'.repeat(1e8)}",1]`, { parseInt: BigInt })
  }
}

async function retainedMegabytes () {
  for (let i = 0; i < 3; i++) {
    globalThis.gc()
    await setTimeout(20)
  }
  const { heapUsed, external } = process.memoryUsage()
  return (heapUsed + external) / 1e6
}

const start = await retainedMegabytes()
const rows = []
for (const [name, work] of Object.entries(WORK)) {
  work()
  const growth = await retainedMegabytes() - start
  if (growth > LIMIT_IN_MB) process.exitCode = 1
  rows.push([name, `${growth.toFixed(1)} MB`])
}
printTable(['After', 'Retained since the start'], rows)
