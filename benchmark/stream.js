// An export over HTTP on loopback: speed against the other two ways, and peak memory.
import { equal } from 'node:assert/strict'
import { once } from 'node:events'
import { get } from 'node:http'
import { compare, COMPARISON_HEADINGS, printTable } from './report.js'
import { forkServer } from './servers.js'

const ROWS = 100_000
const ROUNDS = 11
const WARM_UP_ROUNDS = 2
const OPENING_BRACE = 0x7b
const NAMES = ['jsonStream', 'the whole array', 'stock Fastify, by hand']

/** Reads an export to its end, checks that it has every row, and gives its speed. */
async function download (url, path, count) {
  const start = performance.now()
  const request = get(`${url}/${path}/${count}`, { signal: AbortSignal.timeout(120_000) })
  const [response] = await once(request, 'response')

  let rows = 0
  for await (const chunk of response) rows += countRows(chunk)
  equal(rows, count)

  return count / (performance.now() - start)
}

/** Each row has one opening brace, and is longer than 100 bytes. */
function countRows (chunk) {
  let rows = 0
  for (let at = chunk.indexOf(OPENING_BRACE); at !== -1; at = chunk.indexOf(OPENING_BRACE, at + 100)) rows++
  return rows
}

async function withServer (name, execArgv, use) {
  const server = await forkServer('stream-server.js', [name], execArgv)
  try {
    return await use(server)
  } finally {
    server.stop()
  }
}

async function compareSpeeds (servers, path, work) {
  const speeds = servers.map(() => [])
  for (let round = -WARM_UP_ROUNDS; round < ROUNDS; round++) {
    for (const [index, { url }] of servers.entries()) {
      const speed = await download(url, path, ROWS)
      if (round >= 0) speeds[index].push(speed)
    }
  }
  return NAMES.slice(1).map((peer, index) => compare({ work, peer }, speeds[0], speeds[index + 1]))
}

const peakOf = (name, count, execArgv) => withServer(name, execArgv, async ({ url, ask }) => {
  await download(url, 'schema', count)
  return `${(await ask()).toFixed(0)} MB`
})

const servers = await Promise.all(NAMES.map((name) => forkServer('stream-server.js', [name])))
try {
  const plain = await compareSpeeds(servers, 'plain', 'No schema')
  const filtered = await compareSpeeds(servers, 'schema', 'With a schema')
  printTable(COMPARISON_HEADINGS, [...plain, ...filtered])
} finally {
  for (const { stop } of servers) stop()
}

const peaks = []
for (const name of NAMES) peaks.push([name, await peakOf(name, ROWS), await peakOf(name, 10 * ROWS)])
printTable(['Peak memory', '100,000 rows', '1,000,000 rows'], peaks)

const cappedPeak = await peakOf('jsonStream', 50 * ROWS, ['--max-old-space-size=96'])
console.log(`5,000,000 rows under a 96 MB heap: passed, with a peak of ${cappedPeak}\n`)
