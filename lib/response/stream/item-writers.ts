// Functions that write one item of a stream as JSON. The item's schema filters it, and the provider encodes it.
// A serializer with a `FILTER` is the plugin's own. One without it comes from another compiler, such as zod's.
import { encode } from '../../codec/encoder.js'
import { dumpsCompact, hasBuiltInDumps, responseOptions, settingsOf } from '../../provider/default-provider.js'
import type { DefaultJSONProvider } from '../../provider/default-provider.js'
import type { JSONProvider } from '../../provider/json-provider.js'
import { compactOptions } from '../../provider/provider-options.js'
import { FILTER, type SchemaSerializer } from '../route-schemas.js'

/** `index` is passed to the item's `toJSON` as its key, as `JSON.stringify` does for an array. */
type ItemWriter = (value: unknown, index: number) => string

/** Writes without indentation. */
export function compactWriter (serializer: SchemaSerializer | undefined, provider: JSONProvider): ItemWriter {
  const filter = serializer?.[FILTER]
  if (filter !== undefined) return (value) => filter.dumps(value, provider)
  if (serializer !== undefined) return otherCompilerWriter(serializer)
  if (hasBuiltInDumps(provider)) return (value, index) => dumpsCompact(provider, value, index)

  return (value) => provider.dumps(value ?? null, compactOptions())
}

/** Writes on one line, even if a custom `dumps` or another compiler's serializer indents. */
export function oneLineWriter (serializer: SchemaSerializer | undefined, provider: JSONProvider): ItemWriter {
  const write = compactWriter(serializer, provider)
  const isBuiltIn = hasBuiltInDumps(provider) && (serializer === undefined || FILTER in serializer)
  if (isBuiltIn) return write

  // JSON escapes line breaks inside strings, so a raw one is always whitespace.
  return (value, index) => write(value, index).replace(/[\r\n]\s*/g, '')
}

/** Writes an element of an indented array: on a new line, and one level deep. */
export function indentedWriter (serializer: SchemaSerializer | undefined, provider: DefaultJSONProvider): ItemWriter {
  const write = responseWriter(serializer, provider)
  return (value, index) => `\n${write(value, index)}`.replaceAll('\n', '\n  ')
}

/** Writes with the options that the provider uses for a response, such as its indentation. */
function responseWriter (serializer: SchemaSerializer | undefined, provider: DefaultJSONProvider): ItemWriter {
  const dumps: ItemWriter = hasBuiltInDumps(provider as JSONProvider)
    ? (value, index) => encode(value, settingsOf(provider, responseOptions(provider)), index)
    : (value) => provider.dumps(value ?? null, responseOptions(provider))
  if (serializer === undefined) return dumps

  const filter = serializer[FILTER]
  if (filter === undefined) return otherCompilerWriter(serializer)

  return (value, index) => filter.filterAndWrite(value, provider, (filtered) => dumps(filtered, index))
}

/** Another compiler's serializer may return `undefined`, which becomes `null`, as in `JSON.stringify([undefined])`. */
function otherCompilerWriter (serializer: SchemaSerializer): ItemWriter {
  return (value) => (serializer(value) as string | undefined) ?? 'null'
}
