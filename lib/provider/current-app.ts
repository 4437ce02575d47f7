import { AsyncLocalStorage } from 'node:async_hooks'
import type { FastifyInstance, FastifyReply } from 'fastify'

/** Where code is running: in an app's scope, and perhaps in one of its requests. */
export interface Context {
  app: FastifyInstance
  reply: FastifyReply | undefined
}

let storage: AsyncLocalStorage<Context> | undefined

/** Starts to track requests. Tracking slows a whole Node 20 process, so only the `/json` entry asks for it. */
export function enableContext (): AsyncLocalStorage<Context> {
  storage ??= new AsyncLocalStorage()
  return storage
}

/** Runs the rest of a request in its own context, once tracking has started. */
export function runInContext (reply: FastifyReply, rest: () => void): void {
  if (storage === undefined) rest()
  else storage.run({ app: reply.server, reply }, rest)
}
