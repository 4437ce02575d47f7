import { convertByMethod, convertKnown, isOrdinaryDate, NO_CONVERSION } from '../codec/convert.js'
import { DEFAULT_MAX_DEPTH, MAX_CONVERSIONS } from '../codec/settings.js'
import { circular, valueTooDeep } from '../errors.js'
import { builtInDefault, builtInDumps, builtInResponse, callDefault, type DefaultJSONProvider } from '../provider/default-provider.js'
import type { JSONProvider } from '../provider/json-provider.js'
import { isObject, isPlainObject, type Fields } from '../values/objects.js'

/** Returns the part of `value` that one schema lets through. */
export type Filter = (value: unknown, walk: Walk) => unknown

/** Whether JSON has no such value, so that only a provider knows how to write it. */
export function isRich (value: unknown): boolean {
  return typeof value === 'bigint' || (isObject(value) && !Array.isArray(value) && !isPlainObject(value))
}

/** One run of a filter over one value, for one provider. */
export class Walk {
  /** Set once the result holds an `ExactNumber`. */
  hasExactNumbers = false
  /** Counts the Maps that were read as objects. */
  mapsRead = 0
  /** Whether the result goes to our encoder unseen, and so may hold the forms in codec/prepared.ts. */
  readonly isDirect: boolean
  readonly #provider: JSONProvider & Partial<DefaultJSONProvider>
  readonly #customDefault: ((value: unknown) => unknown) | undefined
  readonly #maxDepth: number
  /** Pairs of a container and the filter that is inside it. */
  readonly #ancestors: unknown[] = []

  constructor (provider: JSONProvider & Partial<DefaultJSONProvider>) {
    this.isDirect = provider.dumps === builtInDumps && provider.response === builtInResponse
    this.#provider = provider
    this.#customDefault = provider.default === builtInDefault ? undefined : provider.default
    this.#maxDepth = provider.maxDepth ?? DEFAULT_MAX_DEPTH
  }

  /** Whether the provider converts instances in a way of its own. */
  get hasCustomDefault (): boolean {
    return this.#customDefault !== undefined
  }

  /** A cycle is harmless where the schema ends first, so only a repeat under the same filter is one. */
  enter (container: unknown, filter: Filter): void {
    const ancestors = this.#ancestors
    for (let i = 0; i < ancestors.length; i += 2) {
      if (ancestors[i] === container && ancestors[i + 1] === filter) throw circular()
    }
    if (ancestors.length >= 2 * this.#maxDepth) throw valueTooDeep(this.#maxDepth)
    ancestors.push(container, filter)
  }

  leave (): void {
    this.#ancestors.pop()
    this.#ancestors.pop()
  }

  /** One step of the provider's conversion. It reads no field of an instance, since the schema may omit it. */
  convert (value: object): unknown {
    if (Array.isArray(value) || isPlainObject(value)) return convertByMethod(value)
    const provider = this.#provider
    if (this.#customDefault !== undefined) {
      return callDefault({ provider, dateFormat: undefined, fieldsOf: unreadCopy }, this.#customDefault, value)
    }
    const converted = convertKnown(value, provider.dateFormat ?? 'http', unreadCopy)
    return converted === NO_CONVERSION ? value : converted
  }

  /** Converts `original` as far as it goes, or with `stopAtDate` until it is a date. */
  resolve (original: unknown, stopAtDate = false): unknown {
    let value = original
    for (let conversions = 0; conversions < MAX_CONVERSIONS; conversions++) {
      if (!isObject(value) || (stopAtDate && isOrdinaryDate(value))) return value
      const converted = this.convert(value)
      if (converted === value) return value
      value = converted
    }
    throw valueTooDeep(MAX_CONVERSIONS)
  }
}

const copiesOfFields = new WeakSet<object>()

/** Whether the built-in conversion made `object` from an instance's own fields. */
export function isCopyOfFields (object: object): boolean {
  return copiesOfFields.has(object)
}

/** Like `{ ...instance }`, but a getter runs only when its field is read. */
function unreadCopy (instance: object): Fields {
  const copy: Fields = {}
  copiesOfFields.add(copy)
  for (const key of Object.keys(instance)) {
    if (key === 'toJSON') continue
    const own = { enumerable: true, configurable: true }
    Object.defineProperty(copy, key, {
      ...own,
      get: () => (instance as Fields)[key],
      set: (value: unknown) => Object.defineProperty(copy, key, { ...own, value, writable: true })
    })
  }
  return copy
}
