// Converts a value under a leaf plan (a plan that does not descend). Shared by the writer and the projection.
import { schemaMismatch, type PathSegment } from '../../errors.js'
import { dateText } from '../../values/dates.js'
import { isObject, isRawJson, type Fields } from '../../values/objects.js'
import { coerce } from './coerce.js'
import { hasOwnText } from '../json-types.js'
import { isSentByApp, sendsNull, type LeafPlan, type ScalarPlan } from '../plan/plan.js'
import type { Walk } from '../walk.js'
import { digitsLostInDouble, digitsOf, exactly, withoutRawJson } from './numbers.js'

/** The value to send for `value`, whose key is `key`. `undefined` means that nothing is sent. */
export function leafOf (plan: LeafPlan, value: unknown, walk: Walk, key: PathSegment): unknown {
  if (sendsNull(plan, value)) return null

  switch (plan.kind) {
    case 'any':
      return value
    case 'omitted':
      return undefined
    case 'missing':
      throw schemaMismatch(`${JSON.stringify(key)} is required! It is missing`)
    case 'constant':
      return plan.value()
    case 'boolean':
      return Boolean(withoutRawJson(value))
    case 'string':
      return isSentByApp(plan) ? plan.format!.send!(value, walk) : stringOf(plan, withoutRawJson(value), walk)
    default:
      return numberOf(plan, value, walk)
  }
}

/** Returns a string, `null` for an invalid date, or a `Date` if the app's own provider code will write it. */
function stringOf (plan: ScalarPlan, value: unknown, walk: Walk): unknown {
  if (typeof value === 'string') return value

  const formatted = plan.format?.send!(value, walk)
  if (formatted !== undefined) return formatted

  const { dialect } = walk
  const converted = dialect.underString(value, walk)
  if (typeof converted === 'string') return converted
  if (isRawJson(converted)) return stringOf(plan, withoutRawJson(converted), walk)
  if (dialect.isDate(converted)) return walk.isPrivate ? dateText(converted, walk.dateFormat) : converted
  if (converted === null && dialect.isDate(value)) return null

  // With no string from the provider, the value's own `toString` decides, as in stock Fastify.
  const prefersOwnText = isObject(converted) || (hasOwnText(value) && !dialect.isDate(value))
  return coerce(prefersOwnText ? value : converted, 'string', textOf)
}

function textOf (value: unknown): string {
  if (value === null || value === undefined) return ''
  return value instanceof RegExp ? value.source : String((value as Fields).toString())
}

/** Returns a number, an `ExactNumber`, or `null` for an infinity. */
function numberOf (plan: ScalarPlan, value: unknown, walk: Walk): unknown {
  const given = walk.dialect.underNumber(value, walk)
  const digits = typeof given === 'string' ? digitsLostInDouble(given, plan) : digitsOf(given, walk)
  if (digits !== undefined) return exactly(digits, plan, walk)
  return coerce(withoutRawJson(given), plan.kind, (each) => doubleOf(plan, Number(each ?? 0)))
}

function doubleOf ({ kind, rounding }: ScalarPlan, number: number): number | null | undefined {
  if (Number.isFinite(number)) return kind === 'integer' ? Math[rounding](number) : number
  return kind === 'number' && !Number.isNaN(number) ? null : undefined
}
