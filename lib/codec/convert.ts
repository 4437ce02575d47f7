// The conversions that the Flask dialect and the stock Fastify dialect share.
import { types } from 'node:util'
import { notSerializable } from '../errors.js'
import { isObject, setField, type Fields } from '../values/objects.js'

const ITERATOR_ADVICE = 'Collect its items in an array, or send them with reply.jsonStream().'

/** An object's own fields, without a `toJSON` that would be called again. */
export function fieldsWithoutToJSON (object: object): object {
  const fields: Fields = { ...object }
  if (typeof fields.toJSON === 'function') delete fields.toJSON
  return fields
}

/** Whether JSON omits a field that has this value. */
export function isLeftOut (value: unknown): boolean {
  return value === undefined || typeof value === 'function' || typeof value === 'symbol'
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
  if (isThenable(value)) throw notSerializable(value, 'Await it first.')
  if (isReadable(value)) throw notSerializable(value, 'Read the stream first, or send it as the whole response.')

  const isBuiltIn = Object.prototype.toString.call(value) !== '[object Object]' && !isError(value)
  if (!isBuiltIn || Object.keys(value).length > 0) return
  throw notSerializable(value, isIterator(value) ? ITERATOR_ADVICE : 'Convert it first, or handle it in default().')
}

/** Whether `await` would wait for `value`. */
export function isThenable (value: object): boolean {
  return typeof (value as Fields).then === 'function'
}

function isReadable (value: object): boolean {
  const { pipe, on, getReader } = value as Fields
  const isNodeStream = typeof pipe === 'function' && typeof on === 'function'
  return isNodeStream || typeof getReader === 'function'
}

/** Whether `value` is an iterator, such as a generator, which yields its items only once. */
export function isIterator (value: object): boolean {
  return typeof (value as Fields).next === 'function' && (Symbol.iterator in value || Symbol.asyncIterator in value)
}

/** Whether `value` is an `Error`, from any realm. */
export function isError (value: object): boolean {
  return value instanceof Error || types.isNativeError(value)
}

/** Whether every key of `map` can be a field name, and no two keys give the same name. */
export function hasFieldNames (map: Map<unknown, unknown>): boolean {
  const keys = [...map.keys()]
  if (keys.every((key) => typeof key === 'string')) return true
  return keys.every(isFieldName) && new Set(keys.map(String)).size === keys.length
}

function isFieldName (key: unknown): boolean {
  return typeof key === 'string' || typeof key === 'number' || typeof key === 'bigint'
}

function mapToFields (map: Map<unknown, unknown>): Fields {
  const fields: Fields = {}
  for (const [key, value] of map) {
    if (!isFieldName(key)) {
      const kind = isObject(key) ? 'objects' : typeof key
      throw notSerializable(map, `Its keys must be strings, numbers or bigints, not ${kind}.`)
    }

    const name = String(key)
    if (Object.hasOwn(fields, name)) throw notSerializable(map, 'Two of its keys have the same text: keep one.')
    setField(fields, name, value)
  }
  return fields
}
