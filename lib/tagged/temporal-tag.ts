// Stores Temporal values as `{" js.temporal": [type, content]}`. A server that shares the session may lack Temporal,
// or a new time zone. That server reads the tag as a plain object, and saves it back unchanged.
import { notSerializable } from '../errors.js'
import { isObject, type Fields } from '../values/objects.js'
import { JSONTag } from './json-tag.js'

/** The key of the tag for every Temporal type. */
export const TEMPORAL_KEY = ' js.temporal'

/** The part of a Temporal class that this file uses. */
interface TemporalClass {
  new (...fields: number[]): Fields
  prototype: object
  from (text: string, options?: { offset: 'use' }): Fields
}

/** How one type is stored. `read` throws, or gives `undefined`, for content that `write` would not give. */
interface StorageFormat {
  write (value: Fields): unknown
  read (Class: TemporalClass, content: unknown): Fields | undefined
}

const AS_TEXT: StorageFormat = {
  write: (value) => value.toString(),
  read (Class, content) {
    // `from` accepts text that it partly discards, such as the time of day in a date, so check the round trip.
    const value = Class.from(content as string)
    return value.toString() === content ? value : undefined
  }
}

const OFFSET_BEFORE_ZONE = /[+-]\d\d:\d\d(?::\d\d)?(?=\[)/

const WITH_EXACT_OFFSET: StorageFormat = {
  // `toString` rounds the offset to minutes, and old dates have offsets with seconds.
  write: (value) => value.toString().replace(OFFSET_BEFORE_ZONE, value.offset as string),
  read (Class, content) {
    if (typeof content !== 'string' || !OFFSET_BEFORE_ZONE.test(content)) return undefined
    // If the zone's rules have changed since, the instant stays the same.
    return Class.from(content, { offset: 'use' })
  }
}

const DURATION_UNITS = [
  'years', 'months', 'weeks', 'days', 'hours', 'minutes', 'seconds', 'milliseconds', 'microseconds', 'nanoseconds'
]

/** Stores each unit separately: a duration's text would turn 1,500 milliseconds into 1 second and 500 milliseconds. */
const AS_UNITS: StorageFormat = {
  write: (duration) => DURATION_UNITS.map((unit) => duration[unit]),
  read (Class, content) {
    const isUnits = Array.isArray(content) && content.length === DURATION_UNITS.length
    return isUnits && content.every(Number.isInteger) ? new Class(...content as number[]) : undefined
  }
}

const FORMAT_BY_TYPE = new Map<unknown, StorageFormat>([
  ['Instant', AS_TEXT],
  ['ZonedDateTime', WITH_EXACT_OFFSET],
  ['PlainDate', AS_TEXT],
  ['PlainTime', AS_TEXT],
  ['PlainDateTime', AS_TEXT],
  ['PlainYearMonth', AS_TEXT],
  ['PlainMonthDay', AS_TEXT],
  ['Duration', AS_UNITS]
])

/** Writes and reads every value type of the global `Temporal`. */
export class TagTemporal extends JSONTag {
  override key = TEMPORAL_KEY

  check (value: unknown): boolean {
    return isObject(value) && Object.getPrototypeOf(value) === classOf(typeOf(value))?.prototype
  }

  toJson (value: Fields): unknown {
    const type = typeOf(value)
    const json = [type, FORMAT_BY_TYPE.get(type)!.write(value)]
    if (readTemporal(json) === undefined) throw notSerializable(value, 'Temporal cannot read it back from its text.')
    return json
  }

  fromJson (json: unknown): unknown {
    return readTemporal(json) ?? { [this.key]: json }
  }
}

/**
 * Whether `tag` is the Temporal tag and this runtime cannot read `json`.
 * Such a value must not be escaped, or the servers that can read it would get a plain object.
 */
export function isUnreadTemporal (tag: JSONTag, json: unknown): boolean {
  return tag instanceof TagTemporal && readTemporal(json) === undefined
}

function readTemporal (json: unknown): Fields | undefined {
  if (!Array.isArray(json) || json.length !== 2) return undefined

  const [type, content] = json as unknown[]
  const Class = classOf(type)
  if (Class === undefined) return undefined
  try {
    return FORMAT_BY_TYPE.get(type)!.read(Class, content)
  } catch {
    return undefined
  }
}

/** `'PlainDate'` for a `Temporal.PlainDate`. */
function typeOf (value: object): string {
  return Object.prototype.toString.call(value).slice('[object Temporal.'.length, -1)
}

/** Looked up each time, since a polyfill may be loaded after this module. */
function classOf (type: unknown): TemporalClass | undefined {
  const { Temporal } = globalThis as { Temporal?: Record<string, TemporalClass> }
  return FORMAT_BY_TYPE.has(type) ? Temporal?.[type as string] : undefined
}
