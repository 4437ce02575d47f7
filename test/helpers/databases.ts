// Scratch databases from Debian's packages, on loopback and in a folder of their own. Each ends with this process.
import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { chownSync, mkdtempSync, readdirSync, rmSync } from 'node:fs'
import { createServer } from 'node:net'
import { tmpdir } from 'node:os'
import { join } from 'node:path'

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

/** A folder, a port, and the options that run a program there. No database runs as root, so root uses `account`. */
async function makePlace (account) {
  const folder = mkdtempSync(join(tmpdir(), `${account}-`))
  const options = { cwd: folder, env: { ...process.env, LC_ALL: 'C', TMPDIR: folder } }

  if (process.getuid() === 0) {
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

async function startServer ({ folder, port, options }, { url, command, args, readyText, haltSignal }) {
  let child
  const signalHalt = () => child.kill(haltSignal)

  async function start () {
    const stdio = ['ignore', 'ignore', 'pipe']
    child = spawn(command, args, { ...options, stdio, timeout: LONGEST_LIFE, killSignal: haltSignal })
    await once(child, 'spawn')
    await waitForText(child.stderr, readyText)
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
