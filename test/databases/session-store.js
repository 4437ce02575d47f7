// The example's store on a real PostgreSQL.
import pg from 'pg'
import t from 'tap'
import { PostgresSessionStore } from '../../examples/postgres-store.js'
import { transpileAll, transpiledPathOf } from '../runner/transpile.js'
import { startPostgres } from './servers.js'

transpileAll()
const { testStore } = await import(`../../${transpiledPathOf('test/helpers/store-suite.ts')}`)

const COLUMNS = 'id text PRIMARY KEY, owner text, fields jsonb NOT NULL, ends_at timestamptz NOT NULL'

const postgres = await startPostgres()
const pool = new pg.Pool({ connectionString: postgres.url })
// A connection that is still closing hears of the shutdown.
pool.on('error', () => {})

t.teardown(async () => {
  await pool.end()
  await postgres.stop()
})

let tableCount = 0

/** A store on a table of its own. */
function emptyStore () {
  tableCount++
  const table = `sessions_${tableCount}`
  const made = pool.query(`CREATE TABLE ${table} (${COLUMNS})`)

  async function query (sql, values) {
    await made
    return await pool.query(sql.replace('sessions', table), values)
  }
  return new PostgresSessionStore({ query })
}

testStore(t, emptyStore)

t.test('create() on a known id adds to a live row, and replaces an expired one', async (t) => {
  const store = emptyStore()
  await store.create('id', { expired: '1' }, { seconds: 0 })
  await store.create('id', { a: '1' }, { seconds: 60 })
  await store.create('id', { b: '1' }, { seconds: 60 })

  t.strictSame(await store.load('id'), { a: '1', b: '1' })
})
