// What differs between Redis clients. None of their packages is imported.
import { invalidArgument } from '../../errors.js'
import { isPlainObject, type Fields } from '../../values/objects.js'
import type { SessionFields } from './session-store.js'

/** An ioredis, iovalkey or node-redis client, single or cluster. */
export type RedisClient = { hgetall: unknown, evalsha: unknown } | { hGetAll: unknown, evalSha: unknown }

/** What the store needs of any client. */
export interface RedisCommands {
  /** Whether a command would only be queued until the client has connected again. */
  isAway (): boolean
  readHash (key: string): Promise<SessionFields>
  /** Runs a script on one key. `script` is its source for `eval`, and its hash for `evalsha`. */
  evaluate (command: 'eval' | 'evalsha', script: string, key: string, values: string[]): Promise<unknown>
}

type IoRedisEval<Result> = (script: string, keyCount: 1, key: string, values: string[]) => Result

interface IoRedisPipeline extends Record<'eval' | 'evalsha', IoRedisEval<IoRedisPipeline>> {
  exec (): Promise<[[Error | null, unknown]]>
}

interface IoRedis extends Record<'eval' | 'evalsha', IoRedisEval<Promise<unknown>>> {
  status: string
  isCluster: boolean
  options?: { enableAutoPipelining?: boolean }
  hgetall (key: string): Promise<SessionFields>
  pipeline (): IoRedisPipeline
}

type NodeRedisEval = (script: string, options: { keys: string[], arguments: string[] }) => Promise<unknown>

interface NodeRedis extends Record<'eval' | 'evalSha', NodeRedisEval> {
  isReady?: boolean
  options?: { legacyMode?: boolean }
  /** From version 5 on. */
  withTypeMapping? (mapping: object): NodeRedis
  hGetAll (key: string): Promise<SessionFields>
  /** The signature that a cluster client has. */
  sendCommand (key: string, isReadOnly: boolean, words: string[]): Promise<unknown>
}

/** `wait` is left out: a lazy ioredis client has that status until its first command. */
const AWAY_STATUSES = new Set(['connecting', 'connect', 'reconnecting', 'close'])

/** Adapts a client. Throws at once for one that would otherwise fail at the first login. */
export function commandsOf (client: RedisClient): RedisCommands {
  const members = Object(client) as Fields
  const isNodeRedis = typeof members.hGetAll === 'function'
  const lack = isNodeRedis ? lackOfNodeRedis(members) : lackOfIoRedis(members)
  if (lack !== undefined) {
    throw invalidArgument(`RedisSessionStore takes an ioredis, iovalkey or node-redis client. This one lacks ${lack}.`)
  }

  return isNodeRedis ? nodeRedisCommands(client as NodeRedis) : ioRedisCommands(client as IoRedis)
}

function lackOfIoRedis (client: Fields): string | undefined {
  const method = ['hgetall', 'evalsha', 'eval'].find((name) => typeof client[name] !== 'function')
  if (method !== undefined) return `${method}()`

  // A client over HTTP has methods of these names, which take other arguments.
  const hasConnection = typeof client.status === 'string' || typeof client.defineCommand === 'function'
  return hasConnection ? undefined : 'the status of a connection'
}

function lackOfNodeRedis (client: Fields): string | undefined {
  const method = ['evalSha', 'eval'].find((name) => typeof client[name] !== 'function')
  if (method !== undefined) return `${method}()`

  const { options } = client as Partial<NodeRedis>
  if (options?.legacyMode === true) return 'promises, because of legacyMode. Pass client.v4'

  // `client.v4` has no isOpen either, and is a plain object.
  const isLegacyWrapper = !('isOpen' in client) && !isPlainObject(client)
  return isLegacyWrapper ? 'isOpen and promises, as client.legacy() does. Pass the client itself' : undefined
}

function ioRedisCommands (client: IoRedis): RedisCommands {
  // Automatic pipelines of some versions take a script's hash for its key, and mix the commands of several nodes.
  const needsOwnPipeline = client.isCluster && client.options?.enableAutoPipelining === true

  return {
    isAway: () => AWAY_STATUSES.has(client.status),
    readHash: (key) => client.hgetall(key),
    async evaluate (command, script, key, values) {
      if (!needsOwnPipeline) return await client[command](script, 1, key, values)

      const [[error, result]] = await client.pipeline()[command](script, 1, key, values).exec()
      if (error !== null) throw error
      return result
    }
  }
}

function nodeRedisCommands (given: NodeRedis): RedisCommands {
  // The app may have told node-redis to answer with Buffers or Maps.
  const client = given.withTypeMapping?.({}) ?? given
  // A version 4 cluster sends evalSha() to any node, whatever the key.
  const isClusterOfVersion4 = given.withTypeMapping === undefined && 'masters' in given

  return {
    isAway: () => client.isReady === false,
    readHash: (key) => client.hGetAll(key),
    evaluate (command, script, key, values) {
      if (isClusterOfVersion4) return client.sendCommand(key, false, [command, script, '1', key, ...values])

      const method = command === 'eval' ? 'eval' : 'evalSha'
      return client[method](script, { keys: [key], arguments: values })
    }
  }
}
