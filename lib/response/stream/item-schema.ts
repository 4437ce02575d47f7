import type { FastifyReply } from 'fastify'
import { unsupportedSchema } from '../../errors.js'
import { mimetypeOf, type JSONProvider } from '../../provider/json-provider.js'
import { isJsonType } from '../../request/headers.js'
import { itemSchemaOf, standardSchemaIn } from '../../schema/standard-schema.js'
import type { Fields } from '../../values/objects.js'
import { FILTER, schemaSerializerOf, serializerOf, serializersOf, type SchemaSerializer } from '../route-schemas.js'

export const LINES_TYPE = 'application/x-ndjson'

interface StreamTypes {
  /** Given when lines are sent. */
  linesType?: string
  /** The header that the reply had before it was labelled as JSON. */
  formerType?: unknown
}

/**
 * The serializer for one item of a stream, or `undefined` if the route has no schema for the reply's status.
 * A schema for a lines type describes one item, and any other the whole list.
 */
export function itemSerializerOf (
  reply: FastifyReply,
  provider: JSONProvider,
  { linesType, formerType }: StreamTypes
): SchemaSerializer | undefined {
  if (serializersOf(reply) === undefined) return undefined

  const ofLine = lineSerializerOf(reply, linesType)
  if (linesType !== undefined && ofLine !== undefined) return ofLine

  const ofList = schemaSerializerOf(reply, provider, [formerType, mimetypeOf(provider), 'application/json'])
  const found = ofList === undefined ? ofLine : ofItem(ofList, reply, provider)
  if (found !== undefined) return found

  throw unsupportedSchema(
    'jsonStream() cannot tell from the response schema what one item may hold. ' +
    `Describe an array with one schema for its items, or one item under content['${LINES_TYPE}'].`
  )
}

/** The serializer that the route has under `content` for a lines type. */
function lineSerializerOf (reply: FastifyReply, linesType: string | undefined): SchemaSerializer | undefined {
  const serializers = serializersOf(reply)
  if (typeof serializers !== 'object') return undefined

  const lineTypes = [LINES_TYPE, 'application/jsonl']
  if (linesType !== undefined && !isJsonType(linesType)) lineTypes.unshift(linesType)

  return lineTypes.map((type) => serializers[type]).find(Boolean)
}

function ofItem (ofList: SchemaSerializer, reply: FastifyReply, provider: JSONProvider): SchemaSerializer | undefined {
  if (FILTER in ofList) {
    const filter = ofList[FILTER]!.ofItem()
    return filter && serializerOf(filter, () => provider)
  }

  // Another compiler, such as zod's, keeps its routes, and is given the item's schema to compile.
  const list = standardSchemaIn(schemaBehind(ofList, reply))
  const item = list && itemSchemaOf(list)
  return item && reply.compileSerializationSchema(item as unknown as Fields) as SchemaSerializer
}

/** The schema from which Fastify compiled `serializer`. */
function schemaBehind (serializer: SchemaSerializer, reply: FastifyReply): unknown {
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
