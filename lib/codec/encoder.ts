import { circular, located, valueTooDeep, within } from '../errors.js'
import { isBig } from '../values/big.js'
import { isObject, isPlainObject, isRawJson, type Fields } from '../values/objects.js'
import { beginText, endText, markOf, rewindTo, textUpTo, writeByte } from './chunk.js'
import { convertByMethod } from './convert.js'
import { ExactNumber } from './exact-number.js'
import { FieldList, IsoTime } from './prepared.js'
import { writeBigInt, writeLiteral, writeNumber, writePythonNumber, writeQuotedBig, writeQuotedDate } from './scalars.js'
import { MAX_CONVERSIONS, type EncodeSettings, type Layout } from './settings.js'
import { shapeOf, writeLabel } from './shapes.js'
import { escapeToAscii, writeRaw, writeString } from './strings.js'

const COMMA = 0x2c
const OPEN_BRACKET = 0x5b
const CLOSE_BRACKET = 0x5d
const OPEN_BRACE = 0x7b
const CLOSE_BRACE = 0x7d

/** Where the walk is: inside `container`, as it was before any conversion. At the top there is none. */
interface Level {
  settings: EncodeSettings
  depth: number
  container: object | undefined
  outer: Level | undefined
}

const PREFETCH_FROM = 8
/** Takes a result that nothing needs, so that the compiler cannot drop the work behind it. */
const sink = { strings: 0 }

/** In place of a position: the value is one that JSON leaves out. */
const NOTHING = -1

/** Writes `value` as JSON text. */
export function encode (value: unknown, settings: EncodeSettings): string {
  const outerText = beginText()
  try {
    const end = writeValue(0, value, { settings, depth: 0, container: undefined, outer: undefined })
    return end === NOTHING ? 'null' : textUpTo(end)
  } catch (error) {
    throw located(error)
  /* c8 ignore next -- V8 counts a way into `finally` that no code can take */
  } finally {
    endText(outerText)
  }
}

function writeValue (at: number, value: unknown, level: Level): number {
  if (typeof value === 'string') return writeString(at, value, level.settings.ensureAscii)
  if (typeof value === 'number') return level.settings.pythonFloats ? writePythonNumber(at, value) : writeNumber(at, value)
  if (typeof value === 'boolean' || value === null) return writeLiteral(at, value)
  if (typeof value === 'object') return writeObject(at, value, level, value, 0)
  return typeof value === 'bigint' ? writeBigInt(at, value, level.settings.quoteBigints) : NOTHING
}

/** Writes `value`, which `conversions` steps have made of `original`. */
function writeObject (at: number, value: object, level: Level, original: object, conversions: number): number {
  // Each kind looks for its methods in a place of its own, which keeps the lookup on arrays fast.
  if (Array.isArray(value)) {
    const { toJSON, __html__: html } = value as unknown as Fields
    if (typeof toJSON !== 'function' && typeof html !== 'function') return writeItems(at, value, enter(original, level))
  } else if (value instanceof FieldList) {
    return writeFields(at, value.keys, value.values, enter(original, level))
  } else if (value instanceof IsoTime) {
    return writeQuotedDate(at, value.time, 'iso')
  } else if (isPlainObject(value)) {
    if (typeof value.toJSON !== 'function' && typeof value.__html__ !== 'function') {
      const keys = Object.keys(value)
      return writeFields(at, keys, valuesOf(value, keys), enter(original, level))
    }
  } else {
    const end = writeCommonInstance(at, value, level.settings)
    return end === NOTHING ? writeConverted(at, level.settings.convert(value), level, original, conversions) : end
  }
  return writeConverted(at, convertByMethod(value), level, original, conversions)
}

function writeConverted (at: number, converted: unknown, level: Level, original: object, conversions: number): number {
  if (conversions === MAX_CONVERSIONS) throw valueTooDeep(MAX_CONVERSIONS)
  return isObject(converted) ? writeObject(at, converted, level, original, conversions + 1) : writeValue(at, converted, level)
}

/** Writes a date, decimal or raw text with no string in between. Any other instance is left, with {@link NOTHING}. */
function writeCommonInstance (at: number, value: object, { directDateFormat, ensureAscii }: EncodeSettings): number {
  if (directDateFormat !== undefined) {
    if (value instanceof Date) {
      const time = value.getTime()
      const isOrdinary = value.toJSON === Date.prototype.toJSON && !Number.isNaN(time)
      return isOrdinary ? writeQuotedDate(at, time, directDateFormat) : NOTHING
    }
    if (isBig(value)) return writeQuotedBig(at, value)
  }
  if (value instanceof ExactNumber) return writeRaw(at, value.digits)
  return isRawJson(value) ? writeRaw(at, ensureAscii ? escapeToAscii(value.rawJSON) : value.rawJSON) : NOTHING
}

function enter (container: object, outer: Level): Level {
  const { settings, depth } = outer
  for (let level = outer; level.outer !== undefined; level = level.outer) if (level.container === container) throw circular()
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
      const end = writeValue(at, items[index], level)
      at = end === NOTHING ? writeLiteral(at, null) : end
    }
  } catch (error) {
    throw within(error, index)
  }
  if (count === 0) return writeRaw(at, '[]')
  return writeByte(layout === undefined ? at : writeNewLine(at, layout, level.depth - 1), CLOSE_BRACKET)
}

function writeFields (position: number, keys: readonly string[], values: readonly unknown[], level: Level): number {
  if (keys.length === 0) return writeRaw(position, '{}')
  const { layout, sortKeys, ensureAscii } = level.settings
  const { order, labels } = shapeOf(keys, sortKeys)
  if (values.length >= PREFETCH_FROM) prefetch(values)

  let at = position
  let lead = OPEN_BRACE
  let i = 0
  try {
    for (; i < order.length; i++) {
      const value = values[order[i]!]
      const mark = markOf(at)
      at = labels !== undefined && layout === undefined ? writeLabel(at, lead, labels, i) : writeKey(at, lead, keys[order[i]!]!, level)
      // Most values are strings, and this saves them a call.
      at = typeof value === 'string' ? writeString(at, value, ensureAscii) : writeValue(at, value, level)
      if (at === NOTHING) at = rewindTo(mark)
      else lead = COMMA
    }
  } catch (error) {
    throw within(error, keys[order[i]!]!)
  }
  if (lead === OPEN_BRACE) return writeRaw(at, '{}')
  return writeByte(layout === undefined ? at : writeNewLine(at, layout, level.depth - 1), CLOSE_BRACE)
}

function writeKey (position: number, lead: number, key: string, { settings: { layout, ensureAscii }, depth }: Level): number {
  const at = layout === undefined ? writeByte(position, lead) : writeLead(position, lead, layout, depth)
  return writeRaw(writeString(at, key, ensureAscii), layout?.keySeparator ?? ':')
}

/** Writes what comes before a member: the opening bracket or the layout's comma, then the indentation. */
function writeLead (at: number, lead: number, layout: Layout, depth: number): number {
  return writeNewLine(lead === COMMA ? writeRaw(at, layout.itemSeparator) : writeByte(at, lead), layout, depth)
}

function writeNewLine (position: number, { indent }: Layout, depth: number): number {
  if (indent === undefined) return position
  let at = writeRaw(position, '\n')
  for (let level = 0; level < depth; level++) at = writeRaw(at, indent)
  return at
}

/** One `Object.values` is faster than a lookup per key, but it falls out of step if a getter deletes a field. */
function valuesOf (fields: Fields, keys: readonly string[]): unknown[] {
  const values = Object.values(fields)
  return values.length === keys.length ? values : keys.map((key) => fields[key])
}

/** Sorting jumps about in memory. Touching every value first lets the processor fetch them side by side. */
function prefetch (values: readonly unknown[]): void {
  let strings = 0
  for (let i = 0; i < values.length; i++) if (typeof values[i] === 'string') strings++
  sink.strings = strings
}
