// The types and validation rules of a provider's attributes, and of the options for `dumps` and `loads`.
import type { Layout } from '../codec/settings.js'
import type { LargeIntegers, LoadsOptions } from '../codec/parser.js'
import { BOOLEAN, FUNCTION, integerFrom, oneOf, rule, type Rules } from '../option-rules.js'
import type { DateFormat } from '../values/dates.js'

/** Converts an object that is neither an array nor plain. `fallback` is the provider's own conversion. */
export type DefaultFunction = (value: unknown, fallback: (value: unknown) => unknown) => unknown

/** The settings of a `DefaultJSONProvider`, which are plugin options too. */
export interface ProviderAttributes {
  /** Sort keys by code point. Default `true`. */
  sortKeys: boolean
  /** Write everything above U+007E as `\uXXXX`. Default `true`. */
  ensureAscii: boolean
  /** Responses: `true` is compact, `false` is indented, and `null`, the default, is indented only when `debug`. */
  compact: boolean | null
  /** Indent responses unless `compact` says otherwise. Default `false`. */
  debug: boolean
  /** The media type of responses. Default `'application/json'`. */
  mimetype: string
  /** How dates are written. Default `'http'`. */
  dateFormat: DateFormat
  /** Whether a bigint is written as bare digits, the default, or as a string. */
  bigintFormat: 'number' | 'string'
  /**
   * How an integer literal outside the safe range is read: as the nearest number, as a `bigint`, or not at all.
   * Default `'round'`.
   */
  largeIntegers: LargeIntegers
  /** Refuse a class instance that has no conversion, instead of writing its fields. Default `false`. */
  strict: boolean
  /** The nesting limit, for writing and reading. Default `512`. */
  maxDepth: number
}

type OverridableAttributes = Pick<ProviderAttributes, 'sortKeys' | 'ensureAscii' | 'dateFormat' | 'bigintFormat'>

/** Options for one `dumps` call. An option overrides the provider attribute of the same name. */
export interface DumpsOptions extends Partial<OverridableAttributes> {
  /** Puts each member on its own line, indented by this text or this many spaces. */
  indent?: number | string | null
  /** The text between items and after keys. Default `[', ', ': ']`, or `[',', ': ']` with `indent`. */
  separators?: readonly [item: string, key: string] | null
  /** Converts objects in place of the provider's `default`. */
  default?: DefaultFunction
}

const MEDIA_TYPE = /^[\w.+-]+\/[\w.+-]+(?: *;[ -~]+)?$/

function isMediaType (value: unknown): boolean {
  return typeof value === 'string' && MEDIA_TYPE.test(value)
}

function isIndent (value: unknown): boolean {
  return value === null || typeof value === 'string' || Number.isSafeInteger(value)
}

function isSeparators (value: unknown): boolean {
  if (value === null) return true
  return Array.isArray(value) && value.length === 2 && typeof value[0] === 'string' && typeof value[1] === 'string'
}

export const ATTRIBUTE_RULES: Rules<ProviderAttributes> = {
  sortKeys: BOOLEAN,
  ensureAscii: BOOLEAN,
  compact: oneOf(true, false, null),
  debug: BOOLEAN,
  mimetype: rule('a media type such as "application/json"', isMediaType),
  dateFormat: oneOf('http', 'iso'),
  bigintFormat: oneOf('number', 'string'),
  largeIntegers: oneOf('round', 'bigint', 'refuse'),
  strict: BOOLEAN,
  maxDepth: integerFrom(1)
}

export const DUMPS_RULES: Rules<DumpsOptions> = {
  indent: rule('a whole number or a string', isIndent),
  separators: rule('two strings', isSeparators),
  default: FUNCTION,
  sortKeys: BOOLEAN,
  ensureAscii: BOOLEAN,
  dateFormat: ATTRIBUTE_RULES.dateFormat,
  bigintFormat: ATTRIBUTE_RULES.bigintFormat
}

export const LOADS_RULES: Rules<LoadsOptions> = {
  objectHook: FUNCTION,
  parseInt: FUNCTION,
  parseFloat: FUNCTION,
  largeIntegers: ATTRIBUTE_RULES.largeIntegers
}

/** The `dumps` options for compact output. A new object each time, since a `dumps` override may mutate it. */
export function compactOptions (): DumpsOptions {
  return { separators: [',', ':'] }
}

/** Whether `options` equal {@link compactOptions}. Every compact response passes these, so they skip validation. */
export function isOnlyCompact (options: DumpsOptions): boolean {
  for (const name in options) {
    if (name !== 'separators') return false
  }
  const separators = options?.separators
  return Array.isArray(separators) && separators.length === 2 && separators[0] === ',' && separators[1] === ':'
}

/** The layout that Python's `json.dumps` uses for these options. */
export function layoutOf ({ indent, separators }: DumpsOptions): Layout | undefined {
  const indentText = indentTextOf(indent)
  const usualItemSeparator = indentText === undefined ? ', ' : ','
  const itemSeparator = separators?.[0] ?? usualItemSeparator
  const keySeparator = separators?.[1] ?? ': '
  const isCompact = indentText === undefined && itemSeparator === ',' && keySeparator === ':'
  return isCompact ? undefined : { indent: indentText, itemSeparator, keySeparator }
}

function indentTextOf (indent: DumpsOptions['indent']): string | undefined {
  if (typeof indent === 'number') return ' '.repeat(Math.max(indent, 0))
  return indent ?? undefined
}
