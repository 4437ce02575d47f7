// Values under a `string`, `number`, `integer` or `boolean` schema that are of another type.
import { notSerializable, schemaMismatch } from '../../errors.js'
import { dateText } from '../../values/dates.js'
import { isObject, isRawJson, type Fields } from '../../values/objects.js'
import type { ScalarPlan } from '../plan/plan.js'
import { isRich, type Walk } from '../walk.js'
import { fitsType } from './choices.js'
import { datePart, isDateFormat } from './dates.js'
import { digitsOf, exactly, primitiveOf } from './numbers.js'

/** What is sent for `value`: a primitive, an exact number, or for a provider of the app's a `Date`. */
export function scalarOf (plan: ScalarPlan, value: unknown, walk: Walk): unknown {
  if (plan.isNullable && (value === null || value === undefined)) return null
  if (plan.kind === 'number' || plan.kind === 'integer') return numberOf(plan, value, walk)
  const given = isRawJson(value) ? primitiveOf(value) : value
  if (plan.kind === 'boolean') return Boolean(given)
  if (typeof given === 'string') return given
  return isDateFormat(plan.format) ? datePart(plan.format, given, walk) ?? orRefuse(plan, given, walk) : stringOf(plan, given, walk)
}

/** Under a date format, what gives no text is `null` if it is an invalid date, `''` if it is nothing, and otherwise wrong. */
function orRefuse (plan: ScalarPlan, value: unknown, walk: Walk): unknown {
  if (value === null || value === undefined) return ''
  const converted = walk.resolve(value, true)
  return converted === null || walk.isDate(converted) ? null : coerce(plan, value, () => undefined)
}

function stringOf (plan: ScalarPlan, value: unknown, walk: Walk): unknown {
  const { isStock } = walk.dialect
  if (isStock && plan.format === 'unsafe') return coerce(plan, value, String)
  // Stock Fastify asks for no `toJSON` here. A date is left as it is, unless `default` might make something else of it.
  const converted = isStock ? byOwnDefault(value, walk) : walk.resolve(value, !walk.hasOwnDefault)
  if (typeof converted === 'string') return converted
  if (isRawJson(converted)) return scalarOf(plan, converted, walk)
  if (walk.isDate(converted)) return walk.isPrivate || isStock ? dateText(converted, walk.dateFormat) : converted
  if (converted === null && walk.isDate(value)) return null
  // With no string from the provider, the value's own `toString` decides, as in stock Fastify.
  return coerce(plan, isObject(converted) || (fitsType('string', value) && !walk.isDate(value)) ? value : converted, textOf)
}

function byOwnDefault (value: unknown, walk: Walk): unknown {
  return isObject(value) && isRich(value) ? walk.convertByOwnDefault(value, (object) => object) : value
}

function textOf (value: unknown): string {
  if (value === null || value === undefined) return ''
  return value instanceof RegExp ? value.source : String((value as Fields).toString())
}

function numberOf (plan: ScalarPlan, value: unknown, walk: Walk): unknown {
  const convert = (each: unknown): number | null | undefined => {
    const number = plan.kind === 'integer' ? Math[plan.rounding](Number(each ?? 0)) : Number(each ?? 0)
    if (Number.isFinite(number)) return number
    return plan.kind === 'number' && !Number.isNaN(number) ? null : undefined
  }
  const given = walk.dialect.isStock ? byOwnDefault(value, walk) : value
  // In the stock dialect a decimal is the double that stock Fastify sends, if there is one.
  const asStock = walk.dialect.isStock && isObject(given) ? attempt(convert, given) : undefined
  if (typeof asStock === 'number') return asStock
  const digits = digitsOf(given, walk)
  return digits === undefined ? coerce(plan, isRawJson(given) ? primitiveOf(given) : given, convert) : exactly(digits, plan, walk)
}

/** Converts as stock Fastify does, which turns `'7'` into `7` and `null` into `''`. */
function coerce (plan: ScalarPlan, value: unknown, convert: (value: unknown) => unknown): unknown {
  if (isObject(value) && typeof value.then === 'function') throw notSerializable(value, 'Await it first.')
  const converted = attempt(convert, value)
  if (converted !== undefined) return converted
  throw schemaMismatch(`The value cannot be converted to the schema's ${isDateFormat(plan.format) ? plan.format : plan.kind}`)
}

function attempt (convert: (value: unknown) => unknown, value: unknown): unknown {
  try {
    return convert(value)
  } catch {
    // The message may quote the value.
    return undefined
  }
}
