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
export function itemSerializerOf (reply: FastifyReply, provider: JSONProvider, { linesType, formerType }: StreamTypes): SchemaSerializer | undefined {
  const serializers = serializersOf(reply)
  if (serializers === undefined) return undefined
  const lineTypes = [...linesType === undefined || isJsonType(linesType) ? [] : [linesType], LINES_TYPE, 'application/jsonl']
  const ofLine = typeof serializers === 'object' ? lineTypes.map((type) => serializers[type]).find(Boolean) : undefined
  if (linesType !== undefined && ofLine !== undefined) return ofLine
  const ofList = schemaSerializerOf(reply, provider, [formerType, mimetypeOf(provider), 'application/json'])
  const found = ofList === undefined ? ofLine : ofItem(ofList, reply, provider)
  if (found !== undefined) return found
  throw unsupportedSchema(`jsonStream() cannot tell from the response schema what one item may hold. Describe an array with one schema for its items, or one item under content['${LINES_TYPE}'].`)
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
  const candidates = Object.entries(responses).flatMap(([status, schema]) => schema.content === undefined
    ? [{ schema: schema as unknown, compiled: reply.getSerializationFunction(status.toLowerCase()) }]
    : Object.entries(schema.content).map(([type, entry]) => ({ schema: entry.schema, compiled: reply.getSerializationFunction(status.toLowerCase(), type) })))
  return candidates.find(({ compiled }) => compiled === serializer)!.schema
}
