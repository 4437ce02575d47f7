// Sends a `Date`, or another library's date, under the formats `date-time`, `date` and `time`.
import { formatDate } from '../../values/dates.js'
import type { Fields } from '../../values/objects.js'
import { coerce } from '../convert/coerce.js'
import type { Walk } from '../walk.js'

/** The zone in which a `Date` stands for a day or a time of day. */
export type TimeZone = 'local' | 'utc'

/** How one format is made from a valid `Date`, and from the text that another library's `value` gives. */
interface Spelling {
  name: string
  ofDate (date: Date, walk: Walk): string
  ofText (text: string, value: unknown): string
}

/** The getters for year, month from 0, day, hour, minute and second on a `Date`. */
const DATE_GETTERS = {
  local: ['getFullYear', 'getMonth', 'getDate', 'getHours', 'getMinutes', 'getSeconds'],
  utc: ['getUTCFullYear', 'getUTCMonth', 'getUTCDate', 'getUTCHours', 'getUTCMinutes', 'getUTCSeconds']
}
/** The same getters on a dayjs or moment value, which carries its own zone. */
const MOMENT_GETTERS = ['year', 'month', 'date', 'hour', 'minute', 'second']
const TIMESTAMP = /^(?<date>[+-]?\d{4,6}-\d\d-\d\d)T(?<time>\d\d:\d\d:\d\d)/
/** Temporal adds the names of a zone and a calendar, in brackets. No format allows them. */
const ANNOTATED = /^([+-]?\d{4,6}-\d\d-\d\d[^[]*)\[.*\]$/

/** Sends the instant. */
export const sendDateTime = sender({
  name: 'date-time',
  ofDate: (date) => formatDate(date.getTime(), 'iso'),
  ofText: (text) => text
})

/** Sends the day or the time of day: in `timeZone` for a `Date`, and for any other value in its own zone. */
export function sendClockPart (name: 'date' | 'time', timeZone: TimeZone): (value: unknown, walk: Walk) => unknown {
  const partOf = (timestamp: string): string => TIMESTAMP.exec(timestamp)!.groups![name]!
  return sender({
    name,
    ofDate: (date, walk) => partOf(clockOf(date, timeZone)!).slice(0, walk.dialect.maxDatePartLength),
    // Luxon and Temporal serialize in their own zone. dayjs and moment serialize in UTC, so their getters are used.
    ofText: (text, value) => TIMESTAMP.test(text) ? partOf(clockOf(value, timeZone) ?? text) : text
  })
}

/** Builds a format's `send`. It returns `null` for an invalid date and `''` for no value, and throws for a non-date. */
function sender ({ name, ofDate, ofText }: Spelling): (value: unknown, walk: Walk) => unknown {
  return (value, walk) => {
    if (value === null || value === undefined) return ''

    const converted = walk.resolveToDate(value)
    if (walk.dialect.isDate(converted)) return Number.isNaN(converted.getTime()) ? null : ofDate(converted, walk)
    if (typeof converted === 'string') return ofText(converted.replace(ANNOTATED, '$1'), value)
    return converted === null ? null : coerce(value, name, () => undefined)
  }
}

/** The wall-clock time as ISO text: in `timeZone` for a `Date`, and in its own zone for a dayjs or moment value. */
function clockOf (date: unknown, timeZone: TimeZone): string | undefined {
  const value = date as Fields
  const hasAll = (names: string[]): boolean => names.every((name) => typeof value[name] === 'function')
  const getters = [DATE_GETTERS[timeZone], MOMENT_GETTERS].find(hasAll)
  if (getters === undefined) return undefined

  const [year, month, day, ...time] = getters.map((name) => callGetter(value, name)) as [number, number, number]
  const clock = time.map((part) => pad(part, 2)).join(':')
  return `${yearText(year)}-${pad(month + 1, 2)}-${pad(day, 2)}T${clock}`
}

function callGetter (value: Fields, name: string): number {
  return Number((value[name] as () => unknown)())
}

function yearText (year: number): string {
  if (year >= 0 && year <= 9999) return pad(year, 4)
  const sign = year < 0 ? '-' : '+'
  return sign + pad(Math.abs(year), 6)
}

function pad (number: number, length: number): string {
  return String(number).padStart(length, '0')
}
