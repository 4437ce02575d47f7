import type { FastifyReply } from 'fastify'
import { chosenJsonType, mediaTypeOf, setJsonType } from '../provider/content-type.js'
import { dialectOf } from '../provider/conversion.js'
import { builtInResponse, hasBuiltInDumps, isCompact } from '../provider/default-provider.js'
import { mimetypeOf, type JSONProvider } from '../provider/json-provider.js'
import { compactOptions } from '../provider/options.js'
import { FILTER, serializersOf, type SchemaSerializer } from './route-schemas.js'

/**
 * The one way from a value to a response body: through the route's schema, then through the provider.
 * `otherTypes` are further content types under which the route may keep the schema for this body.
 */
export function serializeResponse (reply: FastifyReply, value: unknown, provider: JSONProvider, otherTypes?: unknown[]): string {
  const serializer = schemaSerializerOf(reply, provider, otherTypes)
  if (serializer === undefined) return provider.response(reply, value)
  const filter = serializer[FILTER]
  // Another compiler, such as zod's, keeps its routes.
  if (filter === undefined) return serializer(value)
  if (provider.response !== builtInResponse || !hasBuiltInDumps(provider) || !isCompact(provider)) {
    return filter.pass(value, provider, (filtered) => provider.response(reply, filtered))
  }
  // What the built-in `response` does, with no copy in between.
  const text = filter.dumps(value, provider)
  setJsonType(reply, provider.mimetype)
  return text + dialectOf(provider).ending
}

/** The text of `reply.serialize()`: filtered like a response, but compact and with no effect on the reply. */
export function serializeText (reply: FastifyReply, value: unknown, provider: JSONProvider): string {
  const serializer = schemaSerializerOf(reply, provider)
  return serializer === undefined ? provider.dumps(value, compactOptions()) : serializer(value)
}

/** A body with no schema is sent whole, so every type that the reply has gone by is tried. */
function schemaSerializerOf (reply: FastifyReply, provider: JSONProvider, otherTypes: unknown[] = []): SchemaSerializer | undefined {
  const serializers = serializersOf(reply)
  if (typeof serializers !== 'object') return serializers
  const mimetype = mediaTypeOf(mimetypeOf(provider))
  const sentType = mediaTypeOf(chosenJsonType(reply) ?? mimetype)
  const types = [sentType, reply.getHeader('content-type'), sentType === mimetype && 'application/json', ...otherTypes, '*/*']
  return types.map((type) => typeof type === 'string' ? serializers[mediaTypeOf(type)] : undefined).find(Boolean)
}
