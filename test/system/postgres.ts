// A real cursor and the example's store, on the scratch database in DATABASE_URL. It makes tables there, and drops them.
import { once } from 'node:events'
import { get } from 'node:http'
import Big from 'big.js'
import pg from 'pg'
import QueryStream from 'pg-query-stream'
import t from 'tap'
import { PostgresSessionStore } from '../../examples/postgres-store.js'
import { buildApp, listen } from '../helpers/app.js'
import { testStore } from '../helpers/store-suite.js'

const connectionString = process.env.DATABASE_URL
if (!connectionString) throw new Error('Set DATABASE_URL to a scratch database.')

t.test('an export from pg-query-stream, with clients that hang up on a pool of two', async (t) => {
  const parsers = { 20: BigInt, 1700: Big }
  const pool = new pg.Pool({ connectionString, max: 2, connectionTimeoutMillis: 10_000 })
  const types = { getTypeParser: (id) => parsers[id] ?? pg.types.getTypeParser(id) }
  const app = await buildApp(t, {}, { forceCloseConnections: true })
  t.teardown(() => app.close().then(() => pool.end()))
  const items = { type: 'object', properties: { id: { type: 'integer' }, total: { type: 'number' }, at: { type: 'string', format: 'date-time' } } }
  const sql = 'SELECT 9007199254740992 + n AS id, n + 0.00000000000000000001 AS total, to_timestamp(n) AS at, 1 / (n - $2) AS secret FROM (SELECT generate_series(1, $1::int8) AS n) AS numbers'

  async function * rows (count, failsAt) {
    const client = await pool.connect()
    try {
      yield * client.query(new QueryStream(sql, [count, failsAt], { types }))
    } finally {
      client.release()
    }
  }
  const options = { schema: { response: { 200: { type: 'array', items } } } }
  app.get('/generator', options, ({ query }, reply) => reply.jsonStream(rows(query.count, query.failsAt ?? 0), { lines: true }))
  app.get('/stream', options, async ({ query }, reply) => {
    const client = await pool.connect()
    return reply.jsonStream(client.query(new QueryStream(sql, [query.count, query.failsAt ?? 0], { types })).once('close', () => client.release()), { lines: true })
  })
  const origin = await listen(app)

  for (const url of [`${origin}/generator`, `${origin}/stream`]) {
    await Promise.all(Array.from({ length: 30 }, async (_, index) => {
      const request = get(`${url}?count=100000000`, { method: index % 3 === 0 ? 'HEAD' : 'GET' }).on('error', () => {})
      if (index % 3 === 1) await new Promise((resolve) => setTimeout(resolve, 20))
      else t.equal((await once(request, 'response'))[0].statusCode, 200)
      request.destroy()
    }))
    t.equal((await fetch(`${url}?count=10&failsAt=1`)).status, 500)
    await t.rejects(fetch(`${url}?count=100000&failsAt=50000`).then((response) => response.text()))
    const lines = (await (await fetch(`${url}?count=100000`)).text()).split('\n')
    t.strictSame([lines.length, lines[0]], [100_001, '{"at":"1970-01-01T00:00:01.000Z","id":9007199254740993,"total":1.00000000000000000001}'])
    t.strictSame([pool.waitingCount, pool.idleCount], [0, pool.totalCount], 'every connection is back')
  }
})

t.test("the example's store", async (t) => {
  const pool = new pg.Pool({ connectionString })
  const tables = []
  t.teardown(async () => {
    for (const table of tables) await pool.query(`DROP TABLE ${table}`)
    await pool.end()
  })
  testStore(t, () => {
    const table = `sessions_${process.pid}_${tables.length}`
    const made = pool.query(`CREATE TABLE ${table} (id text PRIMARY KEY, owner text, fields jsonb NOT NULL, ends_at timestamptz NOT NULL)`)
    tables.push(table)
    return new PostgresSessionStore({ query: (sql, values) => made.then(() => pool.query(sql.replace('sessions', table), values)) })
  })
})
