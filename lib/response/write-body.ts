import type { FastifyReply } from 'fastify'
import { asError } from '../errors.js'
import { chosenType, fastifyTreatsAsJson, setJsonType } from '../provider/content-type.js'
import { dialectOf } from '../provider/conversion.js'
import { builtInResponse, hasBuiltInDumps, isCompact } from '../provider/default-provider.js'
import type { JSONProvider } from '../provider/json-provider.js'
import { compactOptions } from '../provider/provider-options.js'
import { isObject } from '../values/objects.js'
import { markFailed } from './failure.js'
import { FILTER, schemaSerializerOf } from './route-schemas.js'

/**
 * Turns a value into a response body: applies the route's schema, then the provider.
 * `otherTypes` are further content types under which the route may declare the schema for this body.
 */
export function serializeResponse (
  reply: FastifyReply,
  value: unknown,
  provider: JSONProvider,
  otherTypes?: unknown[]
): string {
  const type = chosenType(reply)

  let body: string
  try {
    body = writeBody(reply, value, provider, otherTypes)
  } catch (error) {
    markFailed(reply)
    // Fastify sets a property on whatever a serializer throws, so a primitive must be wrapped.
    throw isObject(error) ? error : asError(error)
  }

  // At this point only a preSerialization hook can have set a non-JSON type. Stock Fastify keeps it, so restore it.
  if (type !== undefined && !fastifyTreatsAsJson(type)) reply.type(type)
  return body
}

function writeBody (reply: FastifyReply, value: unknown, provider: JSONProvider, otherTypes?: unknown[]): string {
  const serializer = schemaSerializerOf(reply, provider, otherTypes)
  if (serializer === undefined) return provider.response(reply, value)

  // A serializer from another compiler, such as zod's, writes the body without the provider.
  const filter = serializer[FILTER]
  if (filter === undefined) return serializer(value)

  if (provider.response !== builtInResponse || !hasBuiltInDumps(provider) || !isCompact(provider)) {
    return filter.filterAndWrite(value, provider, (filtered) => provider.response(reply, filtered))
  }

  // Does what the built-in `response` does, without building a filtered copy of the value.
  const text = filter.dumps(value, provider)
  setJsonType(reply, provider.mimetype)
  return text + dialectOf(provider).ending
}

/** The text of `reply.serialize()`: filtered like a response, but compact and with no effect on the reply. */
export function serializeText (reply: FastifyReply, value: unknown, provider: JSONProvider): string {
  const serializer = schemaSerializerOf(reply, provider)
  return serializer === undefined ? provider.dumps(value, compactOptions()) : serializer(value)
}
