import type { FastifyReply } from 'fastify'
import { unsupportedSchema } from '../../errors.js'
import { labelAsJson, markChosenType, mediaTypeOf, setJsonType } from '../../provider/content-type.js'
import { dialectOf } from '../../provider/conversion.js'
import { DefaultJSONProvider, isCompact } from '../../provider/default-provider.js'
import { mimetypeOf, type JSONProvider } from '../../provider/json-provider.js'
import { serializersOf } from '../route-schemas.js'
import { itemSerializerOf, LINES_TYPE } from './item-schema.js'
import { compactWriter, indentedWriter, oneLineWriter } from './item-writers.js'

/** How a stream's items become its body. */
export interface Format {
  /** The text of one item, with what stands before or after it. */
  item (value: unknown, index: number): string
  /** What follows the last of `count` items. */
  end (count: number): string
  /** Sets the content type, just before the body is sent. */
  label (): void
}

/** The format for the reply's present status. It refuses to go out under a status that has another schema. */
export function formatOf (reply: FastifyReply, isLines: boolean): Format {
  const provider = reply.server.json
  const format = isLines ? linesFormat(reply, provider) : arrayFormat(reply, provider)
  const serializers = serializersOf(reply)

  return {
    ...format,
    label () {
      if (serializersOf(reply) !== serializers) {
        throw unsupportedSchema('The status changed after jsonStream() chose the schema for its items. Set it first.')
      }
      format.label()
    }
  }
}

/** One compact value a line. */
function linesFormat (reply: FastifyReply, provider: JSONProvider): Format {
  const type = String(reply.getHeader('content-type') ?? LINES_TYPE)
  const serializer = itemSerializerOf(reply, provider, { linesType: mediaTypeOf(type) })
  const write = oneLineWriter(serializer, provider)

  return {
    item: (value, index) => `${write(value, index)}\n`,
    end: () => '',
    label: () => reply.type(type)
  }
}

/** The bytes that the provider's `response` would make of the whole array. */
function arrayFormat (reply: FastifyReply, provider: JSONProvider): Format {
  markChosenType(reply)
  const formerType = labelAsJson(reply, mimetypeOf(provider))
  const serializer = itemSerializerOf(reply, provider, { formerType })

  const isDefault = provider instanceof DefaultJSONProvider
  const isIndented = isDefault && !isCompact(provider)
  const write = isIndented ? indentedWriter(serializer, provider) : compactWriter(serializer, provider)
  const closing = isIndented ? '\n]' : ']'
  const ending = isDefault ? dialectOf(provider).ending : ''

  return {
    item: (value, index) => (index === 0 ? '[' : ',') + write(value, index),
    end: (count) => (count === 0 ? '[]' : closing) + ending,
    label: () => setJsonType(reply, mimetypeOf(provider))
  }
}
