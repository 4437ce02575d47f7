import { types } from 'node:util'
import type Big from 'big.js'
import { notSerializable } from '../errors.js'
import bigClasses from '../values/big-classes.cjs'
import { isBig } from '../values/big.js'
import { isObject } from '../values/objects.js'
import { JSONTag } from './json-tag.js'
import { isBaseDate, isOfBaseClass, tagItems } from './members.js'

const BIG_TEXT = /^-?\d+(?:\.\d+)?(?:e[+-]\d{1,15})?$/

/**
 * A tag that Flask does not know. Flask reads it as a dict and saves it back unchanged.
 * But Flask also does not escape a real dict with the same key, so content that `toJson` could not have written
 * is read as a plain object.
 */
abstract class JavaScriptTag<Value> extends JSONTag {
  /** The value, or `undefined` if `toJson` could not have given `json`. */
  protected abstract read (json: unknown): Value | undefined

  fromJson (json: unknown): unknown {
    return this.read(json) ?? { [this.key]: json }
  }
}

class TagMap extends JavaScriptTag<Map<unknown, unknown>> {
  override key = ' js.map'

  check (value: unknown): boolean {
    return isObject(value) && types.isMap(value) && isOfBaseClass(value)
  }

  toJson (map: Map<unknown, unknown>): unknown {
    if (map.has(undefined)) throw notSerializable(map, 'A key must not be undefined.')
    const entries = [...map].filter(([, value]) => value !== undefined)
    return tagItems(this.serializer, entries)
  }

  protected read (json: unknown): Map<unknown, unknown> | undefined {
    const isPairs = Array.isArray(json) && json.every((entry) => Array.isArray(entry) && entry.length === 2)
    return isPairs ? new Map(json as Array<[unknown, unknown]>) : undefined
  }
}

class TagSet extends JavaScriptTag<Set<unknown>> {
  override key = ' js.set'

  check (value: unknown): boolean {
    return isObject(value) && types.isSet(value) && isOfBaseClass(value)
  }

  toJson (set: Set<unknown>): unknown {
    return tagItems(this.serializer, [...set])
  }

  protected read (json: unknown): Set<unknown> | undefined {
    return Array.isArray(json) ? new Set(json) : undefined
  }
}

/** Larger bigints need no tag: bare digits beyond the safe range always load as one. */
class TagSmallBigInt extends JavaScriptTag<bigint> {
  override key = ' js.bigint'

  check (value: unknown): boolean {
    return typeof value === 'bigint' && Number.isSafeInteger(Number(value))
  }

  toJson (value: bigint): unknown {
    return Number(value)
  }

  protected read (json: unknown): bigint | undefined {
    return Number.isSafeInteger(json) ? BigInt(json as number) : undefined
  }
}

/** The dates that Flask's date tag does not take: those outside the years 100 to 9999, and invalid dates. */
class TagFarDate extends JavaScriptTag<Date> {
  override key = ' js.date'

  check (value: unknown): boolean {
    return isBaseDate(value)
  }

  toJson (date: Date): unknown {
    const time = date.getTime()
    return Number.isNaN(time) ? null : time
  }

  protected read (json: unknown): Date | undefined {
    if (json === null) return new Date(NaN)
    if (typeof json !== 'number') return undefined

    const date = new Date(json)
    return date.getTime() === json ? date : undefined
  }
}

class TagBig extends JavaScriptTag<Big> {
  override key = ' js.big'

  protected get Class (): typeof Big {
    return bigClasses.importedBig()
  }

  check (value: unknown): boolean {
    return isObject(value) && isBig(value)
  }

  toJson (big: Big): unknown {
    const isNegativeZero = big.s < 0 && big.c[0] === 0
    return isNegativeZero ? '-0' : big.toString()
  }

  protected read (json: unknown): Big | undefined {
    return typeof json === 'string' && BIG_TEXT.test(json) ? new this.Class(json) : undefined
  }
}

/** `require('big.js')` gives a different class than `import`, and `instanceof` must still hold after a round trip. */
class TagRequiredBig extends TagBig {
  override key = ' js.big.cjs'

  protected override get Class (): typeof Big {
    return bigClasses.RequiredBig
  }

  override check (value: unknown): boolean {
    return super.check(value) && value instanceof this.Class
  }
}

/** The tags for types that Flask's sessions lack. */
export const JAVASCRIPT_TAGS = [TagMap, TagSet, TagSmallBigInt, TagFarDate, TagRequiredBig, TagBig]
