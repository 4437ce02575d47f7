// Tests for the values that JSON does not have.
import { types } from 'node:util'
import { isObject, isPlainObject, type Fields } from '../values/objects.js'

/** Whether JSON has no such value, so that only a provider knows how to write it. */
export function isRich (value: unknown): boolean {
  if (!isObject(value)) return typeof value === 'bigint'
  return !Array.isArray(value) && !isPlainObject(value)
}

/** Whether `object` is a Map or a Set that does not give its own JSON. */
export function isMapOrSet (object: Fields): boolean {
  return object.toJSON === undefined && (types.isMap(object) || types.isSet(object))
}

/** Whether an instance is of a number class. Text that looks like a number does not make one: an id may be digits. */
export function isNumberClass (value: Fields): boolean {
  if (typeof value.toFixed === 'function') return true
  if (value.toJSON !== undefined) return false

  try {
    const primitive = value.valueOf()
    return typeof primitive !== 'string' && typeof primitive !== 'object'
  } catch {
    // Some classes refuse to be rounded.
    return true
  }
}

/** Whether `value` is an integer as text, which is how many drivers give a BIGINT. */
export function isIntegerText (value: unknown): value is string {
  return typeof value === 'string' && /^-?\d+$/.test(value)
}
