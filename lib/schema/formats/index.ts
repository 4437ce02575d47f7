// The one table of formats: how each is sent, and how it is revived. To add one, add its row.
import type { DateFormat } from '../../values/dates.js'
import type { Walk } from '../walk.js'
import { checkedSender, type ReviveFunction, type SendFunction } from './app-functions.js'
import { reviveDateTime, reviveLocalDate, reviveUtcDate } from './revive-dates.js'
import { reviveBytes, reviveDecimal, reviveInt64 } from './revive-values.js'
import { isBytes, sendBytes } from './send-bytes.js'
import { sendClockPart, sendDateTime, type TimeZone } from './send-dates.js'

/** How the plugin sends and revives one value of JSON Schema's `format` keyword. */
export interface Format {
  name: string
  /** The text to send under a `string` schema. If it returns `undefined`, the format is ignored. */
  send?: (value: unknown, walk: Walk) => unknown
  /** Whether `send` can convert `value`. If no type or branch of a union fits, this format's is then the fallback. */
  takes?: (value: unknown) => boolean
  /** Set if `send` is the app's function. A built-in `send` is not called for strings. */
  isSentByApp?: true
  /** Set if `send` only writes a `Date` in this date format, so that the writer can skip the call. */
  dateFormat?: DateFormat
  /** Set if the output of `send` differs from stock Fastify's. An app opts in by turning `revive` on. */
  sendsOnlyWithRevive?: true
  /** Converts text from a request. It throws if the text is not of this format. */
  revive?: ReviveFunction
  /** The types besides `string` under which the format is revived, from a number's digits. */
  numberTypes?: string[]
}

/** Formats by name. */
export type Formats = ReadonlyMap<string | undefined, Format>

/** The plugin options that change the table. */
export interface FormatOptions {
  revive?: boolean | Record<string, ReviveFunction | false | undefined>
  send?: Record<string, SendFunction | undefined>
  timeZone?: TimeZone
}

function builtInFormats (timeZone: TimeZone = 'local'): Format[] {
  const reviveDate = timeZone === 'utc' ? reviveUtcDate : reviveLocalDate
  return [
    { name: 'date-time', send: sendDateTime, dateFormat: 'iso', revive: reviveDateTime },
    { name: 'date', send: sendClockPart('date', timeZone), revive: reviveDate },
    { name: 'time', send: sendClockPart('time', timeZone) },
    { name: 'unsafe', send: (value, walk) => walk.dialect.underUnsafeString(value, walk) },
    { name: 'int64', revive: reviveInt64, numberTypes: ['integer'] },
    { name: 'decimal', revive: reviveDecimal },
    { name: 'byte', send: sendBytes, takes: isBytes, sendsOnlyWithRevive: true, revive: reviveBytes }
  ]
}

function isPresent (value: unknown): boolean {
  return value !== null && value !== undefined
}

function byName (formats: Format[]): Map<string, Format> {
  return new Map(formats.map((format) => [format.name, format]))
}

/** The formats used in responses: the built-in formats, with those of the `send` option added or replacing them. */
export function formatsToSend ({ revive, send = {}, timeZone }: FormatOptions): Formats {
  const sendable = builtInFormats(timeZone).filter((format) => format.send !== undefined)
  const formats = byName(revive ? sendable : sendable.filter((format) => !format.sendsOnlyWithRevive))
  for (const [name, appFunction] of Object.entries(send)) {
    if (appFunction === undefined) continue
    formats.set(name, { name, send: checkedSender(name, appFunction), takes: isPresent, isSentByApp: true })
  }
  return formats
}

/**
 * The formats revived in requests: the built-in formats, with the `revive` option's additions, changes
 * and removals.
 */
export function formatsToRevive ({ revive, timeZone }: FormatOptions): Formats {
  const formats = byName(builtInFormats(timeZone).filter((format) => format.revive !== undefined))
  for (const [name, appFunction] of Object.entries(revive ?? {})) {
    if (appFunction === undefined) continue

    const row = formats.get(name) ?? { name, numberTypes: ['integer', 'number'] }
    if (appFunction === false) formats.delete(name)
    else formats.set(name, { ...row, revive: appFunction })
  }
  return formats
}
