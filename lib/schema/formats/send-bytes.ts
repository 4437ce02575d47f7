// Bytes under the format `byte`, in the forms that database drivers give them.
import { types } from 'node:util'
import { toBase64 } from '../../codec/convert.js'
import { isObject } from '../../values/objects.js'
import type { Walk } from '../walk.js'

/** Whether `value` is bytes in any of the forms that {@link sendBytes} takes. */
export function isBytes (value: unknown): boolean {
  return bytesOf(value) !== undefined
}

/** Base64, or `undefined` for a value that is not bytes. */
export function sendBytes (value: unknown, walk: Walk): string | undefined {
  const bytes = bytesOf(walk.convertByOwnDefault(value))
  return bytes && toBase64(bytes)
}

function bytesOf (value: unknown): Uint8Array | undefined {
  if (types.isUint8Array(value)) return value
  if (!isObject(value)) return undefined

  // The buffer of bson's `Binary` may be longer than its content.
  const { _bsontype: bsonType, buffer, position, type, data } = value
  if (bsonType === 'Binary' && types.isUint8Array(buffer)) return buffer.subarray(0, position as number)

  // The result of a Buffer's `toJSON`, which the `toJSON` of a Mongoose document has already called.
  return type === 'Buffer' && Array.isArray(data) ? Buffer.from(data) : undefined
}
