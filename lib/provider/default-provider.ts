import type { FastifyReply } from 'fastify'
import { fieldsWithoutToJSON, isError } from '../codec/convert.js'
import { decode } from '../codec/decoder.js'
import { NO_CONVERSION } from '../codec/dialect.js'
import { encode } from '../codec/encoder.js'
import { stringifyIfPlain } from '../codec/native.js'
import type { LargeIntegers, LoadsOptions } from '../codec/parser.js'
import { DEFAULT_MAX_DEPTH, type EncodeSettings } from '../codec/settings.js'
import { toText, type JSONInput } from '../codec/text.js'
import { notSerializable, type PathSegment } from '../errors.js'
import { checkOption, checkOptions } from '../option-rules.js'
import type { DateFormat } from '../values/dates.js'
import { isObject, isPlainObject, isRawJson, type Fields } from '../values/objects.js'
import { setJsonType } from './content-type.js'
import { callDefault, currentFallback, dialectOf } from './conversion.js'
import { JSONProvider } from './json-provider.js'
import {
  ATTRIBUTE_RULES, compactOptions, DUMPS_RULES, isOnlyCompact, layoutOf, LOADS_RULES,
  type DumpsOptions, type ProviderAttributes
} from './provider-options.js'

const COMPACT = compactOptions()

/**
 * Flask's provider: sorted keys, ASCII text, HTTP dates, and the types that JavaScript adds.
 *
 * @example
 * class ApiProvider extends DefaultJSONProvider {
 *   override default (value: unknown): unknown {
 *     return value instanceof Money ? value.format() : super.default(value)
 *   }
 * }
 */
export class DefaultJSONProvider extends JSONProvider implements ProviderAttributes {
  /** Sort keys by code point. */
  sortKeys: boolean = true
  /** Write everything above U+007E as `\uXXXX`. */
  ensureAscii: boolean = true
  /** Responses: `true` is compact, `false` is indented, `null` is indented only when `debug`. */
  compact: boolean | null = null
  /** Indent responses unless `compact` says otherwise. */
  debug: boolean = false
  /** The media type of responses. */
  mimetype: string = 'application/json'
  /** How dates are written. */
  dateFormat: DateFormat = 'http'
  /** Whether a bigint is written as bare digits or as a string. */
  bigintFormat: 'number' | 'string' = 'number'
  /** How an integer literal outside the safe range is read: as the nearest number, as a `bigint`, or not at all. */
  largeIntegers: LargeIntegers = 'round'
  /** Refuse a class instance that has no conversion, instead of writing its fields. */
  strict: boolean = false
  /** The nesting limit, for writing and reading. */
  maxDepth: number = DEFAULT_MAX_DEPTH

  /**
   * Converts an object that is neither an array nor plain. The result is encoded in turn.
   * Override it for your own types, and leave the rest to `super.default(value)`.
   */
  default (value: unknown): unknown {
    if (!isObject(value) || isRawJson(value)) return value
    const fallback = currentFallback(this)
    return fallback === undefined ? convertBuiltIn(this, value, this.dateFormat, '') : fallback(value)
  }

  /**
   * Writes `value` as Flask's `json.dumps` does.
   *
   * @example
   * app.json.dumps({ name: 'Flask', a: [1, 2] }) // '{"a": [1, 2], "name": "Flask"}'
   */
  dumps (value: unknown, options: DumpsOptions = {}): string {
    if (isOnlyCompact(options)) return dumpsCompact(this, value, '')
    checkOptions(options, DUMPS_RULES)
    return encode(value, settingsOf(this, options))
  }

  /**
   * Reads JSON from a string, or from bytes in UTF-8, UTF-16 or UTF-32.
   *
   * @example
   * app.json.loads('[9007199254740993]', { largeIntegers: 'bigint' }) // [9007199254740993n]
   */
  loads (input: JSONInput, options?: LoadsOptions): unknown {
    if (options !== undefined) checkOptions(options, LOADS_RULES)
    const largeIntegers = options?.largeIntegers ?? this.largeIntegers
    if (largeIntegers === 'round') return decode(toText(input), this.maxDepth, options)

    checkOption('largeIntegers', largeIntegers, ATTRIBUTE_RULES.largeIntegers)
    const { objectHook, parseInt, parseFloat } = options ?? {}
    return decode(toText(input), this.maxDepth, { objectHook, parseInt, parseFloat, largeIntegers })
  }

  /** Makes a response body: compact or indented, with a final newline. */
  override response (reply: FastifyReply, value: unknown): string {
    const isBuiltInCompact = this.dumps === builtInDumps && isCompact(this)
    const text = isBuiltInCompact ? dumpsCompact(this, value, '') : this.dumps(value, responseOptions(this))
    setJsonType(reply, this.mimetype)
    return text + dialectOf(this).ending
  }
}

/** The methods as shipped, to tell whether a provider has replaced them. */
export const {
  default: builtInDefault,
  dumps: builtInDumps,
  loads: builtInLoads,
  response: builtInResponse
} = DefaultJSONProvider.prototype

/** Whether the provider has the built-in `dumps`, and so uses the plugin's encoder. */
export function hasBuiltInDumps (provider: JSONProvider): provider is DefaultJSONProvider {
  return provider.dumps === builtInDumps
}

/** Whether responses are written with no white space. */
export function isCompact ({ compact, debug }: DefaultJSONProvider): boolean {
  return compact ?? !debug
}

/** What `response` passes to `dumps`. */
export function responseOptions (provider: DefaultJSONProvider): DumpsOptions {
  return isCompact(provider) ? compactOptions() : { indent: 2 }
}

/** The built-in `dumps` with {@link compactOptions}. `key` is the argument for the value's `toJSON`. */
export function dumpsCompact (provider: DefaultJSONProvider, value: unknown, key: PathSegment): string {
  const mayBeNative = writesLikeStringify(provider) && !toJSONNeedsKey(value, key)
  const text = mayBeNative ? stringifyIfPlain(value, provider.maxDepth) : undefined
  return text ?? encode(value, settingsOf(provider), key)
}

/** Whether the provider writes plain data exactly as `JSON.stringify` does. */
function writesLikeStringify (provider: DefaultJSONProvider): boolean {
  if (!dialectOf(provider).isStock || provider.default !== builtInDefault) return false
  return !provider.sortKeys && !provider.ensureAscii && !provider.strict && provider.dateFormat === 'iso'
}

/** Whether the value's `toJSON` needs a key other than `''`, the only key that `JSON.stringify` passes at the root. */
function toJSONNeedsKey (value: unknown, key: PathSegment): boolean {
  return key !== '' && (value as Fields | undefined)?.toJSON !== undefined
}

/** The encoder settings for this provider and these options. Without options, the layout is compact. */
export function settingsOf (provider: DefaultJSONProvider, options: DumpsOptions = COMPACT): EncodeSettings {
  const { default: convert, dateFormat = provider.dateFormat, bigintFormat = provider.bigintFormat } = options
  checkFormats(dateFormat, bigintFormat)

  const byProvider = (value: unknown, key: string): unknown =>
    callDefault(provider, provider.default, value, (object) => convertBuiltIn(provider, object, dateFormat, key))
  const isBuiltIn = convert === undefined && provider.default === builtInDefault
  return {
    dialect: dialectOf(provider),
    layout: options === COMPACT ? undefined : layoutOf(options),
    sortKeys: options.sortKeys ?? provider.sortKeys,
    ensureAscii: options.ensureAscii ?? provider.ensureAscii,
    maxDepth: provider.maxDepth,
    quoteBigints: bigintFormat === 'string',
    pythonFloats: false,
    directDateFormat: isBuiltIn ? dateFormat : undefined,
    convert (value, key) {
      if (isBuiltIn) return convertBuiltIn(provider, value, dateFormat, key)
      return convert === undefined ? byProvider(value, key) : convert(value, (each) => byProvider(each, key))
    }
  }
}

/** Checks the formats on each write, because a provider's attributes can be assigned at any time. */
export function checkFormats (dateFormat: unknown, bigintFormat: unknown): void {
  if (dateFormat !== 'http' && dateFormat !== 'iso') checkOption('dateFormat', dateFormat, ATTRIBUTE_RULES.dateFormat)
  if (bigintFormat !== 'number') checkOption('bigintFormat', bigintFormat, ATTRIBUTE_RULES.bigintFormat)
}

function convertBuiltIn (provider: DefaultJSONProvider, value: object, dateFormat: DateFormat, key: string): unknown {
  const dialect = dialectOf(provider)
  const converted = dialect.convertKnown(value, { dateFormat, key, fieldsOf: fieldsWithoutToJSON })
  if (converted !== NO_CONVERSION) return converted
  if (Array.isArray(value) || isPlainObject(value)) return value

  dialect.refuseIfOpaque(value)
  if (provider.strict && !isError(value)) {
    throw notSerializable(value, 'Give it a toJSON() method, handle it in default(), or turn strict off.')
  }
  return { ...value as object }
}
