import { cached } from '../../lazily.js'
import type { Fields } from '../../values/objects.js'

const identities = new WeakMap<object, number>()
let identityCount = 0

/** A cache key that two schemas share only if they mean the same. */
export function contentKey (schema: unknown): string {
  return JSON.stringify(schema, spellOut)
}

/** A replacer for the values that JSON would drop or conflate. Even a keyword that is `undefined` implies a type. */
function spellOut (this: Fields, key: string, value: unknown): unknown {
  const original = this[key]
  const hasToJson = typeof original === 'object' && original !== value
  if (hasToJson || typeof original === 'function') return `\0${cached(identities, original!, () => ++identityCount)}#`

  const isBlurred = value === undefined || (typeof value === 'number' && !Number.isFinite(value))
  return isBlurred ? `\0${value}` : value
}
