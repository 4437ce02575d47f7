// Time and peak memory as documents grow. Each case has a process of its own, since a peak never falls.
import { execFileSync } from 'node:child_process'
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { DefaultJSONProvider } from 'fastify-json-provider'
import { median, printTable } from './report.js'
import { plainRows } from './workloads.js'

const SIZES_IN_MB = [1, 10, 100]
const json = new DefaultJSONProvider()
const sample = plainRows(1000)

function documentOf (megabytes) {
  const copies = Math.round(megabytes * 1e6 / JSON.stringify(sample).length)
  return Array(copies).fill(sample)
}

const OPERATIONS = {
  dumps: (value) => Buffer.from(json.dumps(value, { separators: [',', ':'] })),
  'JSON.stringify': (value) => Buffer.from(JSON.stringify(value)),
  loads: (bytes) => json.loads(bytes),
  'loads with parseInt': (bytes) => json.loads(bytes, { parseInt: Number }),
  'JSON.parse': (bytes) => JSON.parse(bytes.toString())
}

function measureHere (name, megabytes, path) {
  const run = OPERATIONS[name]
  const writes = name === 'dumps' || name === 'JSON.stringify'
  for (let i = 0; i < 10; i++) run(writes ? sample : Buffer.from(JSON.stringify(sample)))

  const input = writes ? documentOf(megabytes) : readFileSync(path)
  const timeOnce = () => {
    globalThis.gc()
    const start = performance.now()
    run(input)
    return performance.now() - start
  }

  const before = process.memoryUsage.rss()
  const first = timeOnce()
  const peak = process.resourceUsage().maxRSS * 1024 - before
  return `${median([first, timeOnce(), timeOnce()]).toFixed(0)} ms, ${(peak / 1e6).toFixed(0)} MB`
}

function measureAll () {
  const folder = mkdtempSync(join(tmpdir(), 'benchmark-'))
  const pathOf = (megabytes) => join(folder, `${megabytes}.json`)
  try {
    // A child starts with its parent's peak, so the parent must never hold a whole document.
    for (const megabytes of SIZES_IN_MB) inChild('write', megabytes, pathOf(megabytes))
    const cellsOf = (name) => SIZES_IN_MB.map((megabytes) => inChild(name, megabytes, pathOf(megabytes)))
    const rows = Object.keys(OPERATIONS).map((name) => [name, ...cellsOf(name)])
    printTable(['Time, added peak memory', ...SIZES_IN_MB.map((megabytes) => `${megabytes} MB`)], rows)
  } finally {
    rmSync(folder, { recursive: true })
  }
}

function inChild (...args) {
  return execFileSync(process.execPath, ['--expose-gc', process.argv[1], ...args], { encoding: 'utf8' }).trim()
}

const [name, megabytes, path] = process.argv.slice(2)
if (name === undefined) measureAll()
else if (name === 'write') writeFileSync(path, JSON.stringify(documentOf(Number(megabytes))))
else console.log(measureHere(name, Number(megabytes), path))
