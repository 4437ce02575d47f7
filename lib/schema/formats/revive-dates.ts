// Parses dates in requests. `new Date(text)` rejects some spellings that Ajv accepts, and accepts 31 February.
// An app may have turned Ajv's formats off, so the text is fully validated here.
import { FormatMismatch } from './format-mismatch.js'

const DATE = /^\d{4}-\d\d-\d\d$/
const DATE_TIME = /^\d{4}-\d\d-\d\d[t\s]\d\d:\d\d:\d\d(?:\.\d+)?(?:z|[+-]\d\d(?::?\d\d)?)$/i
const END_OF_SECONDS = 19

const DAYS_IN_MONTH = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]
const DAYS_BEFORE_MONTH = [0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334]
const LEAP_DAYS_BEFORE_1970 = 477
const MINUTES_IN_DAY = 24 * 60
const ZERO = 0x30

interface Day {
  year: number
  /** From 0, as in a `Date`. */
  month: number
  day: number
}

/** The day's midnight in UTC. */
export function reviveUtcDate (text: string): Date {
  return new Date(daysSince1970(parseDate(text)) * MINUTES_IN_DAY * 60_000)
}

/** The day's midnight in the server's time zone. */
export function reviveLocalDate (text: string): Date {
  const { year, month, day } = parseDate(text)
  const date = new Date(year < 100 ? 2000 : year, month, day)
  if (year < 100) date.setFullYear(year, month, day)
  if (date.getDate() !== day) throw new FormatMismatch("the server's time zone has skipped that day")
  return date
}

/** The instant, to the millisecond. A `Date` has no leap second, so one becomes the second that follows it. */
export function reviveDateTime (text: string): Date {
  if (!DATE_TIME.test(text)) {
    throw new FormatMismatch('a date, a time and a zone are expected, as in 2026-03-11T06:30:45Z')
  }

  const days = daysSince1970(dayOf(text))
  const hour = pairAt(text, 11)
  const minute = pairAt(text, 14)
  const second = pairAt(text, 17)
  const zoneStart = endOfFraction(text)
  const utcMinute = 60 * hour + minute - offsetOf(text, zoneStart)

  const isOnClock = hour < 24 && minute < 60 && second < 60
  const isLeapSecond = (utcMinute + 1) % MINUTES_IN_DAY === 0 && second <= 60
  if (!isOnClock && !isLeapSecond) throw new FormatMismatch('there is no such time of day')

  const seconds = 60 * (days * MINUTES_IN_DAY + utcMinute) + second
  return new Date(1000 * seconds + millisecondsOf(text, zoneStart))
}

/** Avoids `Date.UTC`, which is slower and reads the year 50 as 1950. */
function daysSince1970 ({ year, month, day }: Day): number {
  const lastFebruary = month > 1 ? year : year - 1
  const leapDays = Math.floor(lastFebruary / 4) - Math.floor(lastFebruary / 100) + Math.floor(lastFebruary / 400)
  return 365 * (year - 1970) + leapDays - LEAP_DAYS_BEFORE_1970 + DAYS_BEFORE_MONTH[month]! + day - 1
}

function parseDate (text: string): Day {
  if (!DATE.test(text)) throw new FormatMismatch('a date is expected, as in 2026-03-11')
  return dayOf(text)
}

function dayOf (text: string): Day {
  const year = 100 * pairAt(text, 0) + pairAt(text, 2)
  const month = pairAt(text, 5) - 1
  const day = pairAt(text, 8)

  const isLeapYear = year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0)
  const length = month === 1 && isLeapYear ? 29 : DAYS_IN_MONTH[month] ?? 0
  if (day < 1 || day > length) throw new FormatMismatch('there is no such day')
  return { year, month, day }
}

function endOfFraction (text: string): number {
  if (text[END_OF_SECONDS] !== '.') return END_OF_SECONDS

  let end = END_OF_SECONDS + 1
  while (isDigit(digitAt(text, end))) end++
  return end
}

function isDigit (value: number): boolean {
  return value >= 0 && value <= 9
}

function millisecondsOf (text: string, end: number): number {
  let milliseconds = 0
  for (let at = END_OF_SECONDS + 1; at <= END_OF_SECONDS + 3; at++) {
    milliseconds = 10 * milliseconds + (at < end ? digitAt(text, at) : 0)
  }
  return milliseconds
}

/** The UTC offset in minutes, parsed from `Z`, `+09`, `+0900` or `+09:00`. */
function offsetOf (text: string, start: number): number {
  const length = text.length - start
  if (length === 1) return 0

  const hours = pairAt(text, start + 1)
  const minutes = length > 3 ? pairAt(text, text.length - 2) : 0
  if (hours > 23 || minutes > 59) throw new FormatMismatch('there is no such zone')

  const offset = 60 * hours + minutes
  return text[start] === '-' ? -offset : offset
}

function pairAt (text: string, at: number): number {
  return 10 * digitAt(text, at) + digitAt(text, at + 1)
}

function digitAt (text: string, at: number): number {
  return text.charCodeAt(at) - ZERO
}
