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
type Finding = 'rich' | 'flat' | 'unknown'

/**
 * The compact text of `value` in the stock dialect,
 * or `undefined` if our encoder has to write it, or would be faster.
 */
export function stringifyIfPlain (value: unknown, maxDepth: number): string | undefined {
  if (!isObject(value)) return undefined
  try {
    const finding = probe(value, PROBED_LEVELS)
    if (finding === 'rich') return undefined

    const text = JSON.stringify(value) as string | undefined
    if (finding === 'flat') return text
    if (text === undefined || mayBeTooDeep(text, maxDepth)) return undefined

    // Whatever JSON.stringify loses without throwing, it writes as `{}`.
    const mayHaveLostContent = indexOf.call(text, '{}') !== -1
    return mayHaveLostContent && hidesContent(value, '') ? undefined : text
  } catch {
    // A bigint, a cycle or an error of the app's. The encoder writes it, or throws with a path.
    return undefined
  }
}

/**
 * A glance at the first row. `JSON.stringify` is slow on dates and decimals and throws on a bigint,
 * and a flat object needs no second look.
 */
function probe (value: Fields, levels: number): Finding {
  if (Array.isArray(value)) return looksRich(value[0], levels) ? 'rich' : 'unknown'
  if (value.toJSON !== undefined) return value instanceof Date || isBig(value) ? 'rich' : 'unknown'

  const isLiteral = value.constructor === Object
  let isFlat = isLiteral
  let count = 0
  for (const key in value) {
    // A getter that a class has on its prototype is none of JSON's business.
    const field = isLiteral || Object.hasOwn(value, key) ? value[key] : undefined
    if (typeof field === 'bigint') return 'rich'
    if (isObject(field)) {
      if (looksRich(field, levels)) return 'rich'
      isFlat = false
    }

    count++
    if (count === PROBED_FIELDS) return 'unknown'
  }
  return isFlat && count > 0 ? 'flat' : 'unknown'
}

function looksRich (member: unknown, levels: number): boolean {
  return isObject(member) && levels > 0 && probe(member, levels - 1) === 'rich'
}

/** Whether anything in `member` has been written as `{}` though it is no plain object. */
function hidesContent (member: Fields, key: string | number): boolean {
  const { toJSON } = member
  const value: unknown = typeof toJSON === 'function' ? toJSON.call(member, String(key)) : member
  if (!isObject(value)) return false
  if (Array.isArray(value)) return itemHidesContent(value)
  if (value.constructor !== Object) return instanceHidesContent(value)

  let isEmpty = true
  for (const name in value) {
    const field = value[name]
    if (isObject(field) && hidesContent(field, name)) return true
    isEmpty = false
  }
  // On Node 20, the constructor of a built-in iterator is `Object` too.
  return isEmpty && isBlankInstance(value)
}

function itemHidesContent (items: readonly unknown[]): boolean {
  for (let i = 0; i < items.length; i++) {
    const item = items[i]
    if (isObject(item) && hidesContent(item, i)) return true
  }
  return false
}

function instanceHidesContent (instance: Fields): boolean {
  if (isBlankInstance(instance)) return true
  return Object.entries(instance).some(([name, field]) => isObject(field) && hidesContent(field, name))
}
