// One contender of the HTTP benchmark, in a process of its own. It stops when its parent does.
import { executionAsyncResource } from 'node:async_hooks'
import { Connection } from './http-connection.js'

const PIPELINED_REQUESTS = 16

// If a full garbage collection finds no tick alive, V8 forgets their shape, and process.nextTick stays slow for good.
// That costs 2 µs a request and strikes either contender by chance, so one tick is kept before any library loads.
globalThis.keptTick = await new Promise((resolve) => process.nextTick(() => resolve(executionAsyncResource())))
const { buildApp } = await import('./http-apps.js')

const [name, redisUrl] = process.argv.slice(2)
const app = await buildApp(name, redisUrl)
const connection = new Connection(app.server)

async function answerOnce (request) {
  await connection.send(request, 1)
  return connection.lastResponse
}

/** The processor time of one request, in microseconds. It counts every thread, and so the garbage collector too. */
async function measure (request, milliseconds) {
  const end = performance.now() + milliseconds
  const before = process.cpuUsage()
  let count = 0
  do {
    await connection.send(request, PIPELINED_REQUESTS)
    count += PIPELINED_REQUESTS
  } while (performance.now() < end)

  const { user, system } = process.cpuUsage(before)
  return (user + system) / count
}

async function answer (message) {
  if (message === 'peak memory') return process.resourceUsage().maxRSS / 1000

  const { request, milliseconds } = message
  const bytes = Buffer.from(request)
  return milliseconds === undefined ? await answerOnce(bytes) : await measure(bytes, milliseconds)
}

process.on('message', async (message) => process.send(await answer(message)))
process.on('disconnect', () => process.exit())
process.send('ready')
