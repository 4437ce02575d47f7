// Compiles a route's response schemas into serializers, and finds the serializer for a reply.
import type { FastifyInstance, FastifyReply } from 'fastify'
import { chosenType, fastifyTreatsAsJson, mediaTypeOf } from '../provider/content-type.js'
import { mimetypeOf, type JSONProvider } from '../provider/json-provider.js'
import type { Filter, FilterCompiler, SerializerFactory, SerializerOptions } from '../schema/index.js'
import type { Fields } from '../values/objects.js'
import { replaceStockSerializerFactory } from '../fastify-internals/compilers.js'

export const FILTER = Symbol('fastify-json-provider.filter')

/** A compiled response schema. The plugin's serializers carry their filter, which drops undeclared fields. */
export type SchemaSerializer = ((value: unknown) => string) & { [FILTER]?: Filter }

type ByMediaType = Record<string, SchemaSerializer | undefined>

const STATUS_CLASSES = ['0xx', '1xx', '2xx', '3xx', '4xx', '5xx']

/** Compiles this scope's response schemas into filters, unless the app has a compiler of its own. */
export function useSchemaFilters (
  app: FastifyInstance,
  currentProvider: () => JSONProvider,
  createCompiler: (stockFactory: SerializerFactory, options: SerializerOptions | undefined) => FilterCompiler
): void {
  let compiler: FilterCompiler | undefined
  // A factory, unlike setSerializerCompiler(), is given each child scope's addSchema() schemas and the serializerOpts.
  replaceStockSerializerFactory(app, (stockFactory) => (sharedSchemas, options) => ({ schema }) => {
    compiler ??= createCompiler(stockFactory, options)
    return serializerOf(compiler.compile(schema, sharedSchemas as Fields), currentProvider)
  })
}

/** Wraps a filter as a serializer. Fastify calls it directly for its own error bodies and `reply.serializeInput()`. */
export function serializerOf (filter: Filter, currentProvider: () => JSONProvider): SchemaSerializer {
  const serialize = (value: unknown): string => filter.dumps(value, currentProvider())
  return Object.assign(serialize, { [FILTER]: filter })
}

/** The route's serializers for the reply's status. Tries the code, its class and `default`, as Fastify does. */
export function serializersOf (reply: FastifyReply): SchemaSerializer | ByMediaType | undefined {
  const status = reply.statusCode
  // Fastify takes a number here too, which saves making a string for every response.
  const found: unknown = reply.getSerializationFunction(status as unknown as string) ??
    reply.getSerializationFunction(STATUS_CLASSES[(status / 100) | 0]!) ??
    reply.getSerializationFunction('default')
  return found as SchemaSerializer | ByMediaType | undefined
}

/**
 * The schema serializer for the reply's status and content type.
 * Without a serializer the body is sent unfiltered, so every content type that the reply has had is tried.
 */
export function schemaSerializerOf (
  reply: FastifyReply,
  provider: JSONProvider,
  otherTypes: unknown[] = []
): SchemaSerializer | undefined {
  const serializers = serializersOf(reply)
  if (typeof serializers !== 'object') return serializers

  const mimetype = mediaTypeOf(mimetypeOf(provider))
  const chosen = chosenType(reply)
  const jsonType = fastifyTreatsAsJson(chosen) ? mediaTypeOf(chosen) : mimetype
  const types: unknown[] = [chosen, jsonType, reply.getHeader('content-type')]
  if (jsonType === mimetype) types.push('application/json')

  for (const type of [...types, ...otherTypes, '*/*']) {
    const serializer = typeof type === 'string' ? serializers[mediaTypeOf(type)] : undefined
    if (serializer !== undefined) return serializer
  }
  return undefined
}
