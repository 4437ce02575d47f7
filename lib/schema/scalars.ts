import Big from 'big.js'
import { isOrdinaryDate } from '../codec/convert.js'
import { exactNumber } from '../codec/exact-number.js'
import { IsoTime } from '../codec/prepared.js'
import { notSerializable, schemaMismatch } from '../errors.js'
import { isBig } from '../values/big.js'
import { formatDate } from '../values/dates.js'
import { isObject } from '../values/objects.js'
import type { Keywords } from './place.js'
import { compileReference, type SerializerOptions } from './reference.js'
import { fitsType } from './types.js'
import { isRich, type Filter, type Walk } from './walk.js'

const DECIMAL = /^-?\d+(?:\.\d+)?(?:e[+-]?\d+)?$/i

/** A class of our own, so that an app's settings on `Big` do not change what is sent. */
const Decimal = Big()
Decimal.PE = 1000

/** The exact digits of a bigint, or of an instance that converts to a number, such as `Big`. */
export function digitsOf (value: unknown, walk: Walk): string | undefined {
  if (!isRich(value) || isOrdinaryDate(value)) return undefined
  const converted = walk.resolve(value)
  // A number class without `toJSON` has its digits in `toString`.
  const text = String(isObject(converted) ? value : converted)
  return DECIMAL.test(text) && !contradicts(value, text) ? text : undefined
}

/** Whether `valueOf`, which stock Fastify asks, gives another number: euros, say, where `toJSON` gives cents. */
function contradicts (value: unknown, digits: string): boolean {
  try {
    const number = Number(value)
    return !Number.isNaN(number) && number !== Number(digits)
  } catch {
    // Some classes refuse to be rounded.
    return false
  }
}

/** The filter for `type: 'string'`. */
export function stringFilter (format: string | undefined, options: SerializerOptions | undefined): Filter {
  if (format === 'date-time' || format === 'date' || format === 'time') return dateFilter(format, options)
  const coerce = coercion({ type: 'string' }, options)
  return (value, walk) => {
    if (typeof value === 'string') return value
    if (walk.isDirect && !walk.hasCustomDefault && isObject(value) && isBig(value)) return value
    // A date is left for the provider, unless its `default` might make something other than a string of it.
    const converted = walk.resolve(value, !walk.hasCustomDefault)
    if (typeof converted === 'string' || isOrdinaryDate(converted)) return converted
    if (converted === null && isOrdinaryDate(value)) return null
    // With no string from the provider, the value's own `toString` decides, as in stock Fastify.
    return coerce(isObject(converted) || (fitsType('string', value) && !isOrdinaryDate(value)) ? value : converted)
  }
}

function dateFilter (format: string, options: SerializerOptions | undefined): Filter {
  const coerce = coercion({ type: 'string', format }, options)
  return (value, walk) => {
    const converted = walk.resolve(value, true)
    if (typeof converted === 'string') return converted
    if (!isOrdinaryDate(converted)) return coerce(converted)
    const time = converted.getTime()
    if (Number.isNaN(time)) return null
    if (format !== 'date-time') return coerce(new Date(time))
    return walk.isDirect ? new IsoTime(time) : formatDate(time, 'iso')
  }
}

/** The filter for `type: 'number'` and `type: 'integer'`. */
export function numberFilter (type: 'number' | 'integer', options: SerializerOptions | undefined): Filter {
  const coerce = coercion({ type }, options)
  const fits = type === 'integer' ? Number.isInteger : Number.isFinite
  return (value, walk) => {
    if (fits(value)) return value
    const digits = digitsOf(value, walk)
    if (digits === undefined) return coerce(value)
    let decimal = new Decimal(digits)
    if (type === 'integer') {
      // Only the fraction goes through a double, to be rounded the way `serializerOpts.rounding` says.
      const whole = decimal.round(0, Decimal.roundDown)
      decimal = whole.plus(coerce(decimal.minus(whole).toNumber()) as number)
    }
    const number = exactNumber(decimal.toString())
    if (typeof number !== 'number') walk.hasExactNumbers = true
    return number
  }
}

/** Leaves a value of the wrong type to stock Fastify's serializer, which turns `'7'` into `7` and `null` into `''`. */
function coercion (schema: Keywords, options: SerializerOptions | undefined): (value: unknown) => unknown {
  let serialize: ((value: unknown) => string) | undefined
  return (value) => {
    if (isObject(value) && typeof value.then === 'function') throw notSerializable(value, 'Await it first.')
    serialize ??= compileReference(schema, {}, options)
    try {
      return JSON.parse(serialize(value))
    } catch {
      // Its own message quotes the value.
      throw schemaMismatch(`The value cannot be converted to the schema's ${schema.format ?? schema.type}`)
    }
  }
}
