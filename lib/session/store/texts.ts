// A stored session's data as tagged JSON, key by key, so that each request can write only the keys that it changed.
import { escapeToAscii } from '../../codec/strings.js'
import { finishErrorPath, addPathSegment } from '../../errors.js'
import type { TaggedJSONSerializer } from '../../tagged/serializer.js'
import { setField, type Fields } from '../../values/objects.js'
import { MAX_TEXT_BYTES, sessionTooLarge } from '../limits.js'

/** The tagged text of each top-level key. */
export type Texts = ReadonlyMap<string, string>

/** New text for keys, or `null` for those that are deleted. */
export type Changes = ReadonlyMap<string, string | null>

export const NO_TEXTS: Texts = new Map()

export function dataOf (texts: Texts, serializer: TaggedJSONSerializer): Fields {
  const data: Fields = {}
  for (const [key, text] of texts) {
    setField(data, key, isPlainString(text) ? text.slice(1, -1) : serializer.loads(text))
  }
  return data
}

export function textOf (data: Fields, key: string, serializer: TaggedJSONSerializer): string {
  try {
    return serializer.dumps(data[key])
  } catch (error) {
    throw finishErrorPath(addPathSegment(error, key))
  }
}

export function textsOf (data: Fields, serializer: TaggedJSONSerializer): Texts {
  const keys = Object.keys(data).filter((key) => data[key] !== undefined)
  return new Map(keys.map((key) => [key, textOf(data, key, serializer)]))
}

export function changesBetween (before: Texts, after: Texts): Changes {
  const changes = new Map<string, string | null>()
  if (before === after) return changes

  for (const [key, text] of after) {
    if (before.get(key) !== text) changes.set(key, text)
  }
  for (const key of before.keys()) {
    if (!after.has(key)) changes.set(key, null)
  }
  return changes
}

/** Throws if a session grows past the limit. Parallel writes can exceed it together, so shrinking is allowed. */
export function checkSize (texts: Texts, before: Texts): void {
  const size = sizeOf(texts)
  if (size > MAX_TEXT_BYTES && size > sizeOf(before)) throw sessionTooLarge('text', size, MAX_TEXT_BYTES)
}

/** A key as an ASCII JSON string. */
export function quoteKey (key: string): string {
  return escapeToAscii(JSON.stringify(key))
}

export function unquoteKey (quoted: string): string {
  return isPlainString(quoted) ? quoted.slice(1, -1) : JSON.parse(quoted) as string
}

/** Most keys and values are strings with no escapes, and need no parser. */
function isPlainString (text: string): boolean {
  return text.startsWith('"') && !text.includes('\\')
}

/** The length of a session's text, as one object. */
function sizeOf (texts: Texts): number {
  let size = 1
  for (const [key, text] of texts) size += quoteKey(key).length + text.length + 2
  return size
}
