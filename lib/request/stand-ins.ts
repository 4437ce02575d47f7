// Ajv knows no bigint. While it validates a body, the nearest number stands in for each.
import { nearestDouble } from '../codec/exact-number.js'
import { isObject, isPlainObject, type Fields } from '../values/objects.js'

/** A place in the body, and the object that was last seen there. Ajv and an app's keywords may replace it. */
interface Place {
  parent: Place | undefined
  key: string
  value: unknown
}

interface StandIn {
  parent: Place
  key: string
  integer: bigint
  double: number
  hasHadDigits: boolean
}

/** Beyond this depth lies a cycle, which a hook may have made, or a body that is not worth a recursion. */
const GLANCED_LEVELS = 64

/** An instance is none of a parser's making: it may be an upload's stream, or what a hook has attached. */
function isContainer (value: unknown): value is Fields {
  return Array.isArray(value) || isPlainObject(value)
}

/** A quick look that spares most bodies the full one. */
export function mayHoldBigint (value: unknown, levels = GLANCED_LEVELS): boolean {
  if (!isContainer(value)) return typeof value === 'bigint'
  if (levels === 0) return true
  if (Array.isArray(value)) return value.some((item) => mayHoldBigint(item, levels - 1))
  for (const key in value) if (mayHoldBigint(value[key], levels - 1)) return true
  return false
}

/** The numbers that stand in for the bigints of one body. */
export class StandIns {
  /** How many values the body has. */
  readonly size: number = 0
  /** Whether a string has had to be judged by a text that is nothing like its digits. */
  isMisjudged = false
  /** Of every object, parents first. */
  readonly #places: Place[]
  readonly #standIns: StandIn[] = []
  readonly #frozen: Array<{ holder: Fields, key: string, original: Fields }> = []

  /** Replaces every bigint in `request.body`. */
  constructor (request: Fields) {
    const root: Place = { parent: undefined, key: '', value: request }
    const writables = new Map<Fields, Fields>()
    this.#places = [root]
    for (const parent of this.#places) {
      const holder = parent.value as Fields
      for (const key of parent === root ? ['body'] : Object.keys(holder)) {
        const value = holder[key]
        this.size++
        if (typeof value === 'bigint') {
          this.#replace(parent, key, value)
        } else if (isContainer(value)) {
          if (!writables.has(value)) this.#places.push({ parent, key, value: writables.set(value, writable(value)).get(value) })
          if (writables.get(value) !== value && Reflect.set(holder, key, writables.get(value))) this.#frozen.push({ holder, key, original: value })
        }
      }
    }
    for (const [original, copy] of writables) if (copy !== original) Object.freeze(copy)
  }

  /** Puts the real digits where Ajv has made a string of a stand-in. Tells whether any of them is new to Ajv. */
  giveDigits (): boolean {
    let isNew = false
    this.#forEach((standIn, holder, key) => {
      const rounded = String(standIn.double)
      if (holder[key] !== rounded) return
      const digits = String(standIn.integer)
      if (digits === rounded) return
      holder[key] = digits
      // A union may coerce the digits to a number and back on every run. Its rules then see them rounded, and from 10^21 on far shorter.
      this.isMisjudged ||= standIn.hasHadDigits && rounded.length !== digits.length
      isNew ||= !standIn.hasHadDigits
      standIn.hasHadDigits = true
    })
    return isNew
  }

  /** Puts the bigints back. */
  restore (): void {
    this.#forEach(({ integer, double }, holder, key) => {
      if (holder[key] === double) Reflect.set(holder, key, integer)
    })
    for (const { holder, key, original } of this.#frozen) Reflect.set(holder, key, original)
  }

  #replace (parent: Place, key: string, integer: bigint): void {
    const holder = parent.value as Fields
    const double = nearestDouble(integer)
    Reflect.set(holder, key, double)
    // Ajv may take a lone item out of its array.
    const place = Array.isArray(holder) && holder.length === 1 ? parent : { parent, key }
    this.#standIns.push({ parent: place.parent!, key: place.key, integer, double, hasHadDigits: false })
  }

  /** Visits each stand-in that is still in the body, where it is now. */
  #forEach (visit: (standIn: StandIn, holder: Fields, key: string) => void): void {
    for (const place of this.#places) if (place.parent !== undefined) place.value = memberOf(place.parent.value, place.key)
    for (const standIn of this.#standIns) {
      let [holder, key] = [standIn.parent.value, standIn.key]
      // It may also put a number into an array.
      while (Array.isArray(memberOf(holder, key))) [holder, key] = [memberOf(holder, key), '0']
      if (memberOf(holder, key) !== undefined) visit(standIn, holder as Fields, key)
    }
  }
}

function memberOf (holder: unknown, key: string): unknown {
  return isObject(holder) && Object.hasOwn(holder, key) ? holder[key] : undefined
}

/** A hook may have frozen a part of the body. Ajv is then given a copy, since it would skip its bounds for a bigint. */
function writable (value: Fields): Fields {
  if (!Object.isFrozen(value)) return value
  return Array.isArray(value) ? [...value] as unknown as Fields : { ...value }
}
