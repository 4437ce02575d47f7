import { types } from 'node:util'
import { toBase64 } from '../codec/convert.js'
import { invalidJson } from '../errors.js'
import { formatDate, parseHttpDate } from '../values/dates.js'
import { hasHtml, Markup, type HasHtml } from '../values/markup.js'
import { isPlainObject, type Fields } from '../values/objects.js'
import { Tuple } from '../values/tuple.js'
import { UUID } from '../values/uuid.js'
import { JSONTag } from './json-tag.js'
import { isBaseDate, isOfBaseClass, tagItems, tagMember } from './members.js'
import { isUnreadTemporal } from './temporal-tag.js'

// Python has no year past 9999, and Flask reads the year 0050 as 2050.
const START_OF_YEAR_100 = new Date('0100-01-01T00:00:00Z').getTime()
const START_OF_YEAR_10000 = new Date('+010000-01-01T00:00:00Z').getTime()

const DATE_WITH_MILLISECONDS = /^(.{29})(?: \((\d{1,3})ms\))?$/

/** An object whose only key is a tag's key, escaped so that it is not read as that tag. */
class TagDict extends JSONTag<Fields> {
  override key = ' di'
  /** Objects that were read escaped are written escaped again: their writer may know a tag that this server lacks. */
  readonly #escapedInInput = new WeakSet<Fields>()

  check (value: unknown): boolean {
    if (!isPlainObject(value)) return false

    const key = onlyWrittenKey(value)
    if (key === undefined) return false
    if (this.#escapedInInput.has(value)) return true

    const tag = this.serializer.tags.get(key)
    return tag !== undefined && !isUnreadTemporal(tag, value[key])
  }

  toJson (value: Fields): unknown {
    const key = onlyWrittenKey(value)!
    return { [`${key}__`]: tagMember(this.serializer, value[key], key) }
  }

  fromJson (json: unknown): Fields {
    const key = isPlainObject(json) ? onlyWrittenKey(json) : undefined
    if (key?.endsWith('__') !== true) throw malformed(this, 'an object with one key that ends in "__"')

    const dict = { [key.slice(0, -2)]: (json as Fields)[key] }
    this.#escapedInInput.add(dict)
    return dict
  }
}

/** A tag that only tags a container's members. It has no key, so it is never used for reading. */
abstract class PassTag<Value> extends JSONTag<Value> {
  fromJson (json: unknown): Value {
    return json as Value
  }
}

class PassDict extends PassTag<Fields> {
  check (value: unknown): boolean {
    return isPlainObject(value) && !hasHtml(value)
  }

  toJson (value: Fields): unknown {
    // A spread copies `__proto__` as an own field, which is then safe to assign.
    const tagged = { ...value }
    const members = Object.values(tagged)
    const keys = Object.keys(tagged)
    for (let i = 0; i < keys.length; i++) {
      const member = tagMember(this.serializer, members[i], keys[i]!)
      if (member !== members[i]) tagged[keys[i]!] = member
    }
    return tagged
  }
}

class TagTuple extends JSONTag<Tuple> {
  override key = ' t'

  check (value: unknown): boolean {
    return value instanceof Tuple && value.constructor === Tuple
  }

  toJson (value: Tuple): unknown {
    return tagItems(this.serializer, value)
  }

  fromJson (json: unknown): Tuple {
    if (!Array.isArray(json)) throw malformed(this, 'an array')
    return new Tuple(json)
  }
}

class PassList extends PassTag<unknown[]> {
  check (value: unknown): boolean {
    return Array.isArray(value) && (value.constructor === Array || isOfBaseClass(value))
  }

  toJson (value: unknown[]): unknown {
    return tagItems(this.serializer, value)
  }
}

class TagBytes extends JSONTag<Uint8Array> {
  override key = ' b'

  check (value: unknown): boolean {
    if (!ArrayBuffer.isView(value) || !types.isUint8Array(value)) return false
    const { name } = value.constructor
    return name === 'Buffer' || name === 'Uint8Array'
  }

  toJson (value: Uint8Array): unknown {
    return toBase64(value)
  }

  fromJson (json: unknown): Buffer {
    // Buffer.from() skips what it cannot read, so only a round trip shows that nothing was lost.
    const bytes = typeof json === 'string' ? Buffer.from(json, 'base64') : undefined
    if (bytes === undefined || toBase64(bytes) !== json) throw malformed(this, 'padded base64')
    return bytes
  }
}

class TagMarkup extends JSONTag<HasHtml> {
  override key = ' m'

  check (value: unknown): boolean {
    return hasHtml(value)
  }

  toJson (value: HasHtml): unknown {
    return String(value.__html__())
  }

  fromJson (json: unknown): Markup {
    if (typeof json !== 'string') throw malformed(this, 'a string')
    return new Markup(json)
  }
}

class TagUUID extends JSONTag<UUID> {
  override key = ' u'

  check (value: unknown): boolean {
    return value instanceof UUID && value.constructor === UUID
  }

  toJson (value: UUID): unknown {
    return value.hex
  }

  fromJson (json: unknown): UUID {
    try {
      return new UUID(typeof json === 'string' ? json : '')
    } catch {
      throw malformed(this, '32 hexadecimal digits')
    }
  }
}

/** Writes an HTTP date. Milliseconds go in a trailing comment (RFC 822, section 3.4.3), which Flask ignores. */
class TagDateTime extends JSONTag<Date> {
  override key = ' d'

  check (value: unknown): boolean {
    if (!isBaseDate(value)) return false
    const time = value.getTime()
    return time >= START_OF_YEAR_100 && time < START_OF_YEAR_10000
  }

  toJson (value: Date): unknown {
    const text = formatDate(value.getTime(), 'http')
    const millis = value.getUTCMilliseconds()
    return millis === 0 ? text : `${text} (${millis}ms)`
  }

  fromJson (json: unknown): Date {
    const match = typeof json === 'string' ? DATE_WITH_MILLISECONDS.exec(json) : null
    const time = match === null ? NaN : parseHttpDate(match[1]!) + Number(match[2] ?? 0)
    if (Number.isNaN(time)) throw malformed(this, 'an HTTP date')
    return new Date(time)
  }
}

/** Flask's tags, in Flask's order. */
export const FLASK_TAGS = [TagDict, PassDict, TagTuple, PassList, TagBytes, TagMarkup, TagUUID, TagDateTime]

/** The one key that will be left once `undefined` fields are dropped, if there is just one. */
function onlyWrittenKey (fields: Fields): string | undefined {
  let only: string | undefined
  for (const key of Object.keys(fields)) {
    if (fields[key] === undefined) continue
    if (only !== undefined) return undefined
    only = key
  }
  return only
}

function malformed ({ key }: JSONTag, expected: string): Error {
  return invalidJson(`the tag "${key}" must hold ${expected}`)
}
