// The text of one item: through its schema, if it has one, and then through the provider.
import { encode } from '../../codec/encoder.js'
import { dumpsCompact, hasBuiltInDumps, responseOptions, settingsOf } from '../../provider/default-provider.js'
import type { DefaultJSONProvider } from '../../provider/default-provider.js'
import type { JSONProvider } from '../../provider/json-provider.js'
import { compactOptions } from '../../provider/options.js'
import { FILTER, type SchemaSerializer } from '../route-schemas.js'

/** `index` is the key that the item's `toJSON` gets, as in a whole array. */
type WriteItem = (value: unknown, index: number) => string

export function compactWriter (serializer: SchemaSerializer | undefined, provider: JSONProvider): WriteItem {
  const filter = serializer?.[FILTER]
  if (filter !== undefined) return (value) => filter.dumps(value, provider)
  if (serializer !== undefined) return foreignWriter(serializer)
  if (hasBuiltInDumps(provider)) return (value, index) => dumpsCompact(provider, value, index)

  return (value) => provider.dumps(value ?? null, compactOptions())
}

/** Compact text with no line break, whoever writes it. */
export function oneLineWriter (serializer: SchemaSerializer | undefined, provider: JSONProvider): WriteItem {
  const write = compactWriter(serializer, provider)
  const isOurText = hasBuiltInDumps(provider) && (serializer === undefined || FILTER in serializer)
  if (isOurText) return write

  // In JSON a line break can only be white space.
  return (value, index) => write(value, index).replace(/[\r\n]\s*/g, '')
}

/** Text that starts on a new line, one level deep. */
export function indentedWriter (serializer: SchemaSerializer | undefined, provider: DefaultJSONProvider): WriteItem {
  const write = responseWriter(serializer, provider)
  return (value, index) => `\n${write(value, index)}`.replaceAll('\n', '\n  ')
}

/** Text as the provider lays out a response. */
function responseWriter (serializer: SchemaSerializer | undefined, provider: DefaultJSONProvider): WriteItem {
  const dumps: WriteItem = hasBuiltInDumps(provider as JSONProvider)
    ? (value, index) => encode(value, settingsOf(provider, responseOptions(provider)), index)
    : (value) => provider.dumps(value ?? null, responseOptions(provider))
  if (serializer === undefined) return dumps

  const filter = serializer[FILTER]
  if (filter === undefined) return foreignWriter(serializer)

  return (value, index) => filter.pass(value, provider, (filtered) => dumps(filtered, index))
}

/** Another compiler's serializer gives no text for `undefined`, which in a list is `null`. */
function foreignWriter (serializer: SchemaSerializer): WriteItem {
  return (value) => (serializer(value) as string | undefined) ?? 'null'
}
