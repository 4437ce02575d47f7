import { hash } from 'node:crypto'
import { commandsOf, type RedisClient, type RedisCommands } from './redis-clients.js'
import type { SessionFields } from './session-store.js'

/** A Lua script on one key, which is all that a cluster can do atomically. */
export interface Script {
  source: string
  sha: string
}

export function script (source: string): Script {
  return { source, sha: hash('sha1', source) }
}

const POLL_MILLISECONDS = 20

/** Reads a hash or runs a script, each with a timeout. */
export class RedisConnection {
  readonly #commands: RedisCommands
  readonly #timeout: number

  constructor (client: RedisClient, timeout: number) {
    this.#commands = commandsOf(client)
    this.#timeout = timeout
  }

  readHash (key: string): Promise<SessionFields> {
    return this.#inTime(() => this.#commands.readHash(key))
  }

  run ({ source, sha }: Script, key: string, values: string[]): Promise<unknown> {
    return this.#inTime(async (isLate) => {
      try {
        return await this.#commands.evaluate('evalsha', sha, key, values)
      } catch (error) {
        if (isLate() || !(error as Error).message.startsWith('NOSCRIPT')) throw error
        return await this.#commands.evaluate('eval', source, key, values)
      }
    })
  }

  #inTime<Result> (send: (isLate: () => boolean) => Promise<Result>): Promise<Result> {
    return new Promise((resolve, reject) => {
      let isLate = false
      const giveUp = (): void => {
        isLate = true
        reject(new Error(`Redis did not answer within ${this.#timeout} ms`))
      }

      // Two timers in a row: after the app has blocked the event loop, the first fires before the answer is read.
      let timer = setTimeout(() => {
        timer = setTimeout(giveUp, this.#timeout / 2)
      }, this.#timeout / 2)

      const attempt = async (): Promise<void> => {
        if (isLate) return

        // A client that is reconnecting would queue the command, and run it long after its request has failed.
        if (this.#commands.isAway()) {
          setTimeout(attempt, POLL_MILLISECONDS)
          return
        }

        try {
          resolve(await send(() => isLate))
        } catch (error) {
          reject(error)
        }
        clearTimeout(timer)
      }
      attempt()
    })
  }
}
