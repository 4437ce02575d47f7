/**
 * A SessionStore on a `pg` pool.
 * Give the pool a `connectionTimeoutMillis` and a `query_timeout`, so that a slow database is a 503.
 *
 *   CREATE TABLE sessions (id text PRIMARY KEY, owner text, fields jsonb NOT NULL, ends_at timestamptz NOT NULL);
 *   CREATE INDEX ON sessions (owner);
 *
 * Now and then: DELETE FROM sessions WHERE ends_at < now();
 */
export class PostgresSessionStore {
  constructor (pool) {
    this.pool = pool
  }

  async load (id) {
    const { rows } = await this.pool.query('SELECT fields FROM sessions WHERE id = $1 AND ends_at > now()', [id])
    return rows[0]?.fields ?? null
  }

  async create (id, fields, { seconds, owner }) {
    const sql = `
      INSERT INTO sessions AS old VALUES ($1, $2, $3, now() + make_interval(secs => $4))
      ON CONFLICT (id) DO UPDATE
      SET fields = CASE WHEN old.ends_at > now() THEN old.fields || $3 ELSE $3 END, ends_at = excluded.ends_at`
    await this.pool.query(sql, [id, owner, fields, seconds])
  }

  async update (id, changes, lease) {
    const sql = `
      UPDATE sessions
      SET fields = jsonb_strip_nulls(fields || $2), ends_at = coalesce(now() + make_interval(secs => $3), ends_at)
      WHERE id = $1 AND ends_at > now()`
    const { rowCount } = await this.pool.query(sql, [id, changes, lease?.seconds])
    return rowCount === 1
  }

  async end (id) {
    const sql = 'DELETE FROM sessions WHERE id = $1 AND ends_at > now() RETURNING fields'
    const { rows } = await this.pool.query(sql, [id])
    return rows[0]?.fields ?? null
  }

  async revoke (owner) {
    const { rowCount } = await this.pool.query('DELETE FROM sessions WHERE owner = $1 AND ends_at > now()', [owner])

    // A session may have moved to a new id while that ran, so look again.
    const left = await this.list(owner)
    return left.length === 0 ? rowCount : rowCount + await this.revoke(owner)
  }

  async list (owner) {
    const sql = 'SELECT id, fields FROM sessions WHERE owner = $1 AND ends_at > now()'
    const { rows } = await this.pool.query(sql, [owner])
    return rows
  }
}
