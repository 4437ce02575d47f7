// Plain data is JSON.stringify's to write: no JavaScript is as fast. This file tells when its text is the right one.
import { isBig } from '../values/big.js'
import { isObject, type Fields } from '../values/objects.js'
import { mayBeTooDeep } from './scan.js'
import { isBlankInstance } from './stock-dialect.js'

const { indexOf } = String.prototype

/** How deep, and at how many fields of each object, the probe looks. */
const PROBED_LEVELS = 3
const PROBED_FIELDS = 32

/** What the probe finds: a value for our encoder, a plain object of primitives, or neither. */
const RICH = 0
const FLAT = 1
const UNKNOWN = 2

/** The compact text of `value` in the stock dialect, or `undefined` if our encoder has to write it, or would be faster. */
export function stringifyIfPlain (value: unknown, maxDepth: number): string | undefined {
  if (!isObject(value)) return undefined
  try {
    const kind = probe(value, PROBED_LEVELS)
    if (kind === RICH) return undefined
    const text = JSON.stringify(value) as string | undefined
    if (kind === FLAT) return text
    // Whatever JSON.stringify loses without throwing, it writes as `{}`.
    if (text === undefined || mayBeTooDeep(text, maxDepth) || (indexOf.call(text, '{}') !== -1 && hidesContent(value, ''))) return undefined
    return text
  } catch {
    // A bigint, a cycle or an error of the app's. The encoder writes it, or throws with a path.
    return undefined
  }
}

/** A glance at the first row. `JSON.stringify` is slow on dates and decimals and throws on a bigint, and a flat object needs no second look. */
function probe (value: Fields, levels: number): number {
  if (Array.isArray(value)) return levels > 0 && isObject(value[0]) && probe(value[0], levels - 1) === RICH ? RICH : UNKNOWN
  if (value.toJSON !== undefined) return value instanceof Date || isBig(value) ? RICH : UNKNOWN
  const isLiteral = value.constructor === Object
  let kind = isLiteral ? FLAT : UNKNOWN
  let count = 0
  for (const key in value) {
    // A getter that a class has on its prototype is none of JSON's business.
    const field = isLiteral || Object.hasOwn(value, key) ? value[key] : undefined
    if (typeof field === 'bigint') return RICH
    if (isObject(field)) {
      if (levels > 0 && probe(field, levels - 1) === RICH) return RICH
      kind = UNKNOWN
    }
    if (++count === PROBED_FIELDS) return UNKNOWN
  }
  return kind
}

/** Whether anything in `member` has been written as `{}` though it is no plain object. */
function hidesContent (member: Fields, key: string | number): boolean {
  const { toJSON } = member
  const value: unknown = typeof toJSON === 'function' ? toJSON.call(member, String(key)) : member
  if (!isObject(value)) return false
  if (Array.isArray(value)) {
    for (let i = 0; i < value.length; i++) {
      const item: unknown = value[i]
      if (isObject(item) && hidesContent(item, i)) return true
    }
    return false
  }
  if (value.constructor !== Object) return isBlankInstance(value) || Object.entries(value).some(([name, field]) => isObject(field) && hidesContent(field, name))
  for (const name in value) {
    const field = value[name]
    if (isObject(field) && hidesContent(field, name)) return true
  }
  return false
}
