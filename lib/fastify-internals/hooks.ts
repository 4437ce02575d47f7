// Fastify's private lists of hooks. Its public API can only append to them, and only before start-up.
import type {
  FastifyInstance, FastifyRequest, onRequestHookHandler, onSendHookHandler, preHandlerHookHandler
} from 'fastify'
import { PrivateSymbol } from './private-symbol.js'
import { routeOf } from './route.js'

export const HOOKS = new PrivateSymbol<{ onRequest: unknown[] }>('fastify.hooks')
export const CHILDREN = new PrivateSymbol<FastifyInstance[]>('fastify.children')

/** Counts the `preSerialization` hooks of the request's route. `routeOptions` does not list hooks. */
export function countPreSerializationHooks (request: FastifyRequest): number {
  return routeOf(request).preSerialization?.length ?? 0
}

/** Prepends an `onRequest` hook in this scope and its children. `addHook()` can only append. */
export function addFirstOnRequest (app: FastifyInstance, hook: onRequestHookHandler): void {
  HOOKS.read(app).onRequest.unshift(hook)
  for (const child of CHILDREN.read(app)) addFirstOnRequest(child, hook)
}

/** Prepends a `preHandler` hook to the request's route only. `onRoute` can only add a hook after the scope's hooks. */
export function addFirstPreHandler (request: FastifyRequest, hook: preHandlerHookHandler): void {
  const route = routeOf(request)
  route.preHandler = [hook, ...route.preHandler ?? []]
}

/** Appends an `onSend` hook to the route while its hooks run. `onRoute` misses routes declared before the plugin. */
export function addLastOnSend (request: FastifyRequest, hook: onSendHookHandler): void {
  const { onSend } = routeOf(request)
  if (onSend.at(-1) !== hook) onSend.push(hook)
}
