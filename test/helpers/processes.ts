import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { createInterface } from 'node:readline'

const LONGEST_LIFE = 170_000

/** Starts a server, waits for it to print its loopback URL, and stops it when the test ends. */
export async function startServer (t, command, args, env = {}) {
  const child = spawn(command, args, {
    env: { ...process.env, ...env },
    stdio: ['pipe', 'pipe', 'inherit'],
    timeout: LONGEST_LIFE
  })
  const closed = once(child, 'close')
  t.teardown(async () => {
    child.kill()
    await closed
  })

  const lines = []
  for await (const line of createInterface(child.stdout)) {
    lines.push(line)
    const url = /http:\/\/127\.0\.0\.1:\d+/.exec(line)?.[0]
    if (url !== undefined) {
      child.stdout.resume()
      return { url, lines }
    }
  }
  throw new Error(`${command} ${args.join(' ')} ended without listening`)
}

export function startExample (t, env = {}) {
  return startServer(t, process.execPath, ['examples/server.js'], { PORT: '0', SECRET_KEY: '', REDIS_URL: '', ...env })
}

export function jsonPost (value) {
  return { method: 'POST', headers: { 'content-type': 'application/json' }, body: JSON.stringify(value) }
}
