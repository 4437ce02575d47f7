// The stored layout: one field for each top-level key, named by the key as a JSON string, and two fields of ours with bare names.
import { hash } from 'node:crypto'
import { types } from 'node:util'
import { escapeToAscii } from '../../codec/strings.js'
import { invalidArgument, located, within } from '../../errors.js'
import type { TaggedJSONSerializer } from '../../tagged/serializer.js'
import { isObject, setField, type Fields } from '../../values/objects.js'
import type { SessionId } from '../cookie/id-cookie.js'
import { MAX_TEXT_BYTES, sessionTooLarge } from '../limits.js'
import type { SessionFields } from './session-store.js'

/** The tagged text of each top-level key. */
export type Texts = ReadonlyMap<string, string>

/** New text for keys, or `null` for those that are deleted. */
export type Changes = ReadonlyMap<string, string | null>

/** A session as the store has it. */
export interface SessionRecord {
  id: SessionId
  texts: Texts
  /** The hash of its owner. */
  owner: string | undefined
  /** When its lifetime last began, in milliseconds. */
  renewedAt: number
}

export function recordOf (id: SessionId, fields: SessionFields): SessionRecord {
  const texts = new Map<string, string>()
  for (const name in fields) if (name.startsWith('"')) texts.set(isPlainString(name) ? name.slice(1, -1) : JSON.parse(name) as string, fields[name]!)
  return { id, texts, owner: fields.owner, renewedAt: Number(fields.renewed) }
}

function fieldNameOf (key: string): string {
  return escapeToAscii(JSON.stringify(key))
}

/** The fields for these keys, and for those of our own that are given. */
export function fieldsOf<Text extends string | null> (texts: ReadonlyMap<string, Text>, { renewedAt, owner }: Partial<SessionRecord> = {}): Record<string, Text | string> {
  const fields: Record<string, Text | string> = {}
  for (const [key, text] of texts) fields[fieldNameOf(key)] = text
  if (renewedAt !== undefined) fields.renewed = String(renewedAt)
  if (owner !== undefined) fields.owner = owner
  return fields
}

export function dataOf (texts: Texts, serializer: TaggedJSONSerializer): Fields {
  const data: Fields = {}
  for (const [key, text] of texts) setField(data, key, isPlainString(text) ? text.slice(1, -1) : serializer.loads(text))
  return data
}

/** Most values are such strings, and need no parser. */
function isPlainString (text: string): boolean {
  return text.startsWith('"') && !text.includes('\\')
}

export function textOf (data: Fields, key: string, serializer: TaggedJSONSerializer): string {
  try {
    return serializer.dumps(data[key])
  } catch (error) {
    throw located(within(error, key))
  }
}

export function textsOf (data: Fields, serializer: TaggedJSONSerializer): Texts {
  return new Map(Object.keys(data).filter((key) => data[key] !== undefined).map((key) => [key, textOf(data, key, serializer)]))
}

export function changesBetween (before: Texts, after: Texts): Map<string, string | null> {
  const changes = new Map<string, string | null>()
  if (before === after) return changes
  for (const [key, text] of after) if (before.get(key) !== text) changes.set(key, text)
  for (const key of before.keys()) if (!after.has(key)) changes.set(key, null)
  return changes
}

/** Refuses a session that is past the limit, unless it has shrunk: parallel writes can take it there together. */
export function checkSize (texts: Texts, before?: Texts): void {
  const size = sizeOf(texts)
  if (size > MAX_TEXT_BYTES && (before === undefined || size > sizeOf(before))) throw sessionTooLarge('text', size, MAX_TEXT_BYTES)
}

/** The length of a session's text, as one object. */
function sizeOf (texts: Texts): number {
  let size = 1
  for (const [key, text] of texts) size += fieldNameOf(key).length + text.length + 2
  return size
}

/** Owners are told apart by their text, so `7`, `7n` and `'7'` are one. Bytes have no text that would keep them apart. */
export function hashOfOwner (owner: unknown): string {
  if (types.isUint8Array(owner)) return hash('sha256', owner)
  const hasText = isObject(owner)
    ? typeof owner.toString === 'function' && !String(owner).startsWith('[object ')
    : typeof owner === 'string' || typeof owner === 'bigint' || Number.isFinite(owner)
  if (!hasText) throw invalidArgument("A session's owner must be a string, a number, bytes, or an id with a toString() of its own.")
  return hash('sha256', String(owner))
}
