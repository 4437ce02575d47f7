import { execFile, spawnSync } from 'node:child_process'
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { promisify } from 'node:util'
import autocannon from 'autocannon'

const CONNECTIONS = 32
const SECONDS = 1

/** wrk, where it is installed: autocannon can be slower than the server, which pulls every ratio towards 1. */
export const LOAD_TOOL = spawnSync('wrk', ['--version']).error === undefined ? 'wrk' : 'autocannon'

/** Requests per second under a short load. Any failed request is an error. */
export const requestsPerSecond = LOAD_TOOL === 'wrk' ? withWrk : withAutocannon

async function withAutocannon (url, request) {
  const { requests, duration, errors, non2xx } = await autocannon({ url, ...request, connections: CONNECTIONS, duration: SECONDS })
  if (errors + non2xx > 0) throw new Error(`Requests to ${url} failed`)
  return requests.total / duration
}

async function withWrk (url, { method, headers, body }) {
  const folder = mkdtempSync(join(tmpdir(), 'benchmark-'))
  try {
    const script = join(folder, 'request.lua')
    writeFileSync(script, `wrk.method = "${method}"\n${body === undefined ? '' : `wrk.body = [==[${body}]==]`}`)
    const headerArguments = Object.entries(headers).flatMap(([name, value]) => ['-H', `${name}: ${value}`])
    const { stdout } = await promisify(execFile)('wrk', ['-t1', `-c${CONNECTIONS}`, `-d${SECONDS}s`, '-s', script, ...headerArguments, url])
    if (/Non-2xx|Socket errors/.test(stdout)) throw new Error(`Requests to ${url} failed:\n${stdout}`)
    return Number(/Requests\/sec:\s*([\d.]+)/.exec(stdout)[1])
  } finally {
    rmSync(folder, { recursive: true })
  }
}
