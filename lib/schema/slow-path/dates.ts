// Dates, ours and other libraries', under the formats `date-time`, `date` and `time`.
import { formatDate } from '../../values/dates.js'
import { isObject, type Fields } from '../../values/objects.js'
import type { Walk } from '../walk.js'

type Format = 'date-time' | 'date' | 'time'

/** Year, month from 0, day, hour, minute and second: on a `Date`, and on a dayjs or moment value. */
const GETTERS = [['getFullYear', 'getMonth', 'getDate', 'getHours', 'getMinutes', 'getSeconds'], ['year', 'month', 'date', 'hour', 'minute', 'second']]
const TIMESTAMP = /^([+-]?\d{4,6}-\d\d-\d\d)T(\d\d:\d\d:\d\d)/

/** Whether a `format` is one of the three. */
export function isDateFormat (format: string | undefined): format is Format {
  return format === 'date-time' || format === 'date' || format === 'time'
}

/** The text of `value` in that format, or `undefined` if it gives none. A date or time is that of the value's own zone. */
export function datePart (format: Format, value: unknown, walk: Walk): string | undefined {
  const converted = walk.resolve(value, true)
  if (walk.isDate(converted)) {
    const time = converted.getTime()
    if (Number.isNaN(time)) return undefined
    if (format === 'date-time') return formatDate(time, 'iso')
    const part = partOf(clockOf(converted)!, format)
    // Stock Fastify cuts the day off a year of six digits.
    return walk.dialect.isStock ? part.slice(0, 10) : part
  }
  if (typeof converted !== 'string') return undefined
  // Luxon and Temporal write their own zone's clock. dayjs and moment write UTC, and have getters for theirs.
  return format !== 'date-time' && TIMESTAMP.test(converted) ? partOf(clockOf(value) ?? converted, format) : converted
}

function partOf (timestamp: string, format: Format): string {
  return TIMESTAMP.exec(timestamp)![format === 'date' ? 1 : 2]!
}

/** What a clock in the value's zone shows, as ISO text. */
function clockOf (value: unknown): string | undefined {
  const getters = GETTERS.find((names) => isObject(value) && names.every((name) => typeof value[name] === 'function'))
  if (getters === undefined) return undefined
  const [year, month, day, ...time] = getters.map((name) => Number(((value as Fields)[name] as () => unknown)())) as [number, number, number]
  const yearText = year >= 0 && year <= 9999 ? pad(year, 4) : (year < 0 ? '-' : '+') + pad(Math.abs(year), 6)
  return `${yearText}-${pad(month + 1, 2)}-${pad(day, 2)}T${time.map((part) => pad(part, 2)).join(':')}`
}

function pad (number: number, length: number): string {
  return String(number).padStart(length, '0')
}
