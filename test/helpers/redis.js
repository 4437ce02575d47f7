// Starts redis-server on loopback, in a folder of its own. Each server ends with this process.
import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { createServer } from 'node:net'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'

const LONGEST_LIFE = 900_000

async function freePort () {
  const server = createServer().listen(0, '127.0.0.1')
  await once(server, 'listening')
  const { port } = server.address()
  await once(server.close(), 'close')
  return port
}

/** `options` are as on redis-server's command line. */
export async function startRedis (...options) {
  const port = await freePort()
  const folder = mkdtempSync(join(tmpdir(), 'redis-'))
  // A sentinel needs a file to write its state to.
  const configFile = join(folder, 'redis.conf')
  writeFileSync(configFile, '')

  let child
  const kill = () => child.kill('SIGKILL')

  function command (...words) {
    const args = ['-h', '127.0.0.1', '-p', port, ...words]
    return execFileSync('redis-cli', args, { encoding: 'utf8', stdio: 'pipe' }).trim()
  }

  async function start () {
    const args = [configFile, '--bind', '127.0.0.1', '--port', port, '--dir', folder, '--save', '', ...options]
    child = spawn('redis-server', args, { timeout: LONGEST_LIFE, killSignal: 'SIGKILL' })
    await once(child, 'spawn')

    for await (const chunk of child.stdout.iterator({ destroyOnReturn: false })) {
      if (/Ready to accept|Sentinel ID is/i.test(chunk)) break
    }
    child.stdout.resume()
  }

  async function crash () {
    if (kill()) await once(child, 'close')
  }

  async function stop () {
    await crash()
    process.off('exit', kill)
    rmSync(folder, { recursive: true })
  }

  process.on('exit', kill)
  await start()
  return { port, url: `redis://127.0.0.1:${port}`, command, signal: (name) => child.kill(name), start, crash, stop }
}

/** Three nodes that share the slots. */
export async function startCluster () {
  const nodes = []
  while (nodes.length < 3) nodes.push(await startRedis('--cluster-enabled', 'yes', '--cluster-port', await freePort()))

  const addresses = nodes.map(({ port }) => `127.0.0.1:${port}`)
  execFileSync('redis-cli', ['--cluster', 'create', ...addresses, '--cluster-yes'], { timeout: 60_000 })

  await until(() => nodes.every((node) => node.command('cluster', 'info').includes('cluster_state:ok')))
  return nodes
}

/** A sentinel that watches `primary` under the name "main". */
export async function startSentinel (primary) {
  const sentinel = await startRedis('--sentinel')
  sentinel.command('sentinel', 'monitor', 'main', '127.0.0.1', primary.port, 1)
  return sentinel
}

/** Waits for `isReady()`, for a minute at most. */
export async function until (isReady) {
  for (let tries = 0; tries < 600; tries++) {
    if (await isReady()) return
    await sleep(100)
  }
  throw new Error(`This did not come true: ${isReady}`)
}
