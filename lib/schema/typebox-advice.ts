// TypeBox has types that JSON Schema lacks. Fastify rejects them, with a message that suggests no fix.
import { unsupportedSchema } from '../errors.js'
import { isObject } from '../values/objects.js'

const BIGINT = { maker: 'Type.BigInt()', works: "Type.Unsafe<bigint>({ type: 'integer', format: 'int64' })" }
const DATE = { maker: 'Type.Date()', works: "Type.Unsafe<Date>({ type: 'string', format: 'date-time' })" }
const BYTES = { maker: 'Type.Uint8Array()', works: "Type.Unsafe<Buffer>({ type: 'string', format: 'byte' })" }

const ADVICE_BY_TYPE = new Map<unknown, typeof BIGINT>([['bigint', BIGINT], ['Date', DATE], ['Uint8Array', BYTES]])

/** Adds advice to Fastify's compile error, if `schemas` contain such a type. */
export function withTypeBoxAdvice (error: unknown, schemas: unknown[]): unknown {
  const advice = new Set<string>()
  // A Set visits what is added while it is iterated, and only once: the rejected schema may be cyclic.
  const parts = new Set(schemas.filter(isObject))
  for (const part of parts) {
    const found = ADVICE_BY_TYPE.get(part.type)
    if (found !== undefined) advice.add(`JSON Schema has no ${found.maker}: use ${found.works}.`)
    for (const member of Object.values(part).filter(isObject)) parts.add(member)
  }
  if (advice.size === 0) return error

  const message = [`${(error as Error).message}.`, ...advice].join(' ')
  return Object.assign(unsupportedSchema(message), { cause: error })
}
