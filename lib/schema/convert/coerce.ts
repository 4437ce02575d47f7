import { isThenable } from '../../codec/convert.js'
import { notSerializable, schemaMismatch } from '../../errors.js'
import { isObject } from '../../values/objects.js'

type Convert = (value: unknown) => unknown

/** Coerces a value as stock Fastify does, such as `'7'` to `7`. Throws if `convert` throws or returns `undefined`. */
export function coerce (value: unknown, target: string, convert: Convert): unknown {
  if (isObject(value) && isThenable(value)) throw notSerializable(value, 'Await it first.')

  const converted = attempt(convert, value)
  if (converted !== undefined) return converted
  throw schemaMismatch(`The value cannot be converted to the schema's ${target}`)
}

/** Returns `convert(value)`, or `undefined` if that throws. The error is dropped, since it may quote the value. */
export function attempt (convert: Convert, value: unknown): unknown {
  try {
    return convert(value)
  } catch {
    return undefined
  }
}
