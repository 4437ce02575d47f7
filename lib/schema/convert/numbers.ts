// Numbers that a double cannot hold: bigints, decimals and raw JSON.
import { types } from 'node:util'
import Big from 'big.js'
import { exactNumber, type ExactNumber } from '../../codec/exact-number.js'
import { isObject, isRawJson, type Fields } from '../../values/objects.js'
import { attempt } from './coerce.js'
import type { ScalarPlan } from '../plan/plan.js'
import { isNumberClass, isRich } from '../rich-values.js'
import type { Walk } from '../walk.js'

const DECIMAL = /^-?\d+(?:\.\d+)?(?:e[+-]?\d+)?$/i
const PLAIN_DECIMAL = /^-?\d+(?:\.\d+)?$/
const INTEGER = /^(?:0|-?[1-9]\d*)$/

/** A private `Big` constructor, so that an app's settings on `Big` do not change what is sent. */
const Decimal = Big()
Decimal.PE = 1000

/** How many zeros an exponent may add to an integer. With no limit, a few bytes could become gigabytes. */
const MAX_ADDED_ZEROS = 10_000

/** Unwraps raw JSON to its primitive, and returns other values unchanged. A non-zero number stays text, to be exact. */
export function withoutRawJson (value: unknown): unknown {
  if (!isRawJson(value)) return value
  const { rawJSON: text } = value
  return DECIMAL.test(text) && Number(text) !== 0 ? text : JSON.parse(text)
}

/** The exact digits of a bigint, or of an instance that converts to a number, such as `Big`. */
export function digitsOf (value: unknown, walk: Walk): string | undefined {
  if (typeof value === 'bigint') return String(value)
  if (!isRich(value) || walk.dialect.isDate(value) || types.isStringObject(value)) return undefined

  const converted = walk.resolve(value)
  // A number class without `toJSON` has its digits in `toString`.
  const spelt = isObject(converted) ? value : converted
  const text = isRawJson(converted) ? converted.rawJSON : String(spelt)
  if (!DECIMAL.test(text)) return undefined

  // A hexadecimal id may have an `e` between its digits, which is not an exponent.
  const isHexadecimal = /e\d/i.test(text) && !isRawJson(converted) && !isNumberClass(value as Fields)
  return isHexadecimal || contradicts(value, text) ? undefined : text
}

/** The digits of `text`, if it stands for an integer that would be rounded on its way through a double. */
export function digitsLostInDouble (text: string, plan: ScalarPlan): string | undefined {
  const double = Number(text)
  if (!(Math.abs(double) > Number.MAX_SAFE_INTEGER)) return undefined

  const digits = text.trim().replace(/^\+/, '')
  if (!PLAIN_DECIMAL.test(digits)) return undefined

  const decimal = new Decimal(digits)
  const isInteger = plan.kind === 'integer' || decimal.eq(decimal.round())
  const isKept = Number.isFinite(double) && decimal.eq(String(double))
  return isInteger && !isKept ? decimal.toFixed() : undefined
}

/** Whether `valueOf`, which stock Fastify uses, disagrees with `digits`: euros, say, where `toJSON` gives cents. */
function contradicts (value: unknown, digits: string): boolean {
  // Some classes throw in `valueOf` rather than lose precision.
  const number = attempt(Number, value) ?? NaN
  return !Number.isNaN(number) && number !== Number(digits)
}

/** The exact number for `digits`. Under `integer`, it is rounded as `serializerOpts.rounding` says. */
export function exactly (digits: string, plan: ScalarPlan, walk: Walk): number | ExactNumber {
  const number = exactNumber(INTEGER.test(digits) ? digits : spell(new Decimal(digits), plan))
  if (typeof number !== 'number') walk.hasExactNumbers = true
  return number
}

function spell (decimal: Big, { kind, rounding }: ScalarPlan): string {
  if (kind !== 'integer') return decimal.toString()

  const whole = decimal.round(0, roundingMode(decimal, rounding))
  const addedZeros = whole.e - whole.c.length
  return addedZeros < MAX_ADDED_ZEROS ? whole.toFixed() : whole.toString()
}

function roundingMode ({ s: sign, c: digits, e: exponent }: Big, rounding: ScalarPlan['rounding']): Big.RoundingMode {
  if (rounding === 'round') {
    // Math.round takes a half towards the larger number.
    const isHalf = digits.length === exponent + 2 && digits.at(-1) === 5
    return isHalf && sign < 0 ? Decimal.roundDown : Decimal.roundHalfUp
  }

  const awayFromZero = sign < 0 ? 'floor' : 'ceil'
  return rounding === awayFromZero ? Decimal.roundUp : Decimal.roundDown
}
