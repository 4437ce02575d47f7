// Finds the serializer for one item of a stream, from the route's response schema.
import type { FastifyReply } from 'fastify'
import { unsupportedSchema } from '../../errors.js'
import { mimetypeOf, type JSONProvider } from '../../provider/json-provider.js'
import { isApplicationJson } from '../../request/headers.js'
import { itemSchemaOf, standardSchemaIn } from '../../schema/standard-schema.js'
import type { Fields } from '../../values/objects.js'
import { FILTER, schemaSerializerOf, serializerOf, serializersOf, type SchemaSerializer } from '../route-schemas.js'

export const LINES_TYPE = 'application/x-ndjson'

interface ContentTypes {
  /** The media type of a JSON Lines response. It is absent for an array. */
  linesType?: string
  /** The reply's Content-Type header before it was set to JSON. */
  formerType?: unknown
}

/**
 * The serializer for one item of a stream, or `undefined` if the route has no schema for the reply's status.
 * A schema under a JSON Lines media type describes one item. Any other schema describes the whole array.
 */
export function itemSerializerOf (
  reply: FastifyReply,
  provider: JSONProvider,
  { linesType, formerType }: ContentTypes
): SchemaSerializer | undefined {
  if (serializersOf(reply) === undefined) return undefined

  const lineSerializer = lineSerializerOf(reply, linesType)
  if (linesType !== undefined && lineSerializer !== undefined) return lineSerializer

  const arraySerializer = schemaSerializerOf(reply, provider, [formerType, mimetypeOf(provider), 'application/json'])
  const found = arraySerializer === undefined ? lineSerializer : narrowToItem(arraySerializer, reply, provider)
  if (found !== undefined) return found

  throw unsupportedSchema(
    'jsonStream() cannot tell from the response schema what one item may hold. ' +
    `Describe an array with one schema for its items, or one item under content['${LINES_TYPE}'].`
  )
}

/** The serializer that the route has under `content` for a JSON Lines media type. */
function lineSerializerOf (reply: FastifyReply, linesType: string | undefined): SchemaSerializer | undefined {
  const serializers = serializersOf(reply)
  if (typeof serializers !== 'object') return undefined

  const lineTypes = [LINES_TYPE, 'application/jsonl']
  if (linesType !== undefined && !isApplicationJson(linesType)) lineTypes.unshift(linesType)

  return lineTypes.map((type) => serializers[type]).find(Boolean)
}

/** Derives an item's serializer from the array's. Returns `undefined` if the schema has no single item schema. */
function narrowToItem (
  arraySerializer: SchemaSerializer,
  reply: FastifyReply,
  provider: JSONProvider
): SchemaSerializer | undefined {
  // The plugin's own serializers carry their compiled schema under `FILTER`.
  if (FILTER in arraySerializer) {
    const filter = arraySerializer[FILTER]!.itemFilter()
    return filter && serializerOf(filter, () => provider)
  }

  // The route has another serializer compiler, such as zod's, so that compiler is given the item's schema.
  const arraySchema = standardSchemaIn(responseSchemaOf(arraySerializer, reply))
  const itemSchema = arraySchema && itemSchemaOf(arraySchema)
  return itemSchema && reply.compileSerializationSchema(itemSchema as unknown as Fields) as SchemaSerializer
}

/** The schema from which Fastify compiled `serializer`. */
function responseSchemaOf (serializer: SchemaSerializer, reply: FastifyReply): unknown {
  const responses = reply.request.routeOptions.schema!.response as Record<string, { content?: Record<string, Fields> }>
  const schemas = new Map<unknown, unknown>()

  for (const [key, response] of Object.entries(responses)) {
    const status = key.toLowerCase()
    if (response.content === undefined) {
      schemas.set(reply.getSerializationFunction(status), response)
      continue
    }

    for (const [type, { schema }] of Object.entries(response.content)) {
      schemas.set(reply.getSerializationFunction(status, type), schema)
    }
  }

  return schemas.get(serializer)
}
