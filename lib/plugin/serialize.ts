import type { FastifyReply } from 'fastify'
import { chosenJsonType, mediaTypeOf } from '../provider/content-type.js'
import { mimetypeOf, type JSONProvider } from '../provider/json-provider.js'
import { writeFiltered } from '../schema/index.js'
import { FILTER, serializersOf, type SchemaSerializer } from './schemas.js'

/**
 * The one way from a value to a response body: through the route's schema, then through the provider.
 * `wrapperType` is the media type of a body that will wrap the JSON, which may have a schema of its own.
 */
export function serializeResponse (reply: FastifyReply, value: unknown, provider: JSONProvider, wrapperType?: string): string {
  const serializer = schemaSerializerOf(reply, provider, wrapperType)
  if (serializer === undefined) return provider.response(reply, value)
  const filter = serializer[FILTER]
  // Another compiler, such as zod's, keeps its routes.
  if (filter === undefined) return serializer(value)
  return writeFiltered(filter, value, provider, (filtered) => provider.response(reply, filtered))
}

function schemaSerializerOf (reply: FastifyReply, provider: JSONProvider, wrapperType: string | undefined): SchemaSerializer | undefined {
  const serializers = serializersOf(reply)
  if (typeof serializers !== 'object') return serializers
  const chosen = chosenJsonType(reply)
  const types = chosen === undefined ? [wrapperType, mimetypeOf(provider), 'application/json'] : [wrapperType, chosen]
  return [...types, '*/*'].map((type) => type === undefined ? undefined : serializers[mediaTypeOf(type)]).find(Boolean)
}
