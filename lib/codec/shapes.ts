/** The keys of a {@link Shape}, each as the bytes of `"key":`. */
export interface Labels {
  /** The bytes, eight to a double. ASCII never spells a NaN, so they survive the trip. */
  words: number[]
  /** For each key, the index of its first word. */
  starts: number[]
}

// Keys may come from clients, so everything about the cache has a bound.
const MAX_KEYS_PER_SHAPE = 512
const MAX_SHAPES_PER_FIRST_KEY = 128
const MAX_CACHED_BYTES = 4 * 1024 * 1024
const ESTIMATED_BYTES_PER_SHAPE = 400
const ESTIMATED_BYTES_PER_KEY = 72
/** Labels cost about as much as writing the keys a few times, so rare shapes go without. */
const USES_BEFORE_LABELS = 4

const shapesByFirstKey = new Map<string, Shape[]>()
let cachedBytes = 0

/** What all objects with the same keys in the same order have in common. */
export class Shape {
  /** Absent until the shape has proved common, and for keys that need escapes. */
  labels: Labels | undefined = undefined
  #sorted: number[] | undefined = undefined
  #uses = 0

  constructor (readonly keys: readonly string[]) {}

  /** Indexes into `keys`, in the order of their code points. */
  get sorted (): readonly number[] {
    return (this.#sorted ??= sortedIndexes(this.keys))
  }

  /** Whether this is the shape of `keys`. A match counts as a use. */
  matches (keys: readonly string[]): boolean {
    const own = this.keys
    if (own.length !== keys.length) return false
    for (let i = keys.length - 1; i > 0; i--) if (own[i] !== keys[i]) return false
    if (this.#uses < USES_BEFORE_LABELS && ++this.#uses === USES_BEFORE_LABELS) this.labels = packLabels(own)
    return true
  }
}

/** The shape of an object that has these keys, at least one. */
export function shapeOf (keys: readonly string[]): Shape {
  const candidates = shapesByFirstKey.get(keys[0]!)
  if (candidates !== undefined) {
    for (let i = 0; i < candidates.length; i++) {
      const shape = candidates[i]!
      if (!shape.matches(keys)) continue
      if (i > 0) {
        // Common shapes drift to the front.
        candidates[i] = candidates[i - 1]!
        candidates[i - 1] = shape
      }
      return shape
    }
  }
  const shape = new Shape(keys)
  if (keys.length <= MAX_KEYS_PER_SHAPE) remember(shape, candidates)
  return shape
}

function remember (shape: Shape, candidates: Shape[] | undefined): void {
  cachedBytes += shape.keys.reduce((sum, key) => sum + 2 * key.length + ESTIMATED_BYTES_PER_KEY, ESTIMATED_BYTES_PER_SHAPE)
  if (cachedBytes > MAX_CACHED_BYTES) {
    shapesByFirstKey.clear()
    cachedBytes = 0
  } else if (candidates === undefined) {
    shapesByFirstKey.set(shape.keys[0]!, [shape])
  } else {
    candidates[Math.min(candidates.length, MAX_SHAPES_PER_FIRST_KEY - 1)] = shape
  }
}

function packLabels (keys: readonly string[]): Labels | undefined {
  if (keys.some((key) => /[^ !#-[\]-~]/.test(key))) return undefined
  const words: number[] = []
  const starts = keys.map((key) => {
    const start = words.length
    const bytes = Buffer.from(`"${key}":`.padEnd(8 * Math.ceil((key.length + 3) / 8)))
    for (let at = 0; at < bytes.length; at += 8) words.push(bytes.readDoubleLE(at))
    return start
  })
  return { words, starts }
}

function sortedIndexes (keys: readonly string[]): number[] {
  const ranks = keys.map(codePointRank)
  return ranks.map((_, index) => index).sort((a, b) => ranks[a]! < ranks[b]! ? -1 : 1)
}

/**
 * A string that compares by code unit as `key` compares by code point. The two orders differ from U+D800 up,
 * where each code point becomes two units: its plane, then its place in the plane.
 */
function codePointRank (key: string): string {
  if (!/[\ud800-\uffff]/.test(key)) return key
  return key.replace(/[^\0-\ud7ff]/gu, (character) => {
    const point = character.codePointAt(0)!
    return String.fromCharCode(0xd800 + (point >> 16), point & 0xffff)
  })
}
