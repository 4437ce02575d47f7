// Runs a recipe as an app in a process of its own, so that a crash or a hang can be seen.
import { spawn } from 'node:child_process'
import { randomUUID } from 'node:crypto'
import { once } from 'node:events'
import { get } from 'node:http'
import { createInterface } from 'node:readline'
import { text } from 'node:stream/consumers'
import { setTimeout as sleep } from 'node:timers/promises'

const LONGEST_LIFE = 300_000

/** Longer than closing waits for a quiet source. */
export const PAST_PATIENCE = 3300

/** An app for a recipe that streams. It logs when a request arrives, and when its response is over. */
export const WATCHED_APP = `
  import { once } from 'node:events'
  import Fastify from 'fastify'
  import jsonProvider from 'fastify-json-provider'

  const app = Fastify({ logger: true, requestIdHeader: 'request-id' })
  await app.register(jsonProvider)

  app.addHook('preHandler', async (request, reply) => {
    const left = once(reply.raw, 'close')
    left.then(() => request.log.info('over'))
    request.log.info('arrived')
    if ('untilLeft' in request.query) await left
  })
`

const LISTEN = `
  process.stdin.resume().on('end', () => app.close())
  console.log(await app.listen({ host: '127.0.0.1', port: 0 }))
`

/** Runs `program`, which makes an `app`, with nothing but `env` for its environment. */
export async function startApp (t, program, env) {
  const child = spawn(process.execPath, ['--input-type=module', '-e', program + LISTEN], {
    cwd: 'test/databases',
    env,
    stdio: ['pipe', 'pipe', 'inherit'],
    timeout: LONGEST_LIFE
  })
  t.teardown(() => child.kill())

  const log = []
  const url = await new Promise((resolve, reject) => {
    once(child, 'exit').then(() => reject(new Error('The app ended without listening.')))
    // knex prints warnings of its own, which are neither.
    createInterface(child.stdout).on('line', (line) => {
      if (line.startsWith('http:')) resolve(line)
      if (line.startsWith('{')) log.push(JSON.parse(line))
    })
  })

  return {
    url,
    log,
    isAlive: () => child.exitCode === null && child.signalCode === null,
    /** Calls `app.close()`. */
    close: () => child.stdin.end(),
    exitCode: () => child.exitCode
  }
}

/** Requests a path of a `WATCHED_APP`, on a connection of its own. */
export function requestOf (app, path, options = {}) {
  const id = randomUUID()
  const sent = get(app.url + path, { ...options, agent: false, headers: { 'request-id': id } })
  const response = new Promise((resolve, reject) => sent.on('response', resolve).on('error', reject))
  response.catch(() => {})
  const hasLogged = (pattern) => app.log.some(({ reqId, msg }) => reqId === id && pattern.test(msg))

  return {
    response,
    status: async () => (await response).statusCode,
    body: async () => text(await response),
    destroy: () => sent.destroy(),
    untilLogged: (pattern) => until(`${pattern} is logged`, () => hasLogged(pattern))
  }
}

/** Hangs up, and waits until the app has noticed. */
export async function leave (request) {
  request.destroy()
  await request.untilLogged(/^over$/)
}

export async function until (what, holds) {
  const deadline = Date.now() + 30_000
  while (!await holds()) {
    if (Date.now() > deadline) throw new Error(`Gave up waiting until ${what}.`)
    await sleep(20)
  }
}
