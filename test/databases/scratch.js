// A scratch database with a view for each kind of query, and a gate at which queries can be made to wait.
import mysql from 'mysql2/promise'
import pg from 'pg'
import { startMariaDB, startPostgres } from './servers.js'

export const ROWS = 2000

/** Each view's length, and what happens at one of its rows. */
export const VIEWS = {
  orders: { length: ROWS, event: '0' },
  // Far more than the sockets on the way can hold.
  huge: { length: 200_000, event: '0' },
  gated_first: { length: ROWS, event: 'CASE WHEN n = 1 THEN gate() ELSE 0 END' },
  // Late enough for the response to have begun.
  gated_later: { length: ROWS, event: 'CASE WHEN n = 1550 THEN gate() ELSE 0 END' },
  failing_later: { length: ROWS, event: 'CASE WHEN n = 1550 THEN gate() + fail() ELSE 0 END' }
}

export const POSTGRES = {
  start: startPostgres,
  async connect (url) {
    const client = new pg.Client(url)
    await client.connect()
    return { query: async (sql) => (await client.query(sql)).rows, end: () => client.end() }
  },
  setUp: [
    // With a key and stable functions, a query for one page computes only that page's rows.
    'CREATE TABLE numbers (n int PRIMARY KEY)',
    `INSERT INTO numbers SELECT generate_series(1, ${VIEWS.huge.length})`,
    'ANALYZE numbers',
    `CREATE FUNCTION gate () RETURNS int STABLE LANGUAGE plpgsql
      AS 'BEGIN PERFORM pg_advisory_xact_lock_shared(1); RETURN 0; END'`,
    "CREATE FUNCTION fail () RETURNS int STABLE LANGUAGE plpgsql AS 'BEGIN RAISE division_by_zero; END'"
  ],
  numbers: (length) => `SELECT n FROM numbers WHERE n <= ${length}`,
  padding: "repeat('x', 200)::bytea",
  shutGate: 'SELECT pg_advisory_lock(1)',
  openGate: 'SELECT pg_advisory_unlock_all()',
  waiting: 'SELECT pid AS id FROM pg_locks WHERE NOT granted',
  others: "SELECT pid AS id FROM pg_stat_activity WHERE backend_type = 'client backend' AND pid <> pg_backend_pid()",
  kill: (id) => `SELECT pg_terminate_backend(${id}, 10000)`
}

export const MARIADB = {
  start: startMariaDB,
  async connect (url) {
    const connection = await mysql.createConnection(url)
    return { query: async (sql) => (await connection.query(sql))[0], end: () => connection.end() }
  },
  setUp: [
    "CREATE FUNCTION gate () RETURNS int RETURN GET_LOCK('gate', 600) - RELEASE_LOCK('gate')",
    "CREATE FUNCTION fail () RETURNS int BEGIN SIGNAL SQLSTATE '22012'; RETURN 0; END"
  ],
  numbers: (length) => `SELECT seq AS n FROM seq_1_to_${length}`,
  padding: "repeat('x', 200)",
  shutGate: "SELECT GET_LOCK('gate', 600)",
  openGate: 'SELECT RELEASE_ALL_LOCKS()',
  waiting: "SELECT id FROM information_schema.processlist WHERE state = 'User lock'",
  others: 'SELECT id FROM information_schema.processlist WHERE id <> CONNECTION_ID()',
  kill: (id) => `KILL CONNECTION ${id}`
}

/** Starts a database of the given kind, which is removed when the test ends. */
export async function startScratch (t, kind) {
  const server = await kind.start()
  let admin = await kind.connect(server.url)
  t.teardown(async () => {
    await admin.end()
    await server.stop()
  })

  for (const sql of kind.setUp) await admin.query(sql)
  for (const [name, { length, event }] of Object.entries(VIEWS)) {
    // The columns of the manual's table, since some layers select each by name.
    const columns = `n AS id, ${event} AS total, NULL AS day, NULL AS placed, ${kind.padding} AS receipt`
    await admin.query(`CREATE VIEW ${name} AS SELECT ${columns} FROM (${kind.numbers(length)}) AS numbers`)
  }

  async function kill (connections) {
    for (const { id } of await admin.query(connections)) await admin.query(kind.kill(id))
  }

  return {
    url: server.url,
    shutGate: () => admin.query(kind.shutGate),
    openGate: () => admin.query(kind.openGate),
    countWaiting: async () => (await admin.query(kind.waiting)).length,
    killWaiting: () => kill(kind.waiting),
    killAll: () => kill(kind.others),

    async whileDown (run) {
      await admin.end()
      await server.halt()
      try {
        await run()
      } finally {
        await server.start()
        admin = await kind.connect(server.url)
      }
    }
  }
}
