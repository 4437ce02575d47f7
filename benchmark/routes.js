// Start-up time and heap of an app with many routes, each hit once, beside stock Fastify. Each run has a process of its own.
import { equal, ok } from 'node:assert/strict'
import { execFileSync } from 'node:child_process'
import Fastify from 'fastify'
import { median, printTable } from './report.js'

const RUNS = 3
const MAX_HEAP_RATIO = 1.2
const APPS = [['With schemas of their own', 1000, 0, 0], ['Over 300 shared schemas', 1000, 300, 0], ['The same, each in a scope that adds one', 1000, 300, 1]]

function modelSchema (index, isShared) {
  const parent = isShared && index > 0 ? { $ref: `model${index >> 1}#` } : { type: 'object', properties: { id: { type: 'integer' } } }
  const columns = Object.fromEntries(Array.from({ length: 8 }, (_, column) => [`text${index}_${column}`, { type: 'string' }]))
  return { type: 'object', properties: { id: { type: 'integer' }, ...columns, note: { anyOf: [{ type: 'null' }, { type: 'string', maxLength: 100 + index }] }, parent } }
}

async function measureHere (hasPlugin, routeCount, sharedCount, hasScopes) {
  const start = performance.now()
  const app = Fastify()
  if (hasPlugin) await app.register(import('fastify-json-provider'))
  for (let index = 0; index < sharedCount; index++) app.addSchema({ $id: `model${index}`, ...modelSchema(index, true) })
  for (let index = 0; index < routeCount; index++) {
    const items = sharedCount === 0 ? modelSchema(index, false) : { $ref: `model${index % sharedCount}#` }
    const addRoute = (scope) => scope.get(`/${index}`, { schema: { response: { 200: { type: 'array', items } } } }, async () => [{ id: index, note: 'a', parent: { id: 0 }, hidden: 1 }])
    if (hasScopes) app.register(async (scope) => { addRoute(scope.addSchema({ $id: 'own' })) })
    else addRoute(app)
  }
  await app.ready()
  const milliseconds = performance.now() - start
  for (let index = 0; index < routeCount; index++) equal((await app.inject(`/${index}`)).body.trim(), `[{"id":${index},"note":"a","parent":{"id":0}}]`)
  globalThis.gc()
  const megabytes = process.memoryUsage().heapUsed / 1e6
  await app.close()
  return { milliseconds, megabytes }
}

function row (name, ...counts) {
  const runs = Array.from({ length: RUNS }, () => [1, 0].map((hasPlugin) =>
    JSON.parse(execFileSync(process.execPath, ['--expose-gc', process.argv[1], hasPlugin, ...counts], { encoding: 'utf8' }))))
  const [time, heap] = ['milliseconds', 'megabytes'].map((unit) => median(runs.map(([ours, stock]) => ours[unit] / stock[unit])))
  ok(heap <= MAX_HEAP_RATIO, `${name}: the heap is ${heap} times stock's`)
  return [name, time.toFixed(2), `${heap.toFixed(2)} (${runs[0].map(({ megabytes }) => megabytes.toFixed(0)).join(' MB against ')} MB)`]
}

if (process.argv.length > 2) console.log(JSON.stringify(await measureHere(...process.argv.slice(2).map(Number))))
else printTable(['1,000 routes', "Start-up over stock's", "Heap over stock's"], APPS.map((app) => row(...app)))
