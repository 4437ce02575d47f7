// Plain data is JSON.stringify's to write: no JavaScript is as fast. This file tells when its text is the right one.
import { isBig } from '../values/big.js'
import { isObject, type Fields } from '../values/objects.js'
import { mayBeTooDeep } from './scan.js'
import { isBlankInstance } from './stock-dialect.js'

const { indexOf } = String.prototype

/** How deep, and at how many fields of each object, the probe looks. */
const PROBED_LEVELS = 3
const PROBED_FIELDS = 32

/** The compact text of `value` in the stock dialect, or `undefined` if our encoder has to write it, or would be faster. */
export function stringifyIfPlain (value: unknown, maxDepth: number): string | undefined {
  if (!isObject(value)) return undefined
  try {
    if (startsRich(value, PROBED_LEVELS)) return undefined
    const text = JSON.stringify(value) as string | undefined
    // Whatever JSON.stringify loses without throwing, it writes as `{}`.
    if (text === undefined || mayBeTooDeep(text, maxDepth) || (indexOf.call(text, '{}') !== -1 && hidesContent(value, ''))) return undefined
    return text
  } catch {
    // A bigint, a cycle or an error of the app's. The encoder writes it, or throws with a path.
    return undefined
  }
}

/** Whether the first row is rich enough in dates and decimals, on which `JSON.stringify` is slow, or holds a bigint, on which it throws. */
function startsRich (value: Fields, levels: number): boolean {
  if (Array.isArray(value)) return levels > 0 && isObject(value[0]) && startsRich(value[0], levels - 1)
  if (typeof value.toJSON === 'function') return value instanceof Date || isBig(value)
  let count = 0
  for (const key in value) {
    const field = value[key]
    if (typeof field === 'bigint' || (levels > 0 && isObject(field) && startsRich(field, levels - 1))) return true
    if (++count === PROBED_FIELDS) break
  }
  return false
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
