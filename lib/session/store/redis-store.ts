import { checkOptions, integerFrom, rule, STRING, type Rules } from '../../options.js'
import { RedisConnection, script, type RedisClient } from './redis-connection.js'
import type { SessionFields, SessionLease, SessionStore } from './session-store.js'

/** Options for {@link RedisSessionStore}. */
export interface RedisStoreOptions {
  /** Starts every key. Default `'session:'`. */
  prefix?: string
  /** Milliseconds to wait for each answer. Default `1000`. */
  timeout?: number
}

const RULES: Rules<RedisStoreOptions> = {
  prefix: STRING,
  timeout: rule('a whole number of milliseconds, from 1 to 2147483647', (value) => integerFrom(1).accepts(value) && (value as number) < 2 ** 31)
}

/** Takes whether the session is new, the seconds to live or nothing, and then names and texts. No text deletes the field. */
const WRITE = script(`
  if ARGV[1] ~= 'new' and redis.call('EXISTS', KEYS[1]) == 0 then return 0 end
  for i = 3, #ARGV, 2 do
    if ARGV[i + 1] == '' then redis.call('HDEL', KEYS[1], ARGV[i]) else redis.call('HSET', KEYS[1], ARGV[i], ARGV[i + 1]) end
  end
  if ARGV[2] ~= '' then redis.call('EXPIRE', KEYS[1], ARGV[2]) end
  return 1`)
const TAKE = script(`
  local fields = redis.call('HGETALL', KEYS[1])
  redis.call('DEL', KEYS[1])
  return fields`)
const DELETE = script("return redis.call('DEL', KEYS[1])")

/** An owner's index is a sorted set of ids by their end. Each addition drops those that are over, and it lives as long as its last. */
const LIST = script(`
  local time = redis.call('TIME')
  local now, life = time[1] * 1000 + math.floor(time[2] / 1000), ARGV[2] * 1000
  redis.call('ZREMRANGEBYSCORE', KEYS[1], '-inf', now)
  redis.call('ZADD', KEYS[1], now + life, ARGV[1])
  if redis.call('PTTL', KEYS[1]) < life then redis.call('EXPIRE', KEYS[1], ARGV[2]) end`)
/** Drops the given ids, and gives some of those that are left. */
const UNLIST = script(`
  for i = 1, #ARGV do redis.call('ZREM', KEYS[1], ARGV[i]) end
  return redis.call('ZRANGE', KEYS[1], 0, 99)`)

/**
 * Keeps sessions in Redis, through the app's own ioredis or node-redis client, which it never closes.
 *
 * @example
 * const store = new RedisSessionStore(app.redis, { prefix: 'shop:session:' })
 */
// In a cluster a session and its owner's index lie on different nodes, so the order of steps keeps every usable session listed.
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
    // Listed first, it could be revoked before it exists, and then live on unlisted. This way no one has its cookie until it is listed.
    await this.#write('new', id, fields, lease)
    await this.#list(id, lease)
  }

  /** See {@link SessionStore.update}. */
  async update (id: string, changes: Record<string, string | null>, lease?: SessionLease): Promise<boolean> {
    // The entry is renewed first, so that the session cannot outlive it.
    if (lease !== undefined) await this.#list(id, lease)
    return await this.#write('existing', id, changes, lease)
  }

  /** See {@link SessionStore.end}. */
  async end (id: string, owner: string | undefined): Promise<SessionFields | null> {
    const flat = await this.#redis.run(TAKE, this.#prefix + id, []) as string[]
    // The session is gone either way, and an entry that stays will expire.
    if (owner !== undefined) await this.#unlist(owner, [id]).catch(() => {})
    return flat.length === 0 ? null : Object.fromEntries(flat.flatMap((name, at) => at % 2 === 0 ? [[name, flat[at + 1]!]] : []))
  }

  /** See {@link SessionStore.revoke}. */
  async revoke (owner: string): Promise<number> {
    let count = 0
    // Until the index is empty, since a session may move to a new id meanwhile.
    for (let ids = await this.#unlist(owner, []); ids.length > 0; ids = await this.#unlist(owner, ids)) {
      for (const deleted of await Promise.all(ids.map((id) => this.#redis.run(DELETE, this.#prefix + id, [])))) count += Number(deleted)
    }
    return count
  }

  async #write (kind: 'new' | 'existing', id: string, changes: Record<string, string | null>, lease: SessionLease | undefined): Promise<boolean> {
    const values = [kind, String(lease?.seconds ?? '')]
    for (const name in changes) values.push(name, changes[name] ?? '')
    return Number(await this.#redis.run(WRITE, this.#prefix + id, values)) === 1
  }

  async #list (id: string, { seconds, owner }: SessionLease): Promise<void> {
    if (owner !== undefined) await this.#redis.run(LIST, this.#indexKey(owner), [id, String(seconds)])
  }

  async #unlist (owner: string, ids: string[]): Promise<string[]> {
    return await this.#redis.run(UNLIST, this.#indexKey(owner), ids) as string[]
  }

  #indexKey (owner: string): string {
    return `${this.#prefix}owner:${owner}`
  }
}
