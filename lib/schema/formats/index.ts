// The one table of formats: how each is sent, and how it is revived. To add one, add its row.
import { types } from 'node:util'
import { toBase64 } from '../../codec/convert.js'
import type { DateFormat } from '../../values/dates.js'
import type { Walk } from '../walk.js'
import { sendClockPart, sendDateTime } from './send-dates.js'
import { reviveDate, reviveDateTime } from './revive-dates.js'
import { reviveBytes, reviveDecimal, reviveInt64 } from './revive-values.js'

/** What a `format` means to us. */
export interface Format {
  name: string
  /** What is sent under `string` for a value that is none. With `undefined`, it is sent as if there were no format. */
  send?: (value: unknown, walk: Walk) => unknown
  /** Set if `send` gives just this text for a `Date`, which the writer can then write itself. */
  dateFormat?: DateFormat
  /** Set if `send` departs from stock Fastify's bytes, which an app asks for by turning `revive` on. */
  sendsOnlyWithRevive?: true
  /** The value that text in a request stands for. It throws if there is none. */
  revive?: (text: string) => unknown
  /** The types besides `string` under which it is revived, from a number's digits. */
  numberTypes?: string[]
}

export const FORMATS: readonly Format[] = [
  { name: 'date-time', send: sendDateTime, dateFormat: 'iso', revive: reviveDateTime },
  { name: 'date', send: sendClockPart('date'), revive: reviveDate },
  { name: 'time', send: sendClockPart('time') },
  { name: 'unsafe', send: (value, walk) => walk.dialect.underUnsafeString(value, walk) },
  { name: 'int64', revive: reviveInt64, numberTypes: ['integer'] },
  { name: 'decimal', revive: reviveDecimal },
  { name: 'byte', send: sendBytes, sendsOnlyWithRevive: true, revive: reviveBytes }
]

function sendBytes (value: unknown, walk: Walk): string | undefined {
  const given = walk.convertByOwnDefault(value)
  return types.isUint8Array(given) ? toBase64(given) : undefined
}

/** The formats that change what an app sends, by name. */
export function formatsToSend (hasRevive: boolean): ReadonlyMap<string, Format> {
  const rows = FORMATS.filter(({ send, sendsOnlyWithRevive }) => send && (hasRevive || !sendsOnlyWithRevive))
  return new Map(rows.map((format) => [format.name, format]))
}

/** The formats that an app revives, by name: the table, with rows added, replaced or taken out. */
export function formatsToRevive (changes: Record<string, Format['revive'] | false>): ReadonlyMap<string, Format> {
  const formats = new Map(FORMATS.filter(({ revive }) => revive).map((format) => [format.name, format]))
  for (const [name, revive] of Object.entries(changes)) {
    if (revive === undefined) continue

    const row = formats.get(name) ?? { name, numberTypes: ['integer', 'number'] }
    if (revive === false) formats.delete(name)
    else formats.set(name, { ...row, revive })
  }
  return formats
}
