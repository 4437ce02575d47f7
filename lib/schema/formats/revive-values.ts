// Numbers and bytes from the text of a request. Ajv checks little or nothing of these formats.
import type Big from 'big.js'
import bigClasses from '../../values/big-classes.cjs'
import { FormatMismatch } from './format-mismatch.js'

const INT64 = /^[+-]?0*\d{1,19}$/
const MIN_INT64 = -(2n ** 63n)
const MAX_INT64 = 2n ** 63n - 1n

const DECIMAL = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i
/** Arithmetic expands a `Big` to all its digits, so without limits a few bytes could cost minutes and gigabytes. */
const MAX_DIGITS = 1000
const MAX_EXPONENT = 1000

const BASE64 = /^[A-Za-z0-9+/]*={0,2}$/
const LINE_BREAKS = /[\r\n]/g

export function reviveInt64 (text: string): bigint {
  const integer = INT64.test(text) ? BigInt(text) : undefined
  if (integer !== undefined && integer >= MIN_INT64 && integer <= MAX_INT64) return integer
  throw new FormatMismatch('a whole number that fits 64 bits is expected')
}

export function reviveDecimal (text: string): Big {
  if (!DECIMAL.test(text)) throw new FormatMismatch('a decimal number is expected, as in 19.99')

  const Decimal = bigClasses.appBig()
  const decimal = new Decimal(text.startsWith('+') ? text.slice(1) : text)
  if (decimal.c.length <= MAX_DIGITS && Math.abs(decimal.e) <= MAX_EXPONENT) return decimal
  throw new FormatMismatch(`it may have ${MAX_DIGITS} digits, and an exponent of up to ${MAX_EXPONENT}`)
}

/**
 * Validates the base64 first: `Buffer.from` skips invalid characters, and Ajv accepts text if any one
 * line is valid.
 */
export function reviveBytes (text: string): Buffer {
  const base64 = text.replace(LINE_BREAKS, '')
  if (base64.length % 4 === 0 && BASE64.test(base64)) return Buffer.from(base64, 'base64')
  throw new FormatMismatch('base64 is expected')
}
