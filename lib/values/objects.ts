/** An object read by string keys. */
export type Fields = Record<string, unknown>

/** Whether `value` is an object other than `null`. */
export function isObject (value: unknown): value is Fields {
  return typeof value === 'object' && value !== null
}

// Before Node 21, `JSON.isRawJSON` does not exist, and neither do raw JSON values.
const { isRawJSON } = JSON as { isRawJSON?: (value: unknown) => boolean }

/** Whether `JSON.rawJSON()` made `value`, which stands for the text of one primitive. */
export function isRawJson (value: unknown): value is { rawJSON: string } {
  return isRawJSON?.(value) === true
}

/** Whether `value` is an object literal from any realm, or a prototype-less dictionary such as `request.query`. */
export function isPlainObject (value: unknown): value is Fields {
  if (!isObject(value)) return false

  const prototype = Object.getPrototypeOf(value) as object | null
  if (prototype === Object.prototype) return true
  if (prototype === null) return !isRawJson(value)

  // The remaining plain cases: the prototype is another realm's `Object.prototype`, or a null-prototype object.
  if (value instanceof Object || Object.getPrototypeOf(prototype) !== null) return false
  return prototype.constructor === undefined || prototype.constructor.name === 'Object'
}

/** Whether `value` is an array or a plain object, which is all that a body parser makes. */
export function isContainer (value: unknown): value is Fields {
  return Array.isArray(value) || isPlainObject(value)
}

/** A shallow copy of an array or a plain object. It keeps an unusual prototype, such as `request.query` has. */
export function shallowCopy (container: Fields): Fields {
  if (Array.isArray(container)) return container.slice() as unknown as Fields

  const copy = { ...container }
  const prototype = Object.getPrototypeOf(container) as object | null
  return prototype === Object.prototype ? copy : Object.setPrototypeOf(copy, prototype) as Fields
}

/** Adds an own field, also when its key is `__proto__`. */
export function setField (target: Fields, key: string, value: unknown): void {
  if (key === '__proto__') {
    Object.defineProperty(target, key, { value, enumerable: true, writable: true, configurable: true })
  } else {
    target[key] = value
  }
}
