// The private object that Fastify keeps for each route, which it calls the context.
import type { FastifyRequest } from 'fastify'
import type { SchemaError } from '../request/schema-error.js'
import type { Parsers } from './parsers.js'
import { PrivateSymbol, type BySymbol } from './private-symbol.js'
import type { ValidatorCompiler } from './validators.js'

/** What Fastify keeps for each route. */
export interface RouteContext {
  config: FastifyRequest['routeOptions']['config']
  contentTypeParser: Parsers
  preHandler: unknown[] | null
  preSerialization: unknown[] | null
  onSend: unknown[]
  validatorCompiler: ValidatorCompiler | null
  schemaErrorFormatter (errors: SchemaError[], part: string): Error
}

export const ROUTE_MEMBERS: Array<keyof RouteContext> = [
  'config', 'contentTypeParser', 'preHandler', 'preSerialization', 'onSend', 'validatorCompiler', 'schemaErrorFormatter'
]

export const ROUTE = new PrivateSymbol<RouteContext>('fastify.context')

/** The request's route context. Reads the symbol inline, so that V8's inline cache stays monomorphic. */
export function routeOf (request: FastifyRequest): RouteContext {
  return (request as unknown as BySymbol<RouteContext>)[ROUTE.symbol] ?? ROUTE.read(request)
}

/**
 * An object that identifies the request's route.
 * `routeOptions` builds a new object on each read, which is also slow.
 */
export function routeKeyOf (request: FastifyRequest): { readonly config: RouteContext['config'] } {
  return routeOf(request)
}
