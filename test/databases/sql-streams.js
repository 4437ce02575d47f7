// Every SQL driver meets every event, on real databases. After each, the pool must be whole and the process alive.
import { setTimeout as sleep } from 'node:timers/promises'
import Big from 'big.js'
import Fastify from 'fastify'
import jsonProvider from 'fastify-json-provider'
import pg from 'pg'
import QueryStream from 'pg-query-stream'
import t from 'tap'
import { changed, recipe, streamRecipe } from './page.js'
import { generateClient } from './prisma.js'
import { leave, PAST_PATIENCE, requestOf, startApp, until, WATCHED_APP } from './recipe-app.js'
import { MARIADB, POSTGRES, ROWS, startScratch, VIEWS } from './scratch.js'

const POOL_SIZE = 2

const knexOnMariaDB = changed(streamRecipe('knex'), "client: 'pg'", "client: 'mysql2'")
const typeOrmOnMariaDB = changed(changed(streamRecipe('TypeORM'), "'postgres'", "'mariadb'"), '[Order]', '[]')
const drizzleOnViews = changed(streamRecipe('Drizzle'), "orders = pgTable('orders'", 'tableOf = (name) => pgTable(name')

const modelOf = (view) => changed(recipe('model', 'prisma'), 'Order', view).replace('"orders"', `"${view}"`)
const withPrismaClient = generateClient('views', [...Object.keys(VIEWS), 'missing'].map(modelOf).join(''))

const bareQueryStream = changed(streamRecipe('pg'), /^app\.get.*/m, `
  app.get('/orders', async (request, reply) => {
    const client = await pool.connect()
    const rows = client.query(new QueryStream('SELECT * FROM orders'))
    return reply.jsonStream(rows.once('close', () => client.release()))
  })
`)

/**
 * `hangs` marks a driver that does not notice a killed connection, so that its recipe's time limit has to.
 * `connectsFirst` marks one whose handler awaits a connection.
 * `except` names the events that do not apply.
 */
const DRIVERS = [
  { name: 'pg-query-stream', kind: POSTGRES, code: streamRecipe('pg') },
  { name: 'postgres.js', kind: POSTGRES, code: streamRecipe('postgres.js') },
  { name: 'Kysely', kind: POSTGRES, code: streamRecipe('Kysely') },
  { name: 'knex on PostgreSQL', kind: POSTGRES, code: streamRecipe('knex'), hangs: true },
  { name: 'knex on MariaDB', kind: MARIADB, code: knexOnMariaDB, hangs: true },
  { name: 'mysql2', kind: MARIADB, code: streamRecipe('mysql2'), hangs: true },
  { name: 'TypeORM on PostgreSQL', kind: POSTGRES, code: streamRecipe('TypeORM'), hangs: true, connectsFirst: true },
  { name: 'TypeORM on MariaDB', kind: MARIADB, code: typeOrmOnMariaDB, hangs: true, connectsFirst: true },
  { name: "Drizzle's pages", kind: POSTGRES, code: drizzleOnViews },
  { name: "Prisma's pages", kind: POSTGRES, code: withPrismaClient(streamRecipe('Prisma')) },

  // What people write without the recipes, which survives less.
  { name: 'a bare QueryStream', kind: POSTGRES, code: bareQueryStream, except: /killed|down/ },
  {
    name: "postgres.js's bare cursor",
    kind: POSTGRES,
    code: changed(streamRecipe('postgres.js'), /rowsOf\((sql`.*`)\)/, '$1.cursor(100)')
  },
  {
    name: "mysql2's bare stream",
    kind: MARIADB,
    code: changed(streamRecipe('mysql2'), "query.on('error', () => {})", ''),
    hangs: true
  }
]

const EVENTS = {
  async 'the whole body' (t, { app }) {
    const rows = JSON.parse(await ask(app, 'orders').body()).flat()
    t.equal(rows.length, ROWS)
    t.equal(Number(rows.at(-1).id), ROWS)
  },

  async HEAD (t, { app }) {
    for (let count = 0; count <= POOL_SIZE; count++) {
      t.equal(await ask(app, 'orders', { method: 'HEAD' }).status(), 200)
    }
  },

  async 'a client that leaves before the call' (t, { app }) {
    await leave(await arrive(app, 'orders&untilLeft'))
  },

  async 'clients that leave while the pool is busy' (t, context) {
    await leaveBusyPool(context, 0)
  },

  async 'clients that leave while the pool stays busy for long' (t, context) {
    await leaveBusyPool(context, PAST_PATIENCE)
  },

  async 'a client that leaves before the first row' (t, { app, database }) {
    const [request] = await holdAtGate({ app, database }, 'gated_first', 1)
    await leave(request)
  },

  async 'clients that leave a slow query, and try again' (t, { app, database }) {
    for (const request of await holdAtGate({ app, database }, 'gated_first', POOL_SIZE)) await leave(request)
    await sleep(PAST_PATIENCE)
    await leave(await arrive(app, 'gated_first'))
    await sleep(PAST_PATIENCE)
  },

  async 'a client that leaves while a batch is on its way' (t, context) {
    await leave(await holdInMidStream(context))
  },

  async 'a client that leaves while a slow batch is on its way' (t, context) {
    await leave(await holdInMidStream(context))
    await sleep(PAST_PATIENCE)
  },

  async 'a client that stops reading, and then leaves' (t, { app }) {
    const request = ask(app, 'huge')
    t.equal(await request.status(), 200)
    await sleep(300)
    await leave(request)
  },

  async 'a crowd of clients that leave at any time' (t, { app }) {
    await Promise.all(Array.from({ length: 30 }, async (_, index) => {
      const request = ask(app, 'orders', { method: index % 3 === 0 ? 'HEAD' : 'GET' })
      await sleep(index * 5)
      request.destroy()
    }))
  },

  async 'bad SQL' (t, { app }) {
    t.equal(await ask(app, 'missing').status(), 500)
  },

  async 'a late SQL error' (t, { app, database }) {
    const request = await holdInMidStream({ app, database }, 'failing_later')
    await breaksAndLogs(t, request, database.openGate)
  },

  async 'a connection that is killed in mid-stream' (t, { app, database, driver }) {
    const request = await holdInMidStream({ app, database }, 'gated_later&timeLimit=2000')
    if (!driver.hangs) return breaksAndLogs(t, request, database.killWaiting)

    await database.killWaiting()
    await t.rejects(request.body(), { code: 'ECONNRESET' }, 'the time limit breaks the response')
  },

  async 'a connection that is killed while its client does not read' (t, { app, database }) {
    const request = ask(app, 'huge')
    t.equal(await request.status(), 200)
    await sleep(300)
    await database.killAll()
    await leave(request)
    // A driver that was paused finds out only now.
    await sleep(PAST_PATIENCE)
  },

  async 'the database down' (t, { app, database, driver }) {
    await database.whileDown(async () => {
      const status = await ask(app, 'orders', { method: 'HEAD' }).status()
      t.equal(status, driver.connectsFirst ? 500 : 200, 'HEAD waits for the database only if its handler does')
      t.equal(await ask(app, 'orders').status(), 500)
    })
    // After two failed attempts, postgres.js refuses queries for a moment without trying again.
    await until('the driver connects again', async () => (await ask(app, 'orders').body()).startsWith('['))
  }
}

/** The recipe with a small pool, and with its table and its time limit taken from the query string. */
function adapted (code) {
  /* eslint-disable no-template-curly-in-string */
  return changed(code, /(max|connectionLimit|poolSize): 10\b/, `$1: ${POOL_SIZE}`)
    .replace('60_000', 'Number(request.query.timeLimit ?? 60_000)')
    .replace("'SELECT * FROM orders'", '`SELECT * FROM ${request.query.view}`')
    .replace('sql`SELECT * FROM orders`', 'sql`SELECT * FROM ${sql(request.query.view)}`')
    .replace(/(jsonStream.*\()'orders'/, '$1request.query.view')
    .replace('rowsOf(orders)', 'rowsOf(tableOf(request.query.view))')
    .replace('rowsOf(prisma.order)', 'rowsOf(prisma[request.query.view])')
  /* eslint-enable no-template-curly-in-string */
}

function ask (app, view, options) {
  return requestOf(app, `/orders?view=${view}`, options)
}

async function arrive (app, view) {
  const request = ask(app, view)
  await request.untilLogged(/^arrived$/)
  return request
}

/** Shuts the gate, and makes `count` requests whose queries all reach it. */
async function holdAtGate ({ app, database }, view, count) {
  await database.shutGate()
  const requests = Array.from({ length: count }, () => ask(app, view))
  await until(`${count} queries run at once`, async () => await database.countWaiting() === count)
  return requests
}

async function holdInMidStream (context, view = 'gated_later') {
  const [request] = await holdAtGate(context, view, 1)
  await request.status()
  return request
}

async function leaveBusyPool ({ app, database }, busyFor) {
  const holders = await holdAtGate({ app, database }, 'gated_first', POOL_SIZE)
  for (let count = 0; count < 2 * POOL_SIZE; count++) await leave(await arrive(app, 'orders'))
  await sleep(busyFor)

  await database.openGate()
  await Promise.all(holders.map((request) => request.body()))
}

async function breaksAndLogs (t, request, cause) {
  await cause()
  await t.rejects(request.body(), { code: 'ECONNRESET' }, 'the response is broken')
  await request.untilLogged(/failed at item/)
}

/** Every connection of the pool runs a query at the same time, and each query gives all of its rows. */
async function checkPool (t, { app, database }) {
  await database.openGate()
  // Queries that the event left behind must not be counted at the gate.
  await ask(app, 'orders').body()
  await until('no query waits', async () => await database.countWaiting() === 0)

  const requests = await holdAtGate({ app, database }, 'gated_first', POOL_SIZE)
  await database.openGate()
  for (const request of requests) t.equal(JSON.parse(await request.body()).flat().length, ROWS, 'the pool is whole')
  t.ok(app.isAlive(), 'the process is alive')
}

/** The recipes end their pool when the app closes, so the process ends only if every connection came back. */
async function checkClosing (t, { app, database }) {
  const stalled = ask(app, 'huge')
  await stalled.status()
  const waitingForRows = await holdInMidStream({ app, database })
  const waitingForPool = await arrive(app, 'orders')

  app.close()
  for (const request of [stalled, waitingForRows, waitingForPool]) {
    await t.rejects(request.body(), { code: 'ECONNRESET' }, 'the response is broken')
  }

  await database.openGate()
  await until('the process ends', () => !app.isAlive())
  t.equal(app.exitCode(), 0, 'the process ends by itself')
}

// Most of the time is spent waiting.
t.jobs = 7
t.setTimeout(600_000)

for (const driver of DRIVERS) {
  t.test(driver.name, { timeout: 300_000 }, async (t) => {
    const database = await startScratch(t, driver.kind)
    const app = await startApp(t, WATCHED_APP + adapted(driver.code), { DATABASE_URL: database.url })
    const context = { app, database, driver }

    for (const [name, event] of Object.entries(EVENTS)) {
      if (driver.except?.test(name)) continue

      await t.test(name, { timeout: 60_000 }, async (t) => {
        await event(t, context)
        await checkPool(t, context)
      })
      // A broken pool would fail every later event too.
      if (!t.passing()) return
    }

    await t.test('app.close()', (t) => checkClosing(t, context))
  })
}

t.test("a cursor's exact numbers and dates go through the schema", { timeout: 300_000 }, async (t) => {
  const server = await POSTGRES.start()
  const client = new pg.Client(server.url)
  await client.connect()
  t.teardown(async () => {
    await client.end()
    await server.stop()
  })

  const parsers = { [pg.types.builtins.INT8]: BigInt, [pg.types.builtins.NUMERIC]: Big }
  const types = { getTypeParser: (id) => parsers[id] ?? pg.types.getTypeParser(id) }
  const sql = `
    SELECT 9007199254740992 + n AS id, n + 0.00000000000000000001 AS total, to_timestamp(n) AS at, 'x' AS secret
    FROM generate_series(1, 100000) AS n`
  const properties = { id: { type: 'integer' }, total: { type: 'number' }, at: { type: 'string', format: 'date-time' } }
  const schema = { response: { 200: { type: 'array', items: { type: 'object', properties } } } }

  const app = Fastify()
  await app.register(jsonProvider)
  app.get('/', { schema }, (_request, reply) => {
    return reply.jsonStream(client.query(new QueryStream(sql, [], { types })), { lines: true })
  })

  const lines = (await app.inject('/')).body.trimEnd().split('\n')
  t.equal(lines.length, 100_000)
  t.equal(lines[0], '{"at":"1970-01-01T00:00:01.000Z","id":9007199254740993,"total":1.00000000000000000001}')
})
