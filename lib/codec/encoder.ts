import { circular, finishErrorPath, valueTooDeep, addPathSegment, type PathSegment } from '../errors.js'
import { isBig } from '../values/big.js'
import type { DateFormat } from '../values/dates.js'
import { isObject, isPlainObject, isRawJson, type Fields } from '../values/objects.js'
import { escapeToAscii } from './ascii.js'
import { beginText, endText, offsetOf, rewindTo, textUpTo, writeByte } from './output-buffer.js'
import { fieldsWithoutToJSON } from './convert.js'
import type { Dialect } from './dialect.js'
import { ExactNumber } from './exact-number.js'
import {
  writeBigInt, writeLiteral, writeNumber, writePythonNumber, writeQuotedBig, writeQuotedDate
} from './scalars.js'
import { MAX_CONVERSIONS, type EncodeSettings, type Layout } from './settings.js'
import { isDictionary, shapeOf, sortedKeys, writeLabel } from './shapes.js'
import { writeRaw, writeString } from './strings.js'

const COMMA = 0x2c
const OPEN_BRACKET = 0x5b
const CLOSE_BRACKET = 0x5d
const OPEN_BRACE = 0x7b
const CLOSE_BRACE = 0x7d

/** One nesting level. `container` is its array or object before any conversion, and `undefined` at the root. */
interface Level {
  settings: EncodeSettings
  depth: number
  container: object | undefined
  outer: Level | undefined
}

/** Returned instead of a position when nothing was written, as for a value that JSON omits. */
export const NOT_WRITTEN = -1

/** Writes `value` as JSON text. `key` is the argument for the value's `toJSON`. */
export function encode (value: unknown, settings: EncodeSettings, key: PathSegment = ''): string {
  const outerText = beginText()
  try {
    const end = writeMember(0, value, settings, 0, key)
    return end === NOT_WRITTEN ? 'null' : textUpTo(end)
  } catch (error) {
    throw finishErrorPath(error)
  /* c8 ignore next -- V8 counts a way into `finally` that no code can take */
  } finally {
    endText(outerText)
  }
}

/** Writes `value` at nesting level `depth`, into a text that {@link beginText} has already started. */
export function writeMember (
  at: number, value: unknown, settings: EncodeSettings, depth: number, key: PathSegment
): number {
  return writeValue(at, value, { settings, depth, container: undefined, outer: undefined }, key)
}

function writeValue (at: number, value: unknown, level: Level, key: PathSegment): number {
  if (typeof value === 'string') return writeString(at, value, level.settings.ensureAscii)
  if (typeof value === 'number') {
    return level.settings.pythonFloats ? writePythonNumber(at, value) : writeNumber(at, value)
  }
  if (typeof value === 'boolean' || value === null) return writeLiteral(at, value)
  if (typeof value === 'object') return writeObject(at, value, level, key, value, 0)
  return writeBigIntOrOmit(at, value, level, key)
}

/** Writes a bigint. Returns {@link NOT_WRITTEN} for `undefined`, a function or a symbol, which JSON omits. */
function writeBigIntOrOmit (at: number, value: unknown, level: Level, key: PathSegment): number {
  const converted = level.settings.dialect.isStock ? applyToJSON(value, key) : value
  if (typeof converted === 'bigint') return writeBigInt(at, converted, level.settings.quoteBigints)
  return converted === value ? NOT_WRITTEN : writeValue(at, converted, level, key)
}

/** Calls the `toJSON` of a bigint or a function, if it has one, as `JSON.stringify` does. */
function applyToJSON (value: unknown, key: PathSegment): unknown {
  if (typeof value !== 'bigint' && typeof value !== 'function') return value
  const { toJSON } = value as unknown as Fields
  return typeof toJSON === 'function' ? toJSON.call(value, String(key)) : value
}

/** Writes `value`, which is the result of converting `original` as many times as `conversions` says. */
function writeObject (
  at: number, value: object, level: Level, key: PathSegment, original: object, conversions: number
): number {
  const { settings } = level
  let converted: unknown

  // Arrays and plain objects have separate method lookups, so that V8's inline cache for arrays stays fast.
  if (Array.isArray(value)) {
    const { toJSON, __html__: html } = value as unknown as Fields
    const hasMethod = typeof toJSON === 'function' || typeof html === 'function'
    converted = hasMethod ? convertByMethod(value, settings, key) : value
    if (converted === value) return writeItems(at, value, enterContainer(original, level))
  } else if (isPlainObject(value)) {
    const hasMethod = typeof value.toJSON === 'function' || typeof value.__html__ === 'function'
    converted = hasMethod ? convertByMethod(value, settings, key) : value
    if (converted === value) return writeFields(at, value, enterContainer(original, level))
  } else {
    const end = writeKnownInstance(at, value, settings)
    if (end !== NOT_WRITTEN) return end
    converted = settings.convert(value, String(key))
  }

  if (conversions === MAX_CONVERSIONS) throw valueTooDeep(MAX_CONVERSIONS)
  if (isObject(converted)) return writeObject(at, converted, level, key, original, conversions + 1)
  return writeValue(at, converted, level, key)
}

/** Writes an instance that needs no conversion. Returns {@link NOT_WRITTEN} for any other instance. */
function writeKnownInstance (at: number, value: object, settings: EncodeSettings): number {
  if (settings.directDateFormat !== undefined) {
    const end = writeDateOrDecimal(at, value, settings.dialect, settings.directDateFormat)
    if (end !== NOT_WRITTEN) return end
  }
  if (value instanceof ExactNumber) return writeRaw(at, value.digits)
  if (isRawJson(value)) return writeRaw(at, settings.ensureAscii ? escapeToAscii(value.rawJSON) : value.rawJSON)
  return NOT_WRITTEN
}

function convertByMethod (value: object, { dialect }: EncodeSettings, key: PathSegment): unknown {
  return dialect.convertByMethod(value, { key: String(key), fieldsOf: fieldsWithoutToJSON })
}

/** Writes a date or decimal with no intermediate string. Returns {@link NOT_WRITTEN} for any other instance. */
export function writeDateOrDecimal (at: number, value: object, dialect: Dialect, dateFormat: DateFormat): number {
  if (!(value instanceof Date)) return isBig(value) ? writeQuotedBig(at, value) : NOT_WRITTEN
  const time = value.getTime()
  return dialect.isOrdinaryDate(value) && !Number.isNaN(time) ? writeQuotedDate(at, time, dateFormat) : NOT_WRITTEN
}

function enterContainer (container: object, outer: Level): Level {
  const { settings, depth } = outer
  for (let level = outer; level.outer !== undefined; level = level.outer) {
    if (level.container === container) throw circular()
  }
  if (depth >= settings.maxDepth) throw valueTooDeep(settings.maxDepth)
  return { settings, depth: depth + 1, container, outer }
}

function writeItems (position: number, items: readonly unknown[], level: Level): number {
  const { layout } = level.settings
  const count = items.length
  let at = position
  let index = 0
  try {
    for (; index < count; index++) {
      const lead = index === 0 ? OPEN_BRACKET : COMMA
      at = layout === undefined ? writeByte(at, lead) : writeLead(at, lead, layout, level.depth)
      const end = writeValue(at, items[index], level, index)
      at = end === NOT_WRITTEN ? writeLiteral(at, null) : end
    }
  } catch (error) {
    throw addPathSegment(error, index)
  }
  return count === 0 ? writeRaw(at, '[]') : writeClosing(at, CLOSE_BRACKET, level)
}

function writeFields (position: number, fields: Fields, level: Level): number {
  const keys = Object.keys(fields)
  if (keys.length === 0) return writeRaw(position, '{}')

  const { layout, sortKeys, ensureAscii } = level.settings
  if (isDictionary(keys)) return writeDictionary(position, fields, sortKeys ? sortedKeys(keys) : keys, level)

  const values = valuesOf(fields, keys)
  const { order, labels } = shapeOf(keys, sortKeys)

  let at = position
  let lead = OPEN_BRACE
  let i = 0
  // This is the hottest loop, so keys are read only where needed, and strings skip the call of `writeValue`.
  try {
    for (; i < order.length; i++) {
      const value = values[order[i]!]
      const offset = offsetOf(at)
      if (labels !== undefined && layout === undefined) at = writeLabel(at, lead, labels, i)
      else at = writeKey(at, lead, keys[order[i]!]!, level)

      if (typeof value === 'string') at = writeString(at, value, ensureAscii)
      else at = writeValue(at, value, level, keys[order[i]!]!)

      if (at === NOT_WRITTEN) at = rewindTo(offset)
      else lead = COMMA
    }
  } catch (error) {
    throw addPathSegment(error, keys[order[i]!]!)
  }
  return closeFields(at, lead, level)
}

/** Writes an object with very many keys. V8 stores it as a hash table, so a lookup per key beats `Object.values`. */
function writeDictionary (position: number, fields: Fields, keys: readonly string[], level: Level): number {
  let at = position
  let lead = OPEN_BRACE
  let key = ''
  try {
    for (key of keys) {
      const offset = offsetOf(at)
      at = writeKey(at, lead, key, level)
      at = writeValue(at, fields[key], level, key)

      if (at === NOT_WRITTEN) at = rewindTo(offset)
      else lead = COMMA
    }
  } catch (error) {
    throw addPathSegment(error, key)
  }
  return closeFields(at, lead, level)
}

/** `lead` is still the opening brace if every field was left out. */
function closeFields (at: number, lead: number, level: Level): number {
  return lead === OPEN_BRACE ? writeRaw(at, '{}') : writeClosing(at, CLOSE_BRACE, level)
}

function writeClosing (position: number, closer: number, { settings, depth }: Level): number {
  const at = settings.layout === undefined ? position : writeNewLine(position, settings.layout, depth - 1)
  return writeByte(at, closer)
}

function writeKey (position: number, lead: number, key: string, { settings, depth }: Level): number {
  const { layout, ensureAscii } = settings
  let at = layout === undefined ? writeByte(position, lead) : writeLead(position, lead, layout, depth)
  at = writeString(at, key, ensureAscii)
  return writeRaw(at, layout?.keySeparator ?? ':')
}

/** Writes what comes before a member: the opening bracket or the layout's comma, then the indentation. */
function writeLead (position: number, lead: number, layout: Layout, depth: number): number {
  const at = lead === COMMA ? writeRaw(position, layout.itemSeparator) : writeByte(position, lead)
  return writeNewLine(at, layout, depth)
}

function writeNewLine (position: number, { indent }: Layout, depth: number): number {
  if (indent === undefined) return position
  let at = writeRaw(position, '\n')
  for (let level = 0; level < depth; level++) at = writeRaw(at, indent)
  return at
}

/** The values for `keys`. `Object.values` beats a lookup per key, but is misaligned if a getter deletes a field. */
function valuesOf (fields: Fields, keys: readonly string[]): unknown[] {
  const values = Object.values(fields)
  return values.length === keys.length ? values : keys.map((key) => fields[key])
}
