// The fast path: `JSON.stringify` beats any JavaScript encoder on plain data. This file decides when its text is right.
import { isBig } from '../values/big.js'
import { isObject, type Fields } from '../values/objects.js'
import { mayBeTooDeep } from './scan.js'
import { stringifiesAsEmpty } from './stock-dialect.js'

const { indexOf } = String.prototype

/** How many nesting levels {@link probe} inspects, and how many fields of each object. */
const PROBED_LEVELS = 3
const PROBED_FIELDS = 32

/** `rich`: holds a date, decimal or bigint. `flat`: a plain object of other primitives. `unknown`: anything else. */
type ProbeResult = 'rich' | 'flat' | 'unknown'

/**
 * The text of `JSON.stringify(value)`, if it equals the stock dialect's compact output.
 * Returns `undefined` if the plugin's encoder is needed, or would be faster.
 */
export function stringifyIfPlain (value: unknown, maxDepth: number): string | undefined {
  if (!isObject(value)) return undefined
  try {
    const probed = probe(value, PROBED_LEVELS)
    if (probed === 'rich') return undefined

    const text = JSON.stringify(value) as string | undefined
    if (probed === 'flat') return text
    if (text === undefined || mayBeTooDeep(text, maxDepth)) return undefined

    // When JSON.stringify silently loses an object's content, as with a Map, it writes `{}`.
    const mayHaveLostContent = indexOf.call(text, '{}') !== -1
    return mayHaveLostContent && hidesContent(value, '') ? undefined : text
  } catch {
    // A bigint, a cycle or an error from the app's code. The encoder then writes the value, or throws with a path.
    return undefined
  }
}

/**
 * Samples a value, reading only the first item of each array. Rich values go to the encoder, since `JSON.stringify`
 * is slow on dates and decimals and throws on a bigint. The text of a flat object needs no further checks.
 */
function probe (value: Fields, levels: number): ProbeResult {
  if (Array.isArray(value)) return looksRich(value[0], levels) ? 'rich' : 'unknown'
  if (value.toJSON !== undefined) return value instanceof Date || isBig(value) ? 'rich' : 'unknown'

  const isLiteral = value.constructor === Object
  let isFlat = isLiteral
  let count = 0
  for (const key in value) {
    // Skips inherited properties: JSON ignores them, and reading one could run a getter on the class's prototype.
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

/** Whether `JSON.stringify` writes `{}` for any non-plain object in `member`, and so may lose its content. */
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
  return isEmpty && stringifiesAsEmpty(value)
}

function itemHidesContent (items: readonly unknown[]): boolean {
  for (let i = 0; i < items.length; i++) {
    const item = items[i]
    if (isObject(item) && hidesContent(item, i)) return true
  }
  return false
}

function instanceHidesContent (instance: Fields): boolean {
  if (stringifiesAsEmpty(instance)) return true
  return Object.entries(instance).some(([name, field]) => isObject(field) && hidesContent(field, name))
}
