import { types } from 'node:util'
import { notSerializable } from '../errors.js'
import { formatDate, type DateFormat } from '../values/dates.js'
import { isObject, isPlainObject, setField, type Fields } from '../values/objects.js'

/** What {@link convertKnown} returns for an instance that has no conversion. */
export const NO_CONVERSION = Symbol('no conversion')

/** The result of an object's `__html__()` or `toJSON()`, or the object itself if it has neither. */
export function convertByMethod (value: object, fieldsOf = fieldsWithoutToJSON): unknown {
  const { __html__: html, toJSON } = value as Fields
  if (typeof html === 'function') return String(html.call(value))
  if (typeof toJSON !== 'function') return value
  const result: unknown = toJSON.call(value)
  // `return this` and `return { ...this }` hand the method back, and JSON.stringify calls it only once.
  if (result !== value && !(isPlainObject(result) && result.toJSON === toJSON)) return result
  return Array.isArray(result) ? [...result] : fieldsOf(result as object)
}

function fieldsWithoutToJSON (object: object): object {
  const { toJSON: _, ...fields } = object as Fields
  return fields
}

/** One step of the built-in type table, for everything but an instance's own fields. */
export function convertKnown (value: object, dateFormat: DateFormat, fieldsOf?: (instance: object) => object): unknown {
  if (isOrdinaryDate(value)) return Number.isNaN(value.getTime()) ? null : formatDate(value.getTime(), dateFormat)
  if (types.isUint8Array(value)) return toBase64(value)
  const byMethod = convertByMethod(value, fieldsOf)
  if (byMethod !== value) return byMethod
  if (types.isBoxedPrimitive(value)) return value.valueOf()
  const collection = convertCollection(value)
  return collection === value ? NO_CONVERSION : collection
}

/** Whether `value` is a `Date` whose `toJSON` is not a subclass's own. */
export function isOrdinaryDate (value: unknown): value is Date {
  return value instanceof Date ? value.toJSON === Date.prototype.toJSON : types.isDate(value)
}

/** A Map as an object, a Set or typed array as an array, and anything else as it is. */
export function convertCollection (value: object): object {
  if (types.isMap(value)) return mapToFields(value)
  return types.isSet(value) || types.isTypedArray(value) ? [...value] : value
}

/** The bytes of `bytes`, in standard, padded base64. */
export function toBase64 (bytes: Uint8Array): string {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength).toString('base64')
}

/** Refuses an object whose content is not in its fields, rather than let it become `{}`. */
export function refuseIfOpaque (value: object): void {
  const { then, pipe, on, getReader } = value as Fields
  if (typeof then === 'function') throw notSerializable(value, 'Await it first.')
  if ((typeof pipe === 'function' && typeof on === 'function') || typeof getReader === 'function') throw notSerializable(value, 'Read the stream first, or send it as the whole response.')
  const isBuiltIn = Object.prototype.toString.call(value) !== '[object Object]' && !isError(value)
  if (isBuiltIn && Object.keys(value).length === 0) throw notSerializable(value, 'Convert it first, or handle it in default().')
}

/** Whether `value` is an `Error`, from any realm. */
export function isError (value: object): boolean {
  return value instanceof Error || types.isNativeError(value)
}

function mapToFields (map: Map<unknown, unknown>): Fields {
  const fields: Fields = {}
  for (const [key, value] of map) {
    if (typeof key !== 'string' && typeof key !== 'number' && typeof key !== 'bigint') {
      throw notSerializable(map, `Its keys must be strings, numbers or bigints, not ${isObject(key) ? 'objects' : typeof key}.`)
    }
    const name = String(key)
    if (Object.hasOwn(fields, name)) throw notSerializable(map, 'Two of its keys have the same text: keep one.')
    setField(fields, name, value)
  }
  return fields
}
