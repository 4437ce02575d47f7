// Runs a recipe as an app in a process of its own, so that a crash or a hang can be seen.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { createInterface } from 'node:readline'

export const POOL_SIZE = 2
const LONGEST_LIFE = 170_000

const BEFORE_RECIPE = `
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

const AFTER_RECIPE = `
  process.stdin.resume().on('end', () => app.close())
  await app.listen({ host: '127.0.0.1', port: 0 })
`

/** The code block with this title in the manual. */
export function recipe (title) {
  const page = readFileSync('docs/streaming.md', 'utf8')
  return page.split(`\`\`\`js ${title}\n`)[1].split('```')[0]
}

/** The recipe with a small pool, and with its table and its time limit taken from the query string. */
function adapt (code) {
  /* eslint-disable no-template-curly-in-string */
  return code
    .replace(/(max|connectionLimit): 10\b/, `$1: ${POOL_SIZE}`)
    .replace('60_000', 'Number(request.query.timeLimit ?? 60_000)')
    .replace("'SELECT * FROM orders'", '`SELECT * FROM ${request.query.view}`')
    .replace('sql`SELECT * FROM orders`', 'sql`SELECT * FROM ${sql(request.query.view)}`')
    .replace("('orders')", '(request.query.view)')
  /* eslint-enable no-template-curly-in-string */
}

export async function startRecipeApp (t, code, databaseUrl) {
  const program = BEFORE_RECIPE + adapt(code) + AFTER_RECIPE
  const child = spawn(process.execPath, ['--input-type=module', '-e', program], {
    env: { DATABASE_URL: databaseUrl },
    stdio: ['pipe', 'pipe', 'inherit'],
    timeout: LONGEST_LIFE
  })
  const exited = once(child, 'exit')
  t.teardown(() => child.kill())

  const log = []
  const output = createInterface(child.stdout)
  // knex prints warnings of its own.
  output.on('line', (line) => line.startsWith('{') && log.push(JSON.parse(line)))
  const [firstLine] = await Promise.race([once(output, 'line'), exited])

  return {
    url: /http:[^"]+/.exec(firstLine)[0],
    hasLogged: (requestId, pattern) => log.some(({ reqId, msg }) => reqId === requestId && pattern.test(msg)),
    isAlive: () => child.exitCode === null && child.signalCode === null,
    /** Calls `app.close()`. */
    close: () => child.stdin.end(),
    exitCode: () => child.exitCode
  }
}
