// Start-up time and heap of an app with many routes, each hit once, beside stock Fastify.
// Each run has a process of its own.
import { equal, ok } from 'node:assert/strict'
import { execFileSync } from 'node:child_process'
import Fastify from 'fastify'
import { median, printTable } from './report.js'

const RUNS = Number(process.env.RUNS ?? 3)
const MAX_HEAP_RATIO = 1.2
const ROUTES = 1000
const APPS = {
  'With schemas of their own': { sharedCount: 0, hasScopes: false },
  'Over 300 shared schemas': { sharedCount: 300, hasScopes: false },
  'The same, each in a scope that adds one': { sharedCount: 300, hasScopes: true }
}

function modelSchema (index, isShared) {
  const properties = { id: { type: 'integer' } }
  for (let column = 0; column < 8; column++) properties[`text${index}_${column}`] = { type: 'string' }
  properties.note = { anyOf: [{ type: 'null' }, { type: 'string', maxLength: 100 + index }] }
  properties.parent = isShared && index > 0
    ? { $ref: `model${index >> 1}#` }
    : { type: 'object', properties: { id: { type: 'integer' } } }
  return { type: 'object', properties }
}

function addRoute (scope, index, sharedCount) {
  const items = sharedCount === 0 ? modelSchema(index, false) : { $ref: `model${index % sharedCount}#` }
  const schema = { response: { 200: { type: 'array', items } } }
  scope.get(`/${index}`, { schema }, async () => [{ id: index, note: 'a', parent: { id: 0 }, hidden: 1 }])
}

async function buildApp (hasPlugin, { sharedCount, hasScopes }) {
  const app = Fastify()
  if (hasPlugin) await app.register(import('fastify-json-provider'))
  for (let index = 0; index < sharedCount; index++) app.addSchema({ $id: `model${index}`, ...modelSchema(index, true) })
  for (let index = 0; index < ROUTES; index++) {
    if (hasScopes) app.register(async (scope) => addRoute(scope.addSchema({ $id: 'own' }), index, sharedCount))
    else addRoute(app, index, sharedCount)
  }
  await app.ready()
  return app
}

async function measureHere (name, contender) {
  const start = performance.now()
  const app = await buildApp(contender === 'ours', APPS[name])
  const milliseconds = performance.now() - start

  for (let index = 0; index < ROUTES; index++) {
    const { body } = await app.inject(`/${index}`)
    equal(body.trim(), `[{"id":${index},"note":"a","parent":{"id":0}}]`)
  }
  globalThis.gc()
  const megabytes = process.memoryUsage().heapUsed / 1e6

  await app.close()
  return { milliseconds, megabytes }
}

function measureInChild (name, contender) {
  const args = ['--expose-gc', process.argv[1], name, contender]
  return JSON.parse(execFileSync(process.execPath, args, { encoding: 'utf8' }))
}

function tableRow (name) {
  const measureBoth = () => ({ ours: measureInChild(name, 'ours'), stock: measureInChild(name, 'stock') })
  const runs = Array.from({ length: RUNS }, measureBoth)
  const time = median(runs.map(({ ours, stock }) => ours.milliseconds / stock.milliseconds))
  const heap = median(runs.map(({ ours, stock }) => ours.megabytes / stock.megabytes))
  ok(heap <= MAX_HEAP_RATIO, `${name}: the heap is ${heap} times stock's`)

  const [{ ours, stock }] = runs
  const sizes = `${ours.megabytes.toFixed(0)} MB against ${stock.megabytes.toFixed(0)} MB`
  return [name, time.toFixed(2), `${heap.toFixed(2)} (${sizes})`]
}

const [name, contender] = process.argv.slice(2)
if (name === undefined) {
  printTable(['1,000 routes', "Start-up over stock's", "Heap over stock's"], Object.keys(APPS).map(tableRow))
} else {
  console.log(JSON.stringify(await measureHere(name, contender)))
}
