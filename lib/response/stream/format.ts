import type { FastifyReply } from 'fastify'
import { encode } from '../../codec/encoder.js'
import { labelAsJson, markChosenType, mediaTypeOf, setJsonType } from '../../provider/content-type.js'
import { dialectOf } from '../../provider/conversion.js'
import { DefaultJSONProvider, dumpsCompact, hasBuiltInDumps, isCompact, responseOptions, settingsOf } from '../../provider/default-provider.js'
import { mimetypeOf, type JSONProvider } from '../../provider/json-provider.js'
import { compactOptions } from '../../provider/options.js'
import { FILTER, type SchemaSerializer } from '../route-schemas.js'
import { itemSerializerOf, LINES_TYPE } from './item-schema.js'

/** How a stream's items become its body. */
export interface Format {
  /** The text of one item, with what stands before or after it. */
  item (value: unknown, index: number): string
  /** What follows the last of `count` items. */
  end (count: number): string
  /** Sets the content type. */
  label (): void
}

type WriteItem = (value: unknown, index: number) => string

/** One compact value a line. */
export function linesFormat (reply: FastifyReply, provider: JSONProvider): Format {
  const type = String(reply.getHeader('content-type') ?? LINES_TYPE)
  const serializer = itemSerializerOf(reply, provider, { linesType: mediaTypeOf(type) })
  const write = compactWriter(serializer, provider)
  const isOneLine = hasBuiltInDumps(provider) && (serializer === undefined || FILTER in serializer)
  return {
    // In JSON a line break can only be white space.
    item: (value, index) => `${isOneLine ? write(value, index) : write(value, index).replace(/[\r\n]\s*/g, '')}\n`,
    end: () => '',
    label: () => reply.type(type)
  }
}

/** The bytes that the provider's `response` would make of the whole array. */
export function arrayFormat (reply: FastifyReply, provider: JSONProvider): Format {
  markChosenType(reply)
  const serializer = itemSerializerOf(reply, provider, { formerType: labelAsJson(reply, mimetypeOf(provider)) })
  const isDefault = provider instanceof DefaultJSONProvider
  const ending = isDefault ? dialectOf(provider).ending : ''
  const isIndented = isDefault && !isCompact(provider)
  const write = isIndented ? indentedWriter(serializer, provider) : compactWriter(serializer, provider)
  return {
    item: (value, index) => (index === 0 ? '[' : ',') + write(value, index),
    end: (count) => (count === 0 ? '[]' : isIndented ? '\n]' : ']') + ending,
    label: () => setJsonType(reply, mimetypeOf(provider))
  }
}

function compactWriter (serializer: SchemaSerializer | undefined, provider: JSONProvider): WriteItem {
  const filter = serializer?.[FILTER]
  if (filter !== undefined) return (value) => filter.dumps(value, provider)
  if (serializer !== undefined) return foreignWriter(serializer)
  return hasBuiltInDumps(provider) ? (value, index) => dumpsCompact(provider, value, index) : (value) => provider.dumps(value ?? null, compactOptions())
}

/** Another compiler's serializer gives no text for `undefined`, which in a list is `null`. */
function foreignWriter (serializer: SchemaSerializer): WriteItem {
  return (value) => (serializer(value) as string | undefined) ?? 'null'
}

function indentedWriter (serializer: SchemaSerializer | undefined, provider: DefaultJSONProvider): WriteItem {
  const dumps: WriteItem = hasBuiltInDumps(provider as JSONProvider)
    ? (value, index) => encode(value, settingsOf(provider, responseOptions(provider)), index)
    : (value) => provider.dumps(value ?? null, responseOptions(provider))
  const filter = serializer?.[FILTER]
  const write: WriteItem = filter === undefined ? (serializer && foreignWriter(serializer)) ?? dumps : (value, index) => filter.pass(value, provider, (filtered) => dumps(filtered, index))
  return (value, index) => `\n${write(value, index)}`.replaceAll('\n', '\n  ')
}
