import { hash } from 'node:crypto'
import { invalidArgument } from '../../errors.js'
import type { SessionFields } from './session-store.js'

/** An ioredis or a node-redis client, single or cluster. Neither package is imported. */
export type RedisClient = { hgetall: unknown, evalsha: unknown } | { hGetAll: unknown, evalSha: unknown }

interface IoRedis {
  status: string
  hgetall (key: string): Promise<SessionFields>
  evalsha (sha: string, keyCount: 1, key: string, values: string[]): Promise<unknown>
  eval (source: string, keyCount: 1, key: string, values: string[]): Promise<unknown>
}

interface NodeRedis {
  isReady?: boolean
  withTypeMapping? (mapping: object): NodeRedis
  hGetAll (key: string): Promise<SessionFields>
  evalSha (sha: string, options: { keys: string[], arguments: string[] }): Promise<unknown>
  eval (source: string, options: { keys: string[], arguments: string[] }): Promise<unknown>
}

/** A Lua script on one key, which is all that a cluster can do atomically. */
export interface Script {
  source: string
  sha: string
}

export function script (source: string): Script {
  return { source, sha: hash('sha1', source) }
}

const POLL_MILLISECONDS = 20
/** Not `wait`: a lazy ioredis client stays in that until its first command. */
const AWAY_STATUSES = new Set(['connecting', 'connect', 'reconnecting', 'close'])

/** The two things that the store asks of either client, each within a time limit. */
export class RedisConnection {
  readonly #client: IoRedis | NodeRedis
  readonly #timeout: number

  constructor (client: RedisClient, timeout: number) {
    const { hGetAll, hgetall } = Object(client) as Partial<IoRedis & NodeRedis>
    if (typeof (hGetAll ?? hgetall) !== 'function') throw invalidArgument('RedisSessionStore takes an ioredis or a node-redis client.')
    // The app may have told node-redis to answer with Buffers or Maps.
    this.#client = (client as NodeRedis).withTypeMapping?.({}) ?? client as IoRedis | NodeRedis
    this.#timeout = timeout
  }

  readHash (key: string): Promise<SessionFields> {
    const client = this.#client
    return this.#inTime(() => 'hGetAll' in client ? client.hGetAll(key) : client.hgetall(key))
  }

  run ({ source, sha }: Script, key: string, values: string[]): Promise<unknown> {
    const client = this.#client
    const send = (isKnown: boolean): Promise<unknown> => 'hGetAll' in client
      ? client[isKnown ? 'evalSha' : 'eval'](isKnown ? sha : source, { keys: [key], arguments: values })
      : client[isKnown ? 'evalsha' : 'eval'](isKnown ? sha : source, 1, key, values)
    return this.#inTime((isLate) => send(true).catch((error: Error) => {
      if (isLate() || !error.message.startsWith('NOSCRIPT')) throw error
      return send(false)
    }))
  }

  /** A client that is reconnecting would queue the command, and run it long after its request was told that it failed. So we wait instead. */
  #inTime<Result> (send: (isLate: () => boolean) => Promise<Result>): Promise<Result> {
    return new Promise((resolve, reject) => {
      let isLate = false
      const giveUp = (): void => {
        isLate = true
        reject(new Error(`Redis did not answer within ${this.#timeout} ms`))
      }
      // In two halves: when the app has blocked the event loop, a timer fires before the answer is read.
      let timer = setTimeout(() => { timer = setTimeout(giveUp, this.#timeout / 2) }, this.#timeout / 2)
      const attempt = (): void => {
        if (isLate) return
        if (this.#isAway()) setTimeout(attempt, POLL_MILLISECONDS)
        else new Promise<Result>((resolve) => resolve(send(() => isLate))).then(resolve, reject).then(() => clearTimeout(timer))
      }
      attempt()
    })
  }

  #isAway (): boolean {
    const client = this.#client
    return 'hGetAll' in client ? client.isReady === false : AWAY_STATUSES.has(client.status)
  }
}
