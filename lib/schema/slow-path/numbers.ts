// Numbers that a double cannot hold: bigints, decimals and raw JSON.
import { types } from 'node:util'
import Big from 'big.js'
import { exactNumber, type ExactNumber } from '../../codec/exact-number.js'
import { isObject, isRawJson, type Fields } from '../../values/objects.js'
import type { ScalarPlan } from '../plan/plan.js'
import { isRich, type Walk } from '../walk.js'

const DECIMAL = /^-?\d+(?:\.\d+)?(?:e[+-]?\d+)?$/i
const INTEGER = /^(?:0|-?[1-9]\d*)$/

/** A class of our own, so that an app's settings on `Big` do not change what is sent. */
const Decimal = Big()
Decimal.PE = 1000

/** How many zeros an exponent may add to an integer. Past that it stays an exponent, or a few bytes could become gigabytes. */
const MAX_ADDED_ZEROS = 10_000

/** The primitive that raw JSON stands for. A number stays text, which keeps its digits. */
export function primitiveOf ({ rawJSON }: { rawJSON: string }): unknown {
  return DECIMAL.test(rawJSON) && Number(rawJSON) !== 0 ? rawJSON : JSON.parse(rawJSON)
}

/** Whether an instance is of a number class. Text that looks like a number does not make one: an id may be all digits. */
export function isNumberClass (value: Fields): boolean {
  if (typeof value.toFixed === 'function') return true
  try {
    return value.toJSON === undefined && !['string', 'object'].includes(typeof value.valueOf())
  } catch {
    // Some classes refuse to be rounded.
    return true
  }
}

/** The exact digits of a bigint, or of an instance that converts to a number, such as `Big`. */
export function digitsOf (value: unknown, walk: Walk): string | undefined {
  if (typeof value === 'bigint') return String(value)
  if (!isRich(value) || walk.isDate(value) || types.isStringObject(value)) return undefined
  const converted = walk.resolve(value)
  // A number class without `toJSON` has its digits in `toString`.
  const text = isRawJson(converted) ? converted.rawJSON : String(isObject(converted) ? value : converted)
  // Hexadecimal text may have an `e` between its digits, and that is no exponent.
  const isHexadecimal = /e\d/i.test(text) && !isRawJson(converted) && !isNumberClass(value as Fields)
  return DECIMAL.test(text) && !isHexadecimal && !contradicts(value, text) ? text : undefined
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

/** The number that `digits` spell, rounded under `integer` the way `serializerOpts.rounding` says. */
export function exactly (digits: string, { kind, rounding }: ScalarPlan, walk: Walk): number | ExactNumber {
  let text = digits
  if (!INTEGER.test(digits)) {
    const decimal = kind === 'integer' ? round(new Decimal(digits), rounding) : new Decimal(digits)
    text = kind === 'integer' && decimal.e < decimal.c.length + MAX_ADDED_ZEROS ? decimal.toFixed() : decimal.toString()
  }
  const number = exactNumber(text)
  if (typeof number !== 'number') walk.hasExactNumbers = true
  return number
}

function round (decimal: Big, rounding: ScalarPlan['rounding']): Big {
  const { s: sign, c: digits, e: exponent } = decimal
  if (rounding !== 'round') return decimal.round(0, rounding === (sign < 0 ? 'floor' : 'ceil') ? Decimal.roundUp : Decimal.roundDown)
  // Math.round takes a half towards the larger number.
  const isHalf = digits.length === exponent + 2 && digits.at(-1) === 5
  return decimal.round(0, isHalf && sign < 0 ? Decimal.roundDown : Decimal.roundHalfUp)
}
