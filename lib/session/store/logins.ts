// Whether a login may stand, when the session that it was to replace has moved or ended.
import type { SessionSettings } from '../options.js'
import type { StoredRecord } from './record.js'

/** Whether a login saw nothing of the `old` session, or takes nothing over from it. */
export function isFresh (
  next: StoredRecord,
  old: StoredRecord,
  keeps: (key: string) => boolean,
  settings: SessionSettings
): boolean {
  return !keysOf(old).some(keeps) && !revives(next, old, settings)
}

/** Whether `next` would be the `old` session under another id. Without the `owner` option, only keys can tell. */
export function revives (next: StoredRecord, old: StoredRecord, settings: SessionSettings): boolean {
  if (old.texts.size === 0) return false
  if (settings.owner !== undefined) return next.owner === old.owner

  return keysOf(next).some((key) => old.texts.has(key))
}

/** Whether a login was sent twice: the session that the first one made has this one's owner, and all of its keys. */
export function isTwin (next: StoredRecord, first: StoredRecord, settings: SessionSettings): boolean {
  const hasOwner = settings.owner === undefined || first.owner === next.owner
  return hasOwner && hasKeysOf(next, first)
}

/**
 * Whether two requests that called `clear()` and then set data did the same, so that neither logs the other out.
 * A twin is not enough: a session that holds a user and a flash message is the twin of the message alone.
 */
export function isSameLogin (next: StoredRecord, other: StoredRecord): boolean {
  return other.owner === next.owner && hasKeysOf(next, other) && hasKeysOf(other, next)
}

function hasKeysOf (source: StoredRecord, holder: StoredRecord): boolean {
  return keysOf(source).every((key) => holder.texts.has(key))
}

function keysOf (record: StoredRecord): string[] {
  return [...record.texts.keys()]
}
