import { circular, located, notSerializable, valueTooDeep, within } from '../errors.js'
import { isBig } from '../values/big.js'
import type { DateFormat } from '../values/dates.js'
import { isPlainObject, type Fields } from '../values/objects.js'
import { convertByMethod } from './convert.js'
import { DEFAULT_MAX_DEPTH } from './decoder.js'
import { ExactNumber } from './exact-number.js'
import { Output } from './output.js'
import { shapeOf } from './shapes.js'

/** The white space and punctuation between values. */
export interface Layout {
  /** One level of indentation. Without it, everything is on one line. */
  indent: string | undefined
  itemSeparator: string
  keySeparator: string
}

/** Everything that decides what {@link encode} writes. */
export interface EncodeSettings {
  /** `undefined` is the compact layout: bare commas and colons. */
  layout: Layout | undefined
  sortKeys: boolean
  ensureAscii: boolean
  maxDepth: number
  quoteBigints: boolean
  /** Spell NaN, the infinities, -0 and large whole numbers so that Python reads them as floats. */
  pythonFloats: boolean
  /** Set when `convert` is the built-in one: dates and decimals are then written without asking it. */
  directDateFormat: DateFormat | undefined
  /** Replaces an object that is neither an array nor plain. */
  convert: (value: object) => unknown
}

/** Compact ASCII in the value's own key order, with no conversions. */
export const PLAIN_SETTINGS: EncodeSettings = {
  layout: undefined,
  sortKeys: false,
  ensureAscii: true,
  maxDepth: DEFAULT_MAX_DEPTH,
  quoteBigints: false,
  pythonFloats: false,
  directDateFormat: undefined,
  convert (value) {
    throw notSerializable(value, "A tag's toJson() must return plain data: pass other values through this.serializer.tag().")
  }
}

const COMMA = 0x2c
const OPEN_BRACKET = 0x5b
const CLOSE_BRACKET = 0x5d
const OPEN_BRACE = 0x7b
const CLOSE_BRACE = 0x7d

/** How often one value may be converted in a row before `default` is taken to be endless. */
export const MAX_CONVERSIONS = 100

let idleOutput: Output | undefined

/** Writes `value` as JSON text. */
export function encode (value: unknown, settings: EncodeSettings): string {
  // A getter or `default` may call this again, and must not share the buffer in use.
  const output = idleOutput ?? new Output()
  idleOutput = undefined
  try {
    if (!new Encoder(output, settings).value(value, 0)) output.raw('null')
    return output.text()
  } catch (error) {
    throw located(error)
  } finally {
    output.reset()
    idleOutput = output
  }
}

/** One walk over one value. */
class Encoder {
  readonly #output: Output
  readonly #settings: EncodeSettings
  /** By depth, the objects being written, as they were before any conversion. */
  readonly #ancestors: unknown[] = [null, null, null, null]

  constructor (output: Output, settings: EncodeSettings) {
    this.#output = output
    this.#settings = settings
  }

  /** Returns `false`, having written nothing, for a value that JSON leaves out. */
  value (value: unknown, depth: number): boolean {
    const output = this.#output
    if (typeof value === 'string') output.string(value, this.#settings.ensureAscii)
    else if (typeof value === 'number') this.#number(value)
    else if (typeof value === 'boolean') output.raw(value ? 'true' : 'false')
    else if (value === null) output.raw('null')
    else if (typeof value === 'object') return this.#object(value, depth)
    else if (typeof value === 'bigint') output.raw(this.#settings.quoteBigints ? `"${value}"` : `${value}`)
    else return false
    return true
  }

  #number (value: number): void {
    if (this.#settings.pythonFloats) this.#output.raw(pythonSpelling(value))
    else if (Number.isFinite(value)) this.#output.number(value)
    else this.#output.raw('null')
  }

  /** Converts `original` until it is something that JSON has, and writes that. */
  #object (original: object, depth: number): boolean {
    let value = original
    for (let conversions = 0; conversions < MAX_CONVERSIONS; conversions++) {
      let converted: unknown
      if (Array.isArray(value) || isPlainObject(value)) {
        converted = convertByMethod(value)
        if (converted === value) {
          this.#enter(original, depth)
          if (Array.isArray(value)) this.#items(value, depth + 1)
          else this.#fields(value as Fields, depth + 1)
          return true
        }
      } else {
        if (this.#writeDirectly(value)) return true
        converted = this.#settings.convert(value)
      }
      if (typeof converted !== 'object' || converted === null) return this.value(converted, depth)
      value = converted
    }
    throw valueTooDeep(MAX_CONVERSIONS)
  }

  /** Writes the common instances with no string in between. */
  #writeDirectly (value: object): boolean {
    const { directDateFormat } = this.#settings
    if (directDateFormat !== undefined) {
      if (value instanceof Date) {
        const time = value.getTime()
        if (Number.isNaN(time) || value.constructor !== Date || value.toJSON !== Date.prototype.toJSON) return false
        this.#output.date(time, directDateFormat)
        return true
      }
      if (isBig(value)) {
        this.#output.decimal(value)
        return true
      }
    }
    if (!(value instanceof ExactNumber)) return false
    this.#output.raw(value.digits)
    return true
  }

  #enter (container: object, depth: number): void {
    const ancestors = this.#ancestors
    for (let i = 0; i < depth; i++) if (ancestors[i] === container) throw circular()
    if (depth >= this.#settings.maxDepth) throw valueTooDeep(this.#settings.maxDepth)
    ancestors[depth] = container
  }

  #items (items: readonly unknown[], depth: number): void {
    const output = this.#output
    const count = items.length
    output.byte(OPEN_BRACKET)
    let index = 0
    try {
      for (; index < count; index++) {
        this.#beforeMember(index === 0, depth)
        if (!this.value(items[index], depth)) output.raw('null')
      }
    } catch (error) {
      throw within(error, index)
    }
    this.#close(CLOSE_BRACKET, count === 0, depth)
  }

  #fields (fields: Fields, depth: number): void {
    const output = this.#output
    const keys = Object.keys(fields)
    if (keys.length === 0) return output.raw('{}')
    const values = valuesOf(fields, keys)
    const { layout, sortKeys, ensureAscii } = this.#settings
    const shape = shapeOf(keys)
    const { labels } = shape
    const sorted = sortKeys ? shape.sorted : undefined

    output.byte(OPEN_BRACE)
    const start = output.length
    let index = 0
    try {
      for (let i = 0; i < keys.length; i++) {
        index = sorted === undefined ? i : sorted[i]!
        const memberStart = output.length
        this.#beforeMember(memberStart === start, depth)
        if (labels !== undefined && layout === undefined) {
          output.packed(labels.words, labels.starts[index]!, keys[index]!.length + 3)
        } else {
          output.string(keys[index]!, ensureAscii)
          output.raw(layout === undefined ? ':' : layout.keySeparator)
        }
        if (!this.value(values[index], depth)) output.length = memberStart
      }
    } catch (error) {
      throw within(error, keys[index]!)
    }
    this.#close(CLOSE_BRACE, output.length === start, depth)
  }

  #beforeMember (isFirst: boolean, depth: number): void {
    const { layout } = this.#settings
    if (layout === undefined) {
      if (!isFirst) this.#output.byte(COMMA)
    } else {
      if (!isFirst) this.#output.raw(layout.itemSeparator)
      this.#newLine(layout, depth)
    }
  }

  #close (bracket: number, isEmpty: boolean, depth: number): void {
    const { layout } = this.#settings
    if (layout !== undefined && !isEmpty) this.#newLine(layout, depth - 1)
    this.#output.byte(bracket)
  }

  #newLine ({ indent }: Layout, depth: number): void {
    if (indent === undefined) return
    this.#output.raw('\n')
    for (let level = 0; level < depth; level++) this.#output.raw(indent)
  }
}

/** One `Object.values` is faster than a lookup per key, but it falls out of step if a getter deletes a field. */
function valuesOf (fields: Fields, keys: readonly string[]): unknown[] {
  const values = Object.values(fields)
  return values.length === keys.length ? values : keys.map((key) => fields[key])
}

function pythonSpelling (value: number): string {
  if (Object.is(value, -0)) return '-0.0'
  const isBareDigits = Math.abs(value) > Number.MAX_SAFE_INTEGER && Math.abs(value) < 1e21
  return isBareDigits ? `${value}.0` : `${value}`
}
