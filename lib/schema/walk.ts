import { NO_CONVERSION, type Dialect } from '../codec/dialect.js'
import { DEFAULT_MAX_DEPTH, MAX_CONVERSIONS, type EncodeSettings } from '../codec/settings.js'
import { circular, valueTooDeep } from '../errors.js'
import { callDefault, dialectOf, type Fallback } from '../provider/conversion.js'
import { builtInDefault, DefaultJSONProvider, settingsOf } from '../provider/default-provider.js'
import type { JSONProvider } from '../provider/json-provider.js'
import { isOrdinaryDate, type DateFormat } from '../values/dates.js'
import { isObject, isPlainObject, isRawJson } from '../values/objects.js'
import type { Plan } from './plan/plan.js'
import { unreadCopy } from './slow-path/unread-copy.js'

/** Any provider. One on another library has the attributes only if the plugin's options have set them. */
export type Provider = JSONProvider & Partial<DefaultJSONProvider>

/** Whether JSON has no such value, so that only a provider knows how to write it. */
export function isRich (value: unknown): boolean {
  return typeof value === 'bigint' || (isObject(value) && !Array.isArray(value) && !isPlainObject(value))
}

/** One run of a plan over one value, for one provider. */
export class Walk {
  /** With no instance alive, each full collection drops the class's layout, and with it all code that was compiled for it. */
  static readonly specimen = new Walk(new DefaultJSONProvider(), true, 0, 0)

  readonly provider: Provider
  readonly dialect: Dialect
  readonly ensureAscii: boolean
  readonly hasOwnDefault: boolean
  /** Whether the result goes to the built-in encoder unseen by the app. */
  readonly isPrivate: boolean
  /** The number of the route's compilation. */
  readonly compilation: number
  /** The depth from which containers must {@link enter}. */
  readonly watchFrom: number
  /** How many values of a projection took the slow path, and whether it holds one that `JSON.stringify` cannot be given. */
  slowCount = 0
  needsEncoder = false
  hasExactNumbers = false
  /** What the branch tests of this walk keep between them. */
  tests: unknown = undefined
  #trail: unknown[] | undefined = undefined
  #settings: EncodeSettings | undefined = undefined

  constructor (provider: Provider, isPrivate: boolean, compilation: number, watchFrom: number) {
    this.provider = provider
    this.dialect = dialectOf(provider)
    this.ensureAscii = provider.ensureAscii === true
    this.hasOwnDefault = provider.default !== builtInDefault && provider.default !== undefined
    this.isPrivate = isPrivate
    this.compilation = compilation
    this.watchFrom = watchFrom < this.maxDepth ? watchFrom : this.maxDepth
  }

  get maxDepth (): number {
    return this.provider.maxDepth ?? DEFAULT_MAX_DEPTH
  }

  get dateFormat (): DateFormat {
    return this.provider.dateFormat ?? 'http'
  }

  /** The built-in encoder's, for what a schema passes on whole. */
  get settings (): EncodeSettings {
    return (this.#settings ??= settingsOf(this.provider as DefaultJSONProvider))
  }

  /** A cycle is harmless where the schema ends first, so only a repeat under the same plan is one. */
  enter (container: unknown, plan: Plan, depth: number): void {
    const trail = (this.#trail ??= [])
    const end = 2 * (depth - this.watchFrom)
    for (let i = 0; i < end; i += 2) if (trail[i] === container && trail[i + 1] === plan) throw circular()
    if (depth >= this.maxDepth) throw valueTooDeep(this.maxDepth)
    trail[end] = container
    trail[end + 1] = plan
  }

  /** Whether a schema's date formats apply to `value`. Stock Fastify's compiler does not ask a date for its `toJSON`. */
  isDate (value: unknown): value is Date {
    return isOrdinaryDate(value) || (this.dialect.isStock && value instanceof Date)
  }

  /** One step of the provider's conversion. It reads no field of an instance, since the schema may omit it. */
  convert (value: object, key?: string): unknown {
    const conversion = { dateFormat: this.dateFormat, key, fieldsOf: unreadCopy }
    if (!isRich(value)) return this.dialect.convertByMethod(value, conversion)
    return this.convertByOwnDefault(value, (object) => {
      const converted = this.dialect.convertKnown(object, conversion)
      if (converted !== NO_CONVERSION) return converted
      return this.hasOwnDefault && isRich(object) ? unreadCopy(object) : object
    })
  }

  /** What the app's own `default` makes of an instance, with `fallback` for those that it passes on. */
  convertByOwnDefault (value: object, fallback: Fallback): unknown {
    return this.hasOwnDefault ? callDefault(this.provider, this.provider.default!, value, fallback) : fallback(value)
  }

  /** Converts `original` as far as it goes, or with `stopAtDate` until it is a date. */
  resolve (original: unknown, stopAtDate = false): unknown {
    let value = original
    for (let conversions = 0; conversions < MAX_CONVERSIONS; conversions++) {
      if (!isObject(value) || isRawJson(value) || (stopAtDate && this.isDate(value))) return value
      const converted = this.convert(value)
      if (converted === value) return value
      value = converted
    }
    throw valueTooDeep(MAX_CONVERSIONS)
  }
}
