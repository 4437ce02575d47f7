// npm test, and npm run test:file <path ...>. It builds first, so no test meets stale code.
// tap's own command would add its loaders to every process, which take longer than most of the tests.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { existsSync } from 'node:fs'
import { availableParallelism } from 'node:os'
import { relative } from 'node:path'
import { buildBundle } from '../../lib/build/bundle.js'
import { filesIn, transpileAll, transpiledPathOf } from './transpile.js'

const TIMEOUT_SECONDS = Number(process.env.TAP_TIMEOUT ?? 900)

/** A folder stands for the `*.test.ts` files in it, and any other word for those that have it in their path. */
function testsNamedBy (argument) {
  const path = relative('.', argument)
  if (/\.[jt]s$/.test(path) && existsSync(path)) return [path]

  const tests = filesIn('test').filter((test) => test.endsWith('.test.ts') && test.includes(path))
  if (tests.length === 0) throw new Error(`No test matches ${argument}`)
  return tests
}

function start (test, stdout, flags = []) {
  const env = { ...process.env, TAP_TIMEOUT: String(TIMEOUT_SECONDS) }
  const options = { env, stdio: ['ignore', stdout, 'inherit'], timeout: 1000 * TIMEOUT_SECONDS }
  return spawn(process.execPath, [...flags, transpiledPathOf(test)], options)
}

/** Source maps slow every thrown error, so only a file that runs alone gets them. */
async function runOne (test) {
  const [code] = await once(start(test, 'inherit', ['--enable-source-maps']), 'close')
  process.exitCode = code ?? 1
}

/** Each file's output becomes a subtest of one report. */
async function runAll (tests) {
  const { default: t } = await import('tap')
  t.setTimeout(0)
  t.jobs = availableParallelism()
  for (const test of tests) {
    t.test(test, { buffered: true, timeout: 0 }, async (t) => {
      const child = start(test, 'pipe')
      const closed = once(child, 'close')
      await t.stdin(test, { tapStream: child.stdout, timeout: 0 })
      const [code, signal] = await closed
      if (code !== 0) t.fail(`it ended with ${signal ?? code}`)
    })
  }
}

const named = process.argv.slice(2)
const tests = (named.length > 0 ? named : ['test']).flatMap(testsNamedBy)
const bundled = buildBundle()
transpileAll()
await bundled
await (tests.length === 1 ? runOne(tests[0]) : runAll(tests))
