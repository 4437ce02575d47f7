import type { FastifyReply } from 'fastify'
import { unsupportedSchema } from '../../errors.js'
import { labelAsJson, markChosenType, mediaTypeOf, setJsonType } from '../../provider/content-type.js'
import { dialectOf } from '../../provider/conversion.js'
import { DefaultJSONProvider, isCompact } from '../../provider/default-provider.js'
import { mimetypeOf, type JSONProvider } from '../../provider/json-provider.js'
import { serializersOf } from '../route-schemas.js'
import { itemSerializerOf, LINES_TYPE } from './item-serializer.js'
import { compactWriter, indentedWriter, oneLineWriter } from './item-writers.js'

/** How items are joined into a response body: as a JSON array, or as JSON Lines. */
export interface Framing {
  /** The JSON of one item, with its bracket, comma or line break. */
  itemText (value: unknown, index: number): string
  /** The text that ends a body of `count` items. */
  endText (count: number): string
  /** Called just before the body is sent. */
  setContentType (): void
}

/**
 * Chooses the framing, with the response schema for the reply's current status.
 * Its `setContentType` throws if the status has since changed to one with another schema.
 */
export function framingOf (reply: FastifyReply, isLines: boolean): Framing {
  const provider = reply.server.json
  const framing = isLines ? linesFraming(reply, provider) : arrayFraming(reply, provider)
  const serializers = serializersOf(reply)

  function setContentType (): void {
    if (serializersOf(reply) !== serializers) {
      throw unsupportedSchema('The status changed after jsonStream() chose the schema for its items. Set it first.')
    }
    framing.setContentType()
  }

  return { ...framing, setContentType }
}

/** JSON Lines: one compact value on each line. */
function linesFraming (reply: FastifyReply, provider: JSONProvider): Framing {
  const type = String(reply.getHeader('content-type') ?? LINES_TYPE)
  const serializer = itemSerializerOf(reply, provider, { linesType: mediaTypeOf(type) })
  const write = oneLineWriter(serializer, provider)

  const itemText = (value: unknown, index: number): string => `${write(value, index)}\n`
  const endText = (): string => ''
  const setContentType = (): void => { reply.type(type) }
  return { itemText, endText, setContentType }
}

/** A JSON array, with the same bytes as the provider's `response()` would send for the whole array. */
function arrayFraming (reply: FastifyReply, provider: JSONProvider): Framing {
  markChosenType(reply)
  const formerType = labelAsJson(reply, mimetypeOf(provider))
  const serializer = itemSerializerOf(reply, provider, { formerType })

  const isBuiltIn = provider instanceof DefaultJSONProvider
  const isIndented = isBuiltIn && !isCompact(provider)
  const write = isIndented ? indentedWriter(serializer, provider) : compactWriter(serializer, provider)
  const closingBracket = isIndented ? '\n]' : ']'
  const finalNewline = isBuiltIn ? dialectOf(provider).ending : ''

  const itemText = (value: unknown, index: number): string => (index === 0 ? '[' : ',') + write(value, index)
  const endText = (count: number): string => (count === 0 ? '[]' : closingBracket) + finalNewline
  const setContentType = (): void => setJsonType(reply, mimetypeOf(provider))
  return { itemText, endText, setContentType }
}
