import { notSerializable } from '../errors.js'
import type { DateFormat } from '../values/dates.js'
import type { Dialect } from './dialect.js'
import { FLASK_DIALECT } from './flask-dialect.js'

/** The nesting limit for writing and reading, unless a provider sets another. */
export const DEFAULT_MAX_DEPTH = 512

/** How many conversions in a row one value may go through before they count as an endless loop. */
export const MAX_CONVERSIONS = 100

/** The white space and punctuation between values. */
export interface Layout {
  /** One level of indentation. Without it, everything is on one line. */
  indent: string | undefined
  itemSeparator: string
  keySeparator: string
}

/** Everything that decides what {@link encode} writes. */
export interface EncodeSettings {
  dialect: Dialect
  /** `undefined` is the compact layout: bare commas and colons. */
  layout: Layout | undefined
  sortKeys: boolean
  ensureAscii: boolean
  maxDepth: number
  quoteBigints: boolean
  /** Spell NaN, the infinities, -0 and large whole numbers so that Python reads them as floats. */
  pythonFloats: boolean
  /** Set only if `convert` is the built-in conversion. Dates and decimals then skip it and are written directly. */
  directDateFormat: DateFormat | undefined
  /** Converts an object that is neither an array nor a plain object. The result is encoded in its place. */
  convert: (value: object, key: string) => unknown
}

/** Compact ASCII in the value's own key order, with no conversions. */
export const PLAIN_SETTINGS: EncodeSettings = {
  dialect: FLASK_DIALECT,
  layout: undefined,
  sortKeys: false,
  ensureAscii: true,
  maxDepth: DEFAULT_MAX_DEPTH,
  quoteBigints: false,
  pythonFloats: false,
  directDateFormat: undefined,
  convert (value) {
    const advice = "A tag's toJson() must return plain data: pass other values through this.serializer.tag()."
    throw notSerializable(value, advice)
  }
}
