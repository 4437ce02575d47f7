// Scratch database servers, on loopback and in a folder of their own. Each ends with this process.
import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { chownSync, mkdtempSync, readdirSync, rmSync } from 'node:fs'
import { createServer } from 'node:net'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { until } from './recipe-app.js'

const LONGEST_LIFE = 900_000

/**
 * Starts PostgreSQL, and gives `{ url, port, halt, start, stop }`.
 * `halt()` takes it down, `start()` brings it back with its data, and `stop()` removes it for good.
 */
export async function startPostgres () {
  const newest = Math.max(...readdirSync('/usr/lib/postgresql').map(Number))
  const programs = `/usr/lib/postgresql/${newest}/bin`
  const place = await makePlace('postgres')
  const { data, port } = place
  const settings = ['--username=postgres', '--auth=trust', '--encoding=UTF8', '--no-locale', '--no-sync']

  runOnce(place, `${programs}/initdb`, ['-D', data, ...settings])

  return await startServer(place, {
    url: `postgres://postgres@127.0.0.1:${port}/postgres`,
    command: `${programs}/postgres`,
    args: ['-D', data, '-h', '127.0.0.1', '-p', port, '-k', '', '-F'],
    readyText: 'ready to accept connections',
    // Its fast shutdown, which does not wait for clients.
    haltSignal: 'SIGINT'
  })
}

/** Starts MariaDB, and gives the same as `startPostgres`. */
export async function startMariaDB () {
  const place = await makePlace('mysql')
  const { folder, data, port } = place
  const settings = ['--no-defaults', `--datadir=${data}`, '--innodb-log-file-size=4M', '--skip-name-resolve']

  runOnce(place, '/usr/bin/mariadb-install-db', [...settings, '--auth-root-authentication-method=normal'])

  return await startServer(place, {
    url: `mysql://root@127.0.0.1:${port}/test`,
    command: '/usr/sbin/mariadbd',
    args: [...settings, '--bind-address=127.0.0.1', `--port=${port}`, `--socket=${join(folder, 'socket')}`],
    readyText: 'ready for connections',
    haltSignal: 'SIGTERM'
  })
}

/** Starts the `mongod` on `PATH`, and gives the same. It is a replica set of one, which `watch()` needs. */
export async function startMongoDB () {
  const place = await makePlace()
  const { folder, port } = place
  const settings = ['--replSet=test', '--nounixsocket', '--setParameter=enableTestCommands=1']

  const server = await startServer(place, {
    url: `mongodb://127.0.0.1:${port}/test?directConnection=true`,
    command: 'mongod',
    args: [...settings, `--dbpath=${folder}`, '--bind_ip=127.0.0.1', `--port=${port}`],
    logsTo: 'stdout',
    readyText: 'Waiting for connections',
    // Its data is thrown away, and an orderly shutdown of a replica set is slow.
    haltSignal: 'SIGKILL'
  })

  const { mongo } = await import('mongoose')
  const client = new mongo.MongoClient(server.url)
  const admin = client.db('admin')
  await admin.command({ replSetInitiate: { _id: 'test', members: [{ _id: 0, host: `127.0.0.1:${port}` }] } })
  await until('MongoDB takes writes', async () => (await admin.command({ hello: 1 })).isWritablePrimary)
  await client.close()
  return server
}

/** A folder, a port, and the options that run a program there. Root runs it as `account`, if one is given. */
async function makePlace (account) {
  const folder = mkdtempSync(join(tmpdir(), 'database-'))
  const options = { cwd: folder, env: { ...process.env, LC_ALL: 'C', TMPDIR: folder } }

  if (account !== undefined && process.getuid() === 0) {
    options.uid = Number(execFileSync('id', ['-u', account]))
    options.gid = Number(execFileSync('id', ['-g', account]))
    chownSync(folder, options.uid, options.gid)
  }

  return { folder, data: join(folder, 'data'), port: await freePort(), options }
}

async function freePort () {
  const server = createServer().listen(0, '127.0.0.1')
  await once(server, 'listening')
  const { port } = server.address()
  await once(server.close(), 'close')
  return port
}

function runOnce ({ options }, command, args) {
  execFileSync(command, args, { ...options, stdio: 'pipe', timeout: 120_000 })
}

async function startServer ({ folder, port, options }, program) {
  const { url, command, args, logsTo = 'stderr', readyText, haltSignal } = program
  let child
  const signalHalt = () => child.kill(haltSignal)

  async function start () {
    const stdio = logsTo === 'stdout' ? ['ignore', 'pipe', 'ignore'] : ['ignore', 'ignore', 'pipe']
    child = spawn(command, args, { ...options, stdio, timeout: LONGEST_LIFE, killSignal: haltSignal })
    await once(child, 'spawn')
    await waitForText(child[logsTo], readyText)
  }

  async function halt () {
    if (signalHalt()) await once(child, 'close')
  }

  async function stop () {
    await halt()
    process.off('exit', signalHalt)
    rmSync(folder, { recursive: true, force: true })
  }

  process.on('exit', signalHalt)
  await start()
  return { url, port, halt, start, stop }
}

async function waitForText (log, text) {
  let seen = ''
  for await (const chunk of log.iterator({ destroyOnReturn: false })) {
    seen += chunk
    if (seen.includes(text)) break
  }
  if (!seen.includes(text)) throw new Error(`The database did not start:\n${seen}`)

  log.resume()
}
