import { types } from 'node:util'

/** `'http'` is `Sun, 11 Mar 1973 06:30:45 GMT`; `'iso'` is `1973-03-11T06:30:45.000Z`. */
export type DateFormat = 'http' | 'iso'

const MAX_DATE_LENGTH = 32
const DAY = 86_400_000
const DAYS_IN_400_YEARS = 146_097
const DAYS_IN_4_YEARS = 1461
const START_OF_YEAR_0 = -62_167_219_200_000
const START_OF_YEAR_10000 = 253_402_300_800_000
const MONTHS = ['Jan', 'Feb', 'Mar', 'Apr', 'May', 'Jun', 'Jul', 'Aug', 'Sep', 'Oct', 'Nov', 'Dec']

// Text packed into big-endian words, so that a single store writes each piece.
const word = (text: string): number => Buffer.from(text).readInt32BE()
const MONTH_WORDS = Int32Array.from(MONTHS, (name) => word(` ${name}`))
const WEEKDAY_WORDS = Int32Array.from(['Sat', 'Sun', 'Mon', 'Tue', 'Wed', 'Thu', 'Fri'], (name) => word(`${name},`))
const GMT_WORD = word(' GMT')
const DIGIT_PAIRS = Uint16Array.from({ length: 100 }, (_, pair) => {
  const digits = String(pair).padStart(2, '0')
  return Buffer.from(digits).readUInt16BE()
})

const SPACE = 0x20
const HYPHEN = 0x2d
const POINT = 0x2e
const ZERO = 0x30
const COLON = 0x3a
const LETTER_T = 0x54
const LETTER_Z = 0x5a

const scratch = Buffer.alloc(MAX_DATE_LENGTH)
const scratchView = new DataView(scratch.buffer, scratch.byteOffset, scratch.length)

/** Whether `value` is a `Date` that does not override `toJSON`. A `Date` from another realm always counts. */
export function isOrdinaryDate (value: unknown): value is Date {
  return value instanceof Date ? value.toJSON === Date.prototype.toJSON : types.isDate(value)
}

/** The native methods, cached from the first unpatched date. An app may patch `Date` before this module loads. */
const nativeMethods: Partial<Date> = {}

/** Whether `value` is a `Date` that `JSON.stringify` writes as its ISO text. */
export function isUnpatchedDate (value: unknown): value is Date {
  if (!(value instanceof Date)) return false
  const { toJSON, toISOString } = value
  if (toJSON === nativeMethods.toJSON && toISOString === nativeMethods.toISOString) return true

  const isUnpatched = isNative(toJSON, 'toJSON') && isNative(toISOString, 'toISOString')
  if (isUnpatched) Object.assign(nativeMethods, { toJSON, toISOString })
  return isUnpatched
}

function isNative (method: unknown, name: string): boolean {
  return String(method) === `function ${name}() { [native code] }`
}

/** A date's text, or `null` if it is invalid. */
export function dateText (date: Date, format: DateFormat): string | null {
  const time = date.getTime()
  return Number.isNaN(time) ? null : formatDate(time, format)
}

/** Formats a valid timestamp as `toUTCString` or `toISOString` does, but faster. */
export function formatDate (time: number, format: DateFormat): string {
  return scratch.toString('latin1', 0, writeDate(scratchView, 0, time, format))
}

/**
 * Writes a valid timestamp as ASCII at `at`, and returns the position after it.
 * This is hot code, so it stays one function on 32-bit integers (`| 0`): a helper that returned the date's parts
 * would allocate an object.
 */
export function writeDate (view: DataView, at: number, time: number, format: DateFormat): number {
  if (!hasFourDigitYear(time)) return writeFarDate(view, at, time, format)

  const days = Math.floor((time - START_OF_YEAR_0) / DAY) | 0
  const millisOfDay = (time - START_OF_YEAR_0 - days * DAY) | 0

  // Count from 1 March of the year -400: leap days then fall last, and nothing is negative.
  const quarterDays = 4 * (days + 146_037) + 3
  const century = (quarterDays / DAYS_IN_400_YEARS) | 0
  const quarterDaysOfCentury = (quarterDays % DAYS_IN_400_YEARS) | 3
  const dayOfYear = (quarterDaysOfCentury % DAYS_IN_4_YEARS) >> 2
  const monthFromMarch = ((5 * dayOfYear + 2) / 153) | 0
  const day = dayOfYear - (((153 * monthFromMarch + 2) / 5) | 0) + 1
  const month = (monthFromMarch + 2) % 12
  const yearFromMarch = 100 * century + ((quarterDaysOfCentury / DAYS_IN_4_YEARS) | 0) - 400
  const year = month < 2 ? yearFromMarch + 1 : yearFromMarch

  if (format === 'http') {
    view.setInt32(at, WEEKDAY_WORDS[days % 7]!)
    writePair(view, at + 4, SPACE, day)
    view.setInt32(at + 7, MONTH_WORDS[month]!)
    writePair(view, at + 11, SPACE, (year / 100) | 0)
    view.setUint16(at + 14, DIGIT_PAIRS[year % 100]!)
    writeTimeOfDay(view, at + 16, SPACE, millisOfDay)
    view.setInt32(at + 25, GMT_WORD)
    return at + 29
  }

  view.setUint16(at, DIGIT_PAIRS[(year / 100) | 0]!)
  view.setUint16(at + 2, DIGIT_PAIRS[year % 100]!)
  writePair(view, at + 4, HYPHEN, month + 1)
  writePair(view, at + 7, HYPHEN, day)
  writeTimeOfDay(view, at + 10, LETTER_T, millisOfDay)
  writePair(view, at + 19, POINT, ((millisOfDay % 1000) / 10) | 0)
  view.setUint8(at + 22, ZERO + millisOfDay % 10)
  view.setUint8(at + 23, LETTER_Z)
  return at + 24
}

function hasFourDigitYear (time: number): boolean {
  return time >= START_OF_YEAR_0 && time < START_OF_YEAR_10000
}

function writeFarDate (view: DataView, at: number, time: number, format: DateFormat): number {
  const date = new Date(time)
  const text = format === 'iso' ? date.toISOString() : date.toUTCString()
  for (let i = 0; i < text.length; i++) view.setUint8(at + i, text.charCodeAt(i))
  return at + text.length
}

function writeTimeOfDay (view: DataView, at: number, lead: number, millisOfDay: number): void {
  const seconds = (millisOfDay / 1000) | 0
  writePair(view, at, lead, (seconds / 3600) | 0)
  writePair(view, at + 3, COLON, ((seconds / 60) | 0) % 60)
  writePair(view, at + 6, COLON, seconds % 60)
}

function writePair (view: DataView, at: number, lead: number, pair: number): void {
  view.setUint8(at, lead)
  view.setUint16(at + 1, DIGIT_PAIRS[pair]!)
}

/**
 * Reads an IMF-fixdate (RFC 9110, section 5.6.7), the only form that Flask writes.
 * Returns `NaN` for anything else, a 31 February or a wrong weekday included.
 */
export function parseHttpDate (text: string): number {
  const digit = (at: number): number => text.charCodeAt(at) - ZERO
  const pair = (at: number): number => 10 * digit(at) + digit(at + 1)
  const year = 100 * pair(12) + pair(14)
  const month = MONTHS.indexOf(text.slice(8, 11))

  // Date.UTC reads the year 0050 as 1950, so it is given the same day of the next 400-year cycle.
  const laterTime = Date.UTC(year + 400, month, pair(5), pair(17), pair(20), pair(23))
  const time = laterTime - DAYS_IN_400_YEARS * DAY
  return hasFourDigitYear(time) && formatDate(time, 'http') === text ? time : NaN
}
