import { NO_CONVERSION } from '../codec/dialect.js'
import { DEFAULT_MAX_DEPTH, MAX_CONVERSIONS, type EncodeSettings } from '../codec/settings.js'
import { STOCK_DIALECT } from '../codec/stock-dialect.js'
import { circular, valueTooDeep } from '../errors.js'
import { callDefault, dialectOf, type Fallback } from '../provider/conversion.js'
import { builtInDefault, DefaultJSONProvider, settingsOf } from '../provider/default-provider.js'
import type { JSONProvider } from '../provider/json-provider.js'
import type { DateFormat } from '../values/dates.js'
import { isObject, isRawJson } from '../values/objects.js'
import { FLASK_UNDER_SCHEMA } from './dialect/flask.js'
import type { Converter, SchemaDialect } from './dialect/schema-dialect.js'
import { STOCK_UNDER_SCHEMA } from './dialect/stock.js'
import { isRich } from './rich-values.js'
import { unreadCopy } from './unread-copy.js'

/** Any provider. A custom provider has the default provider's attributes only if the plugin's options set them. */
export type Provider = JSONProvider & Partial<DefaultJSONProvider>

/** Who gets a walk's result: only the built-in encoder, or the app's own `dumps` or `response`. */
export type Reader = 'encoder' | 'app'

/** Cycle detection starts at this depth, since few values nest deeper. */
const WATCH_FROM_DEPTH = 12

/** One run of a plan over one value, for one provider. */
export class Walk implements Converter {
  /**
   * With no instance alive, a full garbage collection drops the class's hidden class, and deoptimizes all code that
   * uses it. Without this one, the `schema` benchmark runs at about half the speed.
   */
  static readonly keptAlive = new Walk(new DefaultJSONProvider(), 'encoder')

  readonly provider: Provider
  readonly dialect: SchemaDialect
  readonly ensureAscii: boolean
  readonly hasOwnDefault: boolean
  /** Whether the result goes to the built-in encoder unseen by the app. */
  readonly isPrivate: boolean
  /** The depth from which containers must {@link enter}. */
  readonly watchFrom: number
  /** Whether the projection's copy holds a value that `JSON.stringify` cannot be given. */
  needsEncoder = false
  hasExactNumbers = false
  /** The matcher's `MatchContext` for this walk, created on first use. */
  matchContext: unknown = undefined
  #trail: unknown[] | undefined = undefined
  #settings: EncodeSettings | undefined = undefined

  constructor (provider: Provider, reader: Reader, watchFrom = WATCH_FROM_DEPTH) {
    this.provider = provider
    this.dialect = dialectOf(provider) === STOCK_DIALECT ? STOCK_UNDER_SCHEMA : FLASK_UNDER_SCHEMA
    this.ensureAscii = provider.ensureAscii === true
    this.hasOwnDefault = provider.default !== builtInDefault && provider.default !== undefined
    this.isPrivate = reader === 'encoder'
    this.watchFrom = watchFrom < this.maxDepth ? watchFrom : this.maxDepth
  }

  get maxDepth (): number {
    return this.provider.maxDepth ?? DEFAULT_MAX_DEPTH
  }

  get dateFormat (): DateFormat {
    return this.provider.dateFormat ?? 'http'
  }

  /** The built-in encoder's settings, for values that the schema lets through unfiltered. */
  get settings (): EncodeSettings {
    this.#settings ??= settingsOf(this.provider as DefaultJSONProvider)
    return this.#settings
  }

  /**
   * Checks depth and cycles.
   * A cycle is harmless if the schema ends first, so only a repeat with the same plan throws.
   */
  enter (container: unknown, plan: object, depth: number): void {
    this.#trail ??= []
    const trail = this.#trail
    const end = 2 * (depth - this.watchFrom)
    for (let i = 0; i < end; i += 2) {
      if (trail[i] === container && trail[i + 1] === plan) throw circular()
    }
    if (depth >= this.maxDepth) throw valueTooDeep(this.maxDepth)

    trail[end] = container
    trail[end + 1] = plan
  }

  /** One conversion step. It reads no field of an instance, since the schema may omit that field. */
  convert (value: object, key?: string): unknown {
    const conversion = { dateFormat: this.dateFormat, key, fieldsOf: unreadCopy }
    if (!isRich(value)) return this.dialect.convertByMethod(value, conversion)

    return this.#throughOwnDefault(value, (object) => {
      const converted = this.dialect.convertKnown(object, conversion)
      if (converted !== NO_CONVERSION) return converted
      return this.hasOwnDefault && isRich(object) ? unreadCopy(object) : object
    })
  }

  convertByOwnDefault (value: unknown): unknown {
    return isObject(value) && isRich(value) ? this.#throughOwnDefault(value, (object) => object) : value
  }

  resolve (value: unknown): unknown {
    return this.#convertUntil(value, isRawJson)
  }

  resolveToDate (value: unknown): unknown {
    return this.#convertUntil(value, (each) => isRawJson(each) || this.dialect.isDate(each))
  }

  #throughOwnDefault (value: object, fallback: Fallback): unknown {
    return this.hasOwnDefault ? callDefault(this.provider, this.provider.default!, value, fallback) : fallback(value)
  }

  #convertUntil (original: unknown, isFinal: (value: object) => boolean): unknown {
    let value = original
    for (let conversions = 0; conversions < MAX_CONVERSIONS; conversions++) {
      if (!isObject(value) || isFinal(value)) return value

      const converted = this.convert(value)
      if (converted === value) return value
      value = converted
    }
    throw valueTooDeep(MAX_CONVERSIONS)
  }
}
