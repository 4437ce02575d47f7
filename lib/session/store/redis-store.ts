import { checkOptions, integerFrom, rule, STRING, type Rules } from '../../option-rules.js'
import { inBatches } from './batches.js'
import type { RedisClient } from './redis-clients.js'
import { RedisConnection } from './redis-connection.js'
import { ADD_TO_INDEX, DELETE, DROP_FROM_INDEX, READ_INDEX, TAKE, WRITE } from './redis-scripts.js'
import type { SessionEntry, SessionFields, SessionLease, SessionStore } from './session-store.js'

/** Options for {@link RedisSessionStore}. */
export interface RedisStoreOptions {
  /** Starts every key. Default `'session:'`. */
  prefix?: string
  /** Milliseconds to wait for each answer. Default `1000`. */
  timeout?: number
}

const MAX_TIMEOUT = 2 ** 31 - 1

const RULES: Rules<RedisStoreOptions> = {
  prefix: STRING,
  timeout: rule(`a whole number of milliseconds, from 1 to ${MAX_TIMEOUT}`, (value) => {
    return integerFrom(1).accepts(value) && (value as number) <= MAX_TIMEOUT
  })
}

/** Values for the `stop` argument of ZRANGE. */
const FIRST_HUNDRED = '99'
const ALL = '-1'

/**
 * Keeps sessions in Redis, through the app's own ioredis, iovalkey or node-redis client, which it never closes.
 *
 * @example
 * const store = new RedisSessionStore(app.redis, { prefix: 'shop:session:' })
 */
// In a cluster a session and its owner's index lie on different nodes, and no script can write both.
// So it is the order of the steps that keeps every usable session in the index.
export class RedisSessionStore implements SessionStore {
  readonly #redis: RedisConnection
  readonly #prefix: string

  /** `client` may be a single client or a cluster, and need not be connected yet. */
  constructor (client: RedisClient, options: RedisStoreOptions = {}) {
    checkOptions(options, RULES)
    this.#redis = new RedisConnection(client, options.timeout ?? 1000)
    this.#prefix = options.prefix ?? 'session:'
  }

  /** See {@link SessionStore.load}. */
  async load (id: string): Promise<SessionFields | null> {
    const fields = await this.#redis.readHash(this.#prefix + id)
    return Object.keys(fields).length === 0 ? null : fields
  }

  /** See {@link SessionStore.create}. */
  async create (id: string, fields: SessionFields, lease: SessionLease): Promise<void> {
    // If the index came first, revoke() could drop the entry before the session exists, and never find it again.
    await this.#write('new', id, fields, lease)
    await this.#addToIndex(id, lease)
  }

  /** See {@link SessionStore.update}. */
  async update (id: string, changes: Record<string, string | null>, lease?: SessionLease): Promise<boolean> {
    // The index is renewed first, so that the session cannot outlive its entry.
    if (lease !== undefined) await this.#addToIndex(id, lease)
    return await this.#write('existing', id, changes, lease)
  }

  /** See {@link SessionStore.end}. */
  async end (id: string, owner: string | undefined): Promise<SessionFields | null> {
    const namesAndTexts = await this.#redis.run(TAKE, this.#prefix + id, []) as string[]
    // The session is gone either way, and an entry that stays will expire.
    if (owner !== undefined) await this.#dropFromIndex(owner, [id]).catch(() => {})
    if (namesAndTexts.length === 0) return null

    const fields: SessionFields = {}
    for (let at = 0; at < namesAndTexts.length; at += 2) fields[namesAndTexts[at]!] = namesAndTexts[at + 1]!
    return fields
  }

  /** See {@link SessionStore.revoke}. */
  async revoke (owner: string): Promise<number> {
    let count = 0

    // Repeats until the index is empty, since a session may move to a new id meanwhile.
    while (true) {
      const ids = await this.#readIndex(owner, FIRST_HUNDRED)
      if (ids.length === 0) return count

      const answers = await Promise.all(ids.map((id) => this.#redis.run(DELETE, this.#prefix + id, [])))
      for (const deleted of answers) count += Number(deleted)
      await this.#dropFromIndex(owner, ids)
    }
  }

  /** See {@link SessionStore.list}. */
  async list (owner: string): Promise<SessionEntry[]> {
    const entries: SessionEntry[] = []
    const seen = new Set<string>()

    // A listed session that is gone may have moved to a new id, so the index is then read again.
    while (true) {
      const ids = (await this.#readIndex(owner, ALL)).filter((id) => !seen.has(id))
      const loaded = await inBatches(ids, (id) => this.load(id))

      for (const [at, id] of ids.entries()) {
        const fields = loaded[at]
        seen.add(id)
        if (fields) entries.push({ id, fields })
      }
      if (!loaded.includes(null)) return entries
    }
  }

  async #write (
    kind: 'new' | 'existing',
    id: string,
    changes: Record<string, string | null>,
    lease: SessionLease | undefined
  ): Promise<boolean> {
    const values = [kind, String(lease?.seconds ?? '')]
    for (const name in changes) values.push(name, changes[name] ?? '')

    const answer = await this.#redis.run(WRITE, this.#prefix + id, values)
    return Number(answer) === 1
  }

  async #addToIndex (id: string, { seconds, owner }: SessionLease): Promise<void> {
    if (owner !== undefined) await this.#redis.run(ADD_TO_INDEX, this.#indexKey(owner), [id, String(seconds)])
  }

  async #dropFromIndex (owner: string, ids: string[]): Promise<void> {
    await this.#redis.run(DROP_FROM_INDEX, this.#indexKey(owner), ids)
  }

  async #readIndex (owner: string, stop: string): Promise<string[]> {
    return await this.#redis.run(READ_INDEX, this.#indexKey(owner), [stop]) as string[]
  }

  #indexKey (owner: string): string {
    return `${this.#prefix}owner:${owner}`
  }
}
