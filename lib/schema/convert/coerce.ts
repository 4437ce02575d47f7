import { isThenable } from '../../codec/convert.js'
import { notSerializable, schemaMismatch } from '../../errors.js'
import { isObject } from '../../values/objects.js'

type Convert = (value: unknown) => unknown

/** Converts as stock Fastify does, which turns `'7'` into `7`. `convert` gives `undefined` where it cannot. */
export function coerce (value: unknown, target: string, convert: Convert): unknown {
  if (isObject(value) && isThenable(value)) throw notSerializable(value, 'Await it first.')

  const converted = attempt(convert, value)
  if (converted !== undefined) return converted
  throw schemaMismatch(`The value cannot be converted to the schema's ${target}`)
}

/** What `convert` makes of `value`, or `undefined` if it throws: its message may quote the value. */
export function attempt (convert: Convert, value: unknown): unknown {
  try {
    return convert(value)
  } catch {
    return undefined
  }
}
