import type { FastifyReply } from 'fastify'
import { convertKnown, isError, NO_CONVERSION, refuseIfOpaque } from '../codec/convert.js'
import { decode } from '../codec/decoder.js'
import { DEFAULT_MAX_DEPTH } from '../codec/settings.js'
import { encode } from '../codec/encoder.js'
import type { LoadsOptions } from '../codec/parser.js'
import { toText, type JSONInput } from '../codec/text.js'
import { notSerializable } from '../errors.js'
import { checkOption, checkOptions } from '../options.js'
import type { DateFormat } from '../values/dates.js'
import { isObject, isPlainObject, isRawJson } from '../values/objects.js'
import { setJsonType } from './content-type.js'
import { JSONProvider } from './json-provider.js'
import { ATTRIBUTE_RULES, compactOptions, DUMPS_RULES, isOnlyCompact, layoutOf, LOADS_RULES, type DumpsOptions, type ProviderAttributes } from './options.js'

/** What the built-in `default` must know about the call that it serves. An override stands between, and passes only the value. */
interface Call {
  provider: JSONProvider
  dateFormat: DateFormat | undefined
  /** Replaces the copy of an instance's fields. */
  fieldsOf: ((instance: object) => object) | undefined
}

let currentCall: Call | undefined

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
    const call = currentCall?.provider === this ? currentCall : undefined
    const converted = convertKnown(value, call?.dateFormat ?? this.dateFormat, call?.fieldsOf)
    if (converted !== NO_CONVERSION) return converted
    if (Array.isArray(value) || isPlainObject(value)) return value
    if (call?.fieldsOf !== undefined) return call.fieldsOf(value)
    refuseIfOpaque(value)
    if (this.strict && !isError(value)) throw notSerializable(value, 'Give it a toJSON() method, handle it in default(), or turn strict off.')
    return { ...value as object }
  }

  /**
   * Writes `value` as Flask's `json.dumps` does.
   *
   * @example
   * app.json.dumps({ name: 'Flask', a: [1, 2] }) // '{"a": [1, 2], "name": "Flask"}'
   */
  dumps (value: unknown, options: DumpsOptions = {}): string {
    const isCompact = isOnlyCompact(options)
    if (!isCompact) checkOptions(options, DUMPS_RULES)
    const { default: convert, dateFormat = this.dateFormat, bigintFormat = this.bigintFormat } = options
    // Attributes can be assigned at any time, so a misspelt format shows only here.
    if (dateFormat !== 'http') checkOption('dateFormat', dateFormat, ATTRIBUTE_RULES.dateFormat)
    if (bigintFormat !== 'number') checkOption('bigintFormat', bigintFormat, ATTRIBUTE_RULES.bigintFormat)
    const fallback = (object: unknown): unknown => callDefault({ provider: this, dateFormat, fieldsOf: undefined }, this.default, object)
    return encode(value, {
      layout: isCompact ? undefined : layoutOf(options),
      sortKeys: options.sortKeys ?? this.sortKeys,
      ensureAscii: options.ensureAscii ?? this.ensureAscii,
      maxDepth: this.maxDepth,
      quoteBigints: bigintFormat === 'string',
      pythonFloats: false,
      directDateFormat: convert === undefined && this.default === builtInDefault ? dateFormat : undefined,
      convert: convert === undefined ? fallback : (object) => convert(object, fallback)
    })
  }

  /**
   * Reads JSON from a string, or from bytes in UTF-8, UTF-16 or UTF-32.
   *
   * @example
   * app.json.loads('[9007199254740993]', { parseInt: BigInt }) // [9007199254740993n]
   */
  loads (input: JSONInput, options?: LoadsOptions): unknown {
    if (options !== undefined) checkOptions(options, LOADS_RULES)
    return decode(toText(input), this.maxDepth, options)
  }

  /** Makes a response body: compact or indented, with a final newline. */
  override response (reply: FastifyReply, value: unknown): string {
    const isCompact = this.compact ?? !this.debug
    const text = this.dumps(value, isCompact ? compactOptions() : { indent: 2 })
    setJsonType(reply, this.mimetype)
    return `${text}\n`
  }
}

/** The methods as shipped, to tell whether a provider has replaced them. */
export const { default: builtInDefault, dumps: builtInDumps, loads: builtInLoads, response: builtInResponse } = DefaultJSONProvider.prototype

/** Runs a provider's `default` on behalf of `call`. */
export function callDefault (call: Call, method: (value: unknown) => unknown, value: unknown): unknown {
  const outerCall = currentCall
  currentCall = call
  try {
    return method.call(call.provider, value)
  } finally {
    currentCall = outerCall
  }
}
