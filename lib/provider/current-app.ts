import { AsyncLocalStorage } from 'node:async_hooks'
import type { FastifyInstance, FastifyReply } from 'fastify'

/** The async context: the current Fastify instance and, during a request, its reply. */
export interface Context {
  app: FastifyInstance
  reply: FastifyReply | undefined
}

let storage: AsyncLocalStorage<Context> | undefined

/** Turns on async context tracking. On Node 20 it slows the whole process, so only the `/json` entry calls this. */
export function enableContext (): AsyncLocalStorage<Context> {
  storage ??= new AsyncLocalStorage()
  return storage
}

/** Runs the rest of a request in its own context, once tracking has started. */
export function runInContext (reply: FastifyReply, rest: () => void): void {
  if (storage === undefined) rest()
  else storage.run({ app: reply.server, reply }, rest)
}
