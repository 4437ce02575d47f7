// A cache of object shapes (lists of keys), so that objects with the same keys have them sorted and encoded only once.
import { BUFFER, makeRoom } from './output-buffer.js'

const { bytes, view } = BUFFER

/** A shape's pre-encoded keys, in output order. A label is the bytes of `"key":`. */
export interface Labels {
  /** The bytes, packed eight to a double. ASCII never forms a NaN, whose bits V8 might change. */
  words: number[]
  /** For each key: the index of its first word, shifted left by 12, plus its length in bytes. */
  spans: number[]
}

/** What all objects with the same keys in the same order have in common. */
export interface Shape {
  readonly keys: readonly string[]
  readonly isSorted: boolean
  /** Indexes into `keys`, in output order. */
  readonly order: readonly number[]
  /** `undefined` until the shape has been reused `USES_BEFORE_LABELS` times, or if a key is long or needs escapes. */
  labels: Labels | undefined
  uses: number
}

// Keys may come from clients, so everything about the cache has a bound.
const MAX_KEYS_PER_SHAPE = 512
const MAX_SHAPES_PER_FIRST_KEY = 128
const MAX_CACHED_BYTES = 8 * 1024 * 1024
const ESTIMATED_BYTES_PER_SHAPE = 500
const ESTIMATED_BYTES_PER_KEY = 100
/** Building labels costs about as much as writing the keys a few times, so rare shapes get none. */
const USES_BEFORE_LABELS = 4

const HIGH_UNIT = /[\ud800-\uffff]/
/** Up to 256 printable ASCII characters, with no quote or backslash. */
const SHORT_PLAIN_KEY = /^[ !#-[\]-~]{0,256}$/

const shapesByFirstKey = new Map<string, Shape[]>()
const cache = {
  bytes: 0,
  /** The rows of a list tend to be alike, so the last shape found is tried first. */
  recent: createShape([], false)
}

/** The shape of an object with these keys. `keys` must not be empty. */
export function shapeOf (keys: readonly string[], isSorted: boolean): Shape {
  const { recent } = cache
  return recent.labels !== undefined && matches(recent, keys, isSorted) ? recent : lookUp(keys, isSorted)
}

/** Whether an object has too many keys for its shape to be worth caching. */
export function isDictionary (keys: readonly string[]): boolean {
  return keys.length > MAX_KEYS_PER_SHAPE
}

/** The keys in the order of their code points. */
export function sortedKeys (keys: readonly string[]): string[] {
  return keys.some(hasHighUnit) ? keys.toSorted(compareCodePoints) : keys.toSorted()
}

/** Sorts items by `key`, as {@link sortedKeys} does. The keys must be distinct. */
export function sortedByKey<Item extends { key: string }> (items: readonly Item[]): Item[] {
  const byKey = new Map(items.map((item) => [item.key, item]))
  return sortedKeys([...byKey.keys()]).map((key) => byKey.get(key)!)
}

/** Writes the character `lead`, then label number `index`. */
export function writeLabel (position: number, lead: number, { words, spans }: Labels, index: number): number {
  const start = makeRoom(position)
  bytes[start] = lead

  const span = spans[index]!
  const end = start + 1 + (span & 0xfff)
  let word = span >> 12
  for (let at = start + 1; at < end; at += 8) {
    view.setFloat64(at, words[word]!, true)
    word++
  }
  return end
}

function matches (shape: Shape, keys: readonly string[], isSorted: boolean): boolean {
  const shapeKeys = shape.keys
  if (shapeKeys.length !== keys.length || shape.isSorted !== isSorted) return false
  for (let i = keys.length - 1; i >= 0; i--) {
    if (shapeKeys[i] !== keys[i]) return false
  }
  return true
}

function lookUp (keys: readonly string[], isSorted: boolean): Shape {
  const candidates = shapesByFirstKey.get(keys[0]!) ?? []
  for (let i = 0; i < candidates.length; i++) {
    const shape = candidates[i]!
    if (!matches(shape, keys, isSorted)) continue
    if (i > 0) {
      // Common shapes drift to the front.
      candidates[i] = candidates[i - 1]!
      candidates[i - 1] = shape
    }
    countUse(shape)
    cache.recent = shape
    return shape
  }

  const shape = createShape(keys, isSorted)
  addToCache(shape, candidates)
  return shape
}

function countUse (shape: Shape): void {
  if (shape.uses === USES_BEFORE_LABELS) return
  shape.uses++
  if (shape.uses === USES_BEFORE_LABELS) shape.labels = labelsOf(shape)
}

function createShape (keys: readonly string[], isSorted: boolean): Shape {
  const order = indexesOf(keys)
  if (isSorted) {
    const compare = keys.some(hasHighUnit) ? compareCodePoints : compareCodeUnits
    order.sort((a, b) => compare(keys[a]!, keys[b]!))
  }
  return { keys, isSorted, order, labels: undefined, uses: 0 }
}

function indexesOf (keys: readonly string[]): number[] {
  const indexes: number[] = []
  for (let i = 0; i < keys.length; i++) indexes.push(i)
  return indexes
}

function addToCache (shape: Shape, candidates: Shape[]): void {
  cache.bytes += ESTIMATED_BYTES_PER_SHAPE
  for (const key of shape.keys) cache.bytes += ESTIMATED_BYTES_PER_KEY + 2 * key.length

  if (cache.bytes > MAX_CACHED_BYTES) {
    shapesByFirstKey.clear()
    cache.bytes = 0
    return
  }

  // In a full list, the new shape replaces the last entry, which tends to be the least used.
  const index = Math.min(candidates.length, MAX_SHAPES_PER_FIRST_KEY - 1)
  candidates[index] = shape
  shapesByFirstKey.set(shape.keys[0]!, candidates)
}

function labelsOf ({ keys, order }: Shape): Labels | undefined {
  if (!keys.every(fitsLabel)) return undefined
  const labels: Labels = { words: [], spans: [] }
  for (const index of order) {
    const text = `"${keys[index]}":`
    labels.spans.push((labels.words.length << 12) + text.length)
    labels.words.push(...wordsOf(text))
  }
  return labels
}

/** Whether a key is short and needs no escapes, and so can be encoded ahead of time. */
export function fitsLabel (key: string): boolean {
  return SHORT_PLAIN_KEY.test(key)
}

/** ASCII text as little-endian doubles, padded with spaces. */
export function wordsOf (text: string): number[] {
  const count = Math.ceil(text.length / 8)
  const padded = Buffer.from(text.padEnd(8 * count))
  return Array.from({ length: count }, (_, index) => padded.readDoubleLE(8 * index))
}

/** Below U+D800, code point order equals the native code unit order, which is much faster to sort by. */
function hasHighUnit (key: string): boolean {
  return HIGH_UNIT.test(key)
}

function compareCodeUnits (a: string, b: string): number {
  return a < b ? -1 : 1
}

function compareCodePoints (a: string, b: string): number {
  let at = 0
  while (at < a.length && a.codePointAt(at) === b.codePointAt(at)) at++
  return (a.codePointAt(at) ?? -1) - (b.codePointAt(at) ?? -1)
}
