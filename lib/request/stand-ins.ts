// Finds the values that a double cannot hold, and finds them again after Ajv, which may have coerced them.
import { nearestDouble } from '../codec/exact-number.js'
import { isContainer, isObject, isPlainObject, shallowCopy, type Fields } from '../values/objects.js'

/** A bigint, or a number or numeric string beyond ±(2^53 − 1), and the double that stands in for it in Ajv. */
export interface StandIn {
  given: bigint | number | string
  double: number
}

/** A stand-in or, for a container, a map of the members that contain stand-ins. */
type Found = StandIn | Map<string, Found>

/** Returns the value that replaces `current`, which is now at the stand-in's path. */
type Update = (standIn: StandIn, current: unknown, path: string[]) => unknown

// Called unbound: V8 has so many string representations that a method lookup on them becomes megamorphic.
const { charCodeAt } = String.prototype
const DASH = 0x2d

/** Shorter text has no more digits than a double holds. */
const MIN_TEXT_LENGTH = 16
/** The depth limit of the quick check. A deeper value gets the full search, which handles a cycle made by a hook. */
const GLANCED_LEVELS = 64

function needsStandIn (value: unknown): value is bigint | number | string {
  if (typeof value === 'number') return Math.abs(value) > Number.MAX_SAFE_INTEGER
  if (typeof value !== 'string') return typeof value === 'bigint'

  // `Number(text)` is slow, so the commonest kinds of long text are ruled out first.
  if (value.length < MIN_TEXT_LENGTH || startsWithLetter(value) || looksLikeDateOrUuid(value)) return false
  return Math.abs(Number(value)) > Number.MAX_SAFE_INTEGER
}

function startsWithLetter (text: string): boolean {
  const code = charCodeAt.call(text, 0)
  return code >= 0x41 && code <= 0x7a
}

function looksLikeDateOrUuid (text: string): boolean {
  const hasDashAt = (index: number): boolean => charCodeAt.call(text, index) === DASH
  return (hasDashAt(8) && hasDashAt(13)) || (hasDashAt(4) && hasDashAt(7))
}

/** A quick check that spares most requests the full search. */
export function mayNeedStandIns (value: unknown, levels = GLANCED_LEVELS): boolean {
  if (isObject(value)) return levels === 0 || holdsAny(value, levels - 1)
  return needsStandIn(value)
}

/** Split from {@link mayNeedStandIns} so that V8 can inline that function, and a primitive costs no call. */
function holdsAny (container: Fields, levels: number): boolean {
  if (Array.isArray(container)) {
    for (let index = 0; index < container.length; index++) {
      if (mayNeedStandIns(container[index], levels)) return true
    }
  } else if (container.constructor === Object || isPlainObject(container)) {
    for (const key in container) {
      if (mayNeedStandIns(container[key], levels)) return true
    }
  }
  return false
}

/** The stand-ins in `parent[key]`. */
export class StandIns {
  valueCount = 0
  #found: Found | undefined = undefined
  readonly #parent: Fields
  readonly #key: string
  /** The containers already searched. A hook may have put one container in two places, or inside itself. */
  readonly #foundIn = new Map<Fields, Found | undefined>()

  constructor (parent: Fields, key: string) {
    this.#parent = parent
    this.#key = key
  }

  /** Finds the stand-ins, and replaces each bigint with its double. */
  begin (): void {
    this.#found = this.#find(this.#parent[this.#key])
    this.update(({ given, double }) => typeof given === 'bigint' ? double : given)
  }

  /** Replaces each stand-in that Ajv has not removed with the result of `update`. */
  update (update: Update): void {
    if (this.#found === undefined) return

    const current = this.#parent[this.#key]
    const next = updated(current, this.#found, update, [])
    if (next !== current) this.#parent[this.#key] = next
  }

  #find (value: unknown): Found | undefined {
    this.valueCount++
    if (needsStandIn(value)) return { given: value, double: doubleOf(value) }
    if (!isContainer(value)) return undefined
    if (this.#foundIn.has(value)) return this.#foundIn.get(value)

    this.#foundIn.set(value, undefined)
    let members: Map<string, Found> | undefined
    for (const key of Array.isArray(value) ? value.keys() : Object.keys(value)) {
      const found = this.#find(value[key])
      if (found === undefined) continue
      members ??= new Map()
      members.set(String(key), found)
    }
    this.#foundIn.set(value, members)
    return members
  }
}

function doubleOf (given: bigint | number | string): number {
  return typeof given === 'bigint' ? nearestDouble(given) : Number(given)
}

/** Applies `update` to each stand-in that was found in `current`, and returns the result. */
function updated (current: unknown, found: Found, update: Update, path: string[]): unknown {
  const isStandIn = !(found instanceof Map)
  if (!isContainer(current)) {
    if (isStandIn) return update(found, current, path)
    // Ajv has coerced a one-item array to its item.
    return found.has('0') ? updated(current, found.get('0')!, update, path) : current
  }

  // Ajv may also have wrapped a scalar in an array. A container that a hook has frozen is copied.
  const members = isStandIn ? new Map([['0', found]]) : found
  const isFrozen = Object.isFrozen(current)
  const holder = isFrozen ? shallowCopy(current) : current
  for (const [key, member] of members) {
    if (!Object.hasOwn(holder, key)) continue
    path.push(key)
    Reflect.set(holder, key, updated(holder[key], member, update, path))
    path.pop()
  }
  return isFrozen ? Object.freeze(holder) : holder
}
