// Starts redis-server on loopback, in a folder of its own. Each server ends with this process.
import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, rmSync } from 'node:fs'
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

export async function startRedis (...options) {
  const [port, folder] = [await freePort(), mkdtempSync(join(tmpdir(), 'redis-'))]
  const command = (...words) => execFileSync('redis-cli', ['-h', '127.0.0.1', '-p', port, ...words], { encoding: 'utf8', stdio: 'pipe' }).trim()
  let child
  const kill = () => child.kill('SIGKILL')
  const redis = {
    port,
    url: `redis://127.0.0.1:${port}`,
    command,
    signal: (name) => child.kill(name),
    async start () {
      child = spawn('redis-server', ['--bind', '127.0.0.1', '--port', port, '--dir', folder, '--save', '', ...options], { timeout: LONGEST_LIFE, killSignal: 'SIGKILL' })
      await once(child, 'spawn')
      for await (const chunk of child.stdout.iterator({ destroyOnReturn: false })) if (/Ready to accept/i.test(chunk)) break
      child.stdout.resume()
    },
    async crash () {
      if (kill()) await once(child, 'close')
    },
    async stop () {
      await redis.crash()
      process.off('exit', kill)
      rmSync(folder, { recursive: true })
    }
  }
  process.on('exit', kill)
  await redis.start()
  return redis
}

/** Three nodes that share the slots. */
export async function startCluster () {
  const nodes = []
  for (let i = 0; i < 3; i++) nodes.push(await startRedis('--cluster-enabled', 'yes', '--cluster-port', await freePort()))
  execFileSync('redis-cli', ['--cluster', 'create', ...nodes.map(({ port }) => `127.0.0.1:${port}`), '--cluster-yes'], { timeout: 60_000 })
  for (let tries = 0; !nodes.every((node) => node.command('cluster', 'info').includes('cluster_state:ok')); tries++) {
    if (tries === 300) throw new Error('The cluster did not form.')
    await sleep(100)
  }
  return nodes
}
