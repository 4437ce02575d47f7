// Fastify's private lists of hooks. Its public API can only append to them, and only before start-up.
import type {
  FastifyInstance, FastifyRequest, onRequestHookHandler, onSendHookHandler, preHandlerHookHandler
} from 'fastify'
import { PrivateSymbol } from './private-symbol.js'
import { routeOf } from './route.js'

export const HOOKS = new PrivateSymbol<{ onRequest: unknown[] }>('fastify.hooks')
export const CHILDREN = new PrivateSymbol<FastifyInstance[]>('fastify.children')

/** How many `preSerialization` hooks the request's route has. `routeOptions` lists none. */
export function countPreSerializationHooks (request: FastifyRequest): number {
  return routeOf(request).preSerialization?.length ?? 0
}

/** Adds an `onRequest` hook before all that this scope and its children have. `addHook()` can only add one after. */
export function addFirstOnRequest (app: FastifyInstance, hook: onRequestHookHandler): void {
  HOOKS.read(app).onRequest.unshift(hook)
  for (const child of CHILDREN.read(app)) addFirstOnRequest(child, hook)
}

/** Adds a `preHandler` hook to the request's route alone, before all that it has. `onRoute` can only add one after. */
export function addFirstPreHandler (request: FastifyRequest, hook: preHandlerHookHandler): void {
  const route = routeOf(request)
  route.preHandler = [hook, ...route.preHandler ?? []]
}

/** From an `onSend` hook, adds another after all that the route has. `onRoute` misses routes older than the plugin. */
export function addLastOnSend (request: FastifyRequest, hook: onSendHookHandler): void {
  const { onSend } = routeOf(request)
  if (onSend.at(-1) !== hook) onSend.push(hook)
}
