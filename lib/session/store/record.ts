// The stored layout: one field for each top-level key, named by the key in quotes. Our metadata has unquoted names.
import type { Term } from '../lifetime.js'
import type { SessionFields } from './session-store.js'
import { quoteKey, unquoteKey, type Changes, type Texts } from './texts.js'

/** What a store holds for one session. */
export interface StoredRecord extends Omit<Term, 'lifetime'> {
  id: string
  texts: Texts
  /** The hash of its owner. */
  owner: string | undefined
}

/** A stored record, plus what a request derives from its cookie and data. */
export interface SessionRecord extends StoredRecord, Term {
  cookieValue: string
  isPermanent: boolean
}

export function recordOf (id: string, fields: SessionFields): StoredRecord {
  const texts = new Map<string, string>()
  for (const name in fields) {
    if (name.startsWith('"')) texts.set(unquoteKey(name), fields[name]!)
  }

  const beganAt = fields.began === undefined ? undefined : Number(fields.began)
  return { id, texts, owner: fields.owner, renewedAt: Number(fields.renewed), beganAt }
}

/** All the fields of a session. */
export function fieldsOf (record: StoredRecord): SessionFields {
  const fields = timeFieldsOf(record)
  for (const [key, text] of record.texts) fields[quoteKey(key)] = text
  if (record.owner !== undefined) fields.owner = record.owner
  return fields
}

/** The fields that a write sets or deletes. If `renewed` is given, its times are written too. */
export function changedFieldsOf (changes: Changes, renewed: StoredRecord | undefined): Record<string, string | null> {
  const fields: Record<string, string | null> = renewed === undefined ? {} : timeFieldsOf(renewed)
  for (const [key, text] of changes) fields[quoteKey(key)] = text
  return fields
}

function timeFieldsOf ({ renewedAt, beganAt }: StoredRecord): SessionFields {
  const fields: SessionFields = { renewed: String(renewedAt) }
  if (beganAt !== undefined) fields.began = String(beganAt)
  return fields
}
