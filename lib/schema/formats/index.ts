// The one table of formats. To add one, add its row.
import type { DateFormat } from '../../values/dates.js'
import type { Walk } from '../walk.js'
import { sendClockPart, sendDateTime } from './dates.js'

/** A `format` that changes how a value is sent under `string`. */
export interface Format {
  name: string
  /** What is sent for a value that is no string. With `undefined`, it is sent as under any other format. */
  send (value: unknown, walk: Walk): unknown
  /** Set if `send` gives just this text for a `Date`, which the writer can then write itself. */
  dateFormat?: DateFormat
}

const ROWS: Format[] = [
  { name: 'date-time', send: sendDateTime, dateFormat: 'iso' },
  { name: 'date', send: sendClockPart('date') },
  { name: 'time', send: sendClockPart('time') },
  { name: 'unsafe', send: (value, walk) => walk.dialect.underUnsafeString(value, walk) }
]

/** The formats, by name. */
export const FORMATS: ReadonlyMap<string, Format> = new Map(ROWS.map((format) => [format.name, format]))
