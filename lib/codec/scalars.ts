// Writes literals, numbers, dates and decimals into the shared output buffer.
// Each writer returns the position after its output.
import type { BigLike } from '../values/big.js'
import { writeDate, type DateFormat } from '../values/dates.js'
import { BUFFER, makeRoom, ROOM, writeByte } from './output-buffer.js'
import { writeRaw, writeString } from './strings.js'

const { bytes, view } = BUFFER

const QUOTE = 0x22
const MINUS = 0x2d
const POINT = 0x2e
const ZERO = 0x30
const LETTER_E = 0x65

// Four letters packed into a big-endian 32-bit word, so that a single store writes them.
const NULL_WORD = 0x6e756c6c
const TRUE_WORD = 0x74727565
const FALS_WORD = 0x66616c73

/** Writes `true`, `false` or `null`. */
export function writeLiteral (position: number, value: boolean | null): number {
  const at = makeRoom(position)
  if (value === false) {
    view.setInt32(at, FALS_WORD)
    return writeByte(at + 4, LETTER_E)
  }
  view.setInt32(at, value === null ? NULL_WORD : TRUE_WORD)
  return at + 4
}

/** Writes a number as `JSON.stringify` does. */
export function writeNumber (position: number, value: number): number {
  const isUint31 = (value | 0) === value && value >= 0
  return isUint31 ? writeDigits(makeRoom(position), value | 0) : writeDouble(position, value)
}

function writeDouble (position: number, value: number): number {
  const magnitude = Math.abs(value)
  const millionths = Math.round(magnitude * 1e6)
  // A decimal of up to 15 digits that round-trips is the number's shortest form. V8 is slow to find that form itself.
  const isShort = magnitude < 1e9 && millionths / 1e6 === magnitude
  if (!isShort) return Number.isFinite(value) ? writeRaw(position, `${value}`) : writeLiteral(position, null)

  let at = makeRoom(position)
  if (value < 0) at = put(at, MINUS)
  const whole = magnitude | 0
  at = writeDigits(at, whole)
  if (whole === magnitude) return at

  // Adding 1e6 keeps the fraction's leading zeros. The decimal point then overwrites the extra 1.
  let end = writeDigits(at, (millionths - whole * 1e6 + 1e6) | 0)
  bytes[at] = POINT
  while (bytes[end - 1] === ZERO) end--
  return end
}

/** Writes a non-negative integer. `| 0` keeps the arithmetic in 32-bit integers. */
function writeDigits (start: number, integer: number): number {
  let end = start + 1
  for (let rest = integer; rest >= 10; rest = (rest / 10) | 0) end++

  let rest = integer
  for (let at = end - 1; at >= start; at--) {
    bytes[at] = ZERO + rest % 10
    rest = (rest / 10) | 0
  }
  return end
}

/** Writes one ASCII character. The caller must have made room. */
function put (at: number, code: number): number {
  bytes[at] = code
  return at + 1
}

/** Writes a number so that Python reads NaN, the infinities, -0 and unsafe integers as floats. */
export function writePythonNumber (at: number, value: number): number {
  if (Object.is(value, -0)) return writeRaw(at, '-0.0')
  if (Math.abs(value) <= Number.MAX_SAFE_INTEGER) return writeNumber(at, value)
  return writeRaw(at, Math.abs(value) < 1e21 ? `${value}.0` : `${value}`)
}

/** Writes every digit of a bigint. */
export function writeBigInt (at: number, value: bigint, isQuoted: boolean): number {
  return writeRaw(at, isQuoted ? `"${value}"` : `${value}`)
}

/** Writes a valid timestamp, in milliseconds, as a quoted date. */
export function writeQuotedDate (position: number, time: number, format: DateFormat): number {
  const start = writeByte(position, QUOTE)
  const end = writeDate(view, start, time, format)
  return writeByte(end, QUOTE)
}

/** Writes what `big.toString()` gives, as a string. */
export function writeQuotedBig (position: number, big: BigLike): number {
  const { c: digits, e: exponent, constructor: { NE, PE } } = big
  const isScientific = exponent <= NE || exponent >= PE
  const mayNotFit = digits.length + Math.abs(exponent) > ROOM / 2
  if (isScientific || mayNotFit) return writeString(position, big.toString(), true)

  let at = writeByte(position, QUOTE)
  if (big.s < 0 && digits[0] !== 0) at = put(at, MINUS)

  // Digit i is worth 10 ** (exponent - i); the places outside `digits` are zeros.
  const end = Math.max(digits.length, exponent + 1)
  for (let i = Math.min(exponent, 0); i < end; i++) {
    if (i === exponent + 1) at = put(at, POINT)
    const digit = i >= 0 && i < digits.length ? digits[i]! : 0
    at = put(at, ZERO + digit)
  }
  return writeByte(at, QUOTE)
}
