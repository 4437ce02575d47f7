// Tests for the values that JSON does not have.
import { types } from 'node:util'
import { isObject, isPlainObject, type Fields } from '../values/objects.js'

/** Whether `value` is a bigint or a class instance, which only a provider knows how to write. */
export function isRich (value: unknown): boolean {
  if (!isObject(value)) return typeof value === 'bigint'
  return !Array.isArray(value) && !isPlainObject(value)
}

/** Whether `object` is a Map or a Set without a `toJSON`. */
export function isMapOrSet (object: Fields): boolean {
  return object.toJSON === undefined && (types.isMap(object) || types.isSet(object))
}

/** Whether `value` is an instance of a number class. Numeric text is not enough, since an id may be all digits. */
export function isNumberClass (value: Fields): boolean {
  if (typeof value.toFixed === 'function') return true
  if (value.toJSON !== undefined) return false

  try {
    const primitive = value.valueOf()
    return typeof primitive !== 'string' && typeof primitive !== 'object'
  } catch {
    // Some number classes throw in `valueOf` rather than lose precision.
    return true
  }
}

/** Whether `value` is an integer as text, which is how many drivers give a BIGINT. */
export function isIntegerText (value: unknown): value is string {
  return typeof value === 'string' && /^-?\d+$/.test(value)
}
