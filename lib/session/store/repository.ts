import type { TaggedJSONSerializer } from '../../tagged/serializer.js'
import type { Fields } from '../../values/objects.js'
import type { CookieCodec } from '../cookie/cookie-codec.js'
import { IdCookie, type SessionId } from '../cookie/id-cookie.js'
import type { Refusal } from '../cookie/opened.js'
import { endOf, lifetimeOf, termFromNow } from '../lifetime.js'
import type { SessionSettings } from '../session-options.js'
import { ownerOf } from '../owner.js'
import { MoveNotes } from './move-notes.js'
import { changedFieldsOf, fieldsOf, recordOf, type SessionRecord, type StoredRecord } from './record.js'
import type { SessionLease, SessionStore } from './session-store.js'
import { dataOf, NO_TEXTS, type Changes } from './texts.js'
import { callStore } from './unavailable.js'

/** The result of loading the session that a cookie names. */
export type LoadedSession =
  | { kind: 'alive', data: Fields, record: SessionRecord }
  /** A login has just replaced its id. The data and the record are empty. */
  | { kind: 'moved', data: Fields, record: SessionRecord }
  /** The cookie holds the data itself, and `acceptCookieSessions` will move it into the store. */
  | { kind: 'cookie', data: Fields, record?: undefined, beganAt: number | undefined }

/** The contents of a new session. If `beganAt` is missing, it begins now. */
export type Draft = Pick<StoredRecord, 'texts' | 'owner' | 'beganAt'> & { data: Fields }

/** Reads and writes session records in any `SessionStore`. Each call is safe to repeat, as a Redis client may do. */
export class SessionRepository {
  readonly serializer: TaggedJSONSerializer
  readonly settings: SessionSettings
  readonly store: SessionStore
  readonly notes: MoveNotes
  readonly #idCookie: IdCookie
  readonly #codec: CookieCodec

  constructor (store: SessionStore, codec: CookieCodec) {
    this.serializer = codec.serializer
    this.settings = codec.settings
    this.store = store
    this.notes = new MoveNotes(store)
    this.#idCookie = new IdCookie(this.settings)
    this.#codec = codec
  }

  /** Rejects only if the store does, or the app's `lifetime` function. A live session takes one round trip. */
  async load (cookieValue: string): Promise<LoadedSession | Refusal> {
    const names = this.#idCookie.open(cookieValue)
    if (names === undefined) return this.#loadFromCookie(cookieValue)

    const fields = await callStore(() => this.store.load(names.id))
    if (fields === null) return await this.#loadGone(names)

    const stored = recordOf(names.id, fields)
    const opened = this.open(stored)
    if ('refusal' in opened) return opened

    const { data, lifetime } = opened
    // Listed field by field, since this runs for every request and a spread is slower.
    const { id, texts, owner, renewedAt, beganAt } = stored
    const isPermanent = Boolean(data._permanent)
    const record = { id, texts, owner, renewedAt, beganAt, lifetime, isPermanent, cookieValue: names.cookieValue }
    return { kind: 'alive', data, record }
  }

  /** The data of a session that the store holds, unless it is unreadable or too old. */
  open (stored: StoredRecord): { data: Fields, lifetime: number } | Refusal {
    let data: Fields
    try {
      data = dataOf(stored.texts, this.serializer)
    } catch {
      return { refusal: 'its session does not hold valid tagged JSON' }
    }

    // The store's own expiry does not know of a limit that has been shortened since.
    const lifetime = lifetimeOf(data, this.settings)
    const end = endOf({ lifetime, renewedAt: stored.renewedAt, beganAt: stored.beganAt }, this.settings)
    return Date.now() <= end ? { data, lifetime } : { refusal: 'it has expired' }
  }

  /** The owner that a session's data names. `record.owner` lacks it if a server without the option wrote the data. */
  ownerInData ({ texts }: Pick<StoredRecord, 'texts'>): string | undefined {
    return this.settings.owner && ownerOf(dataOf(texts, this.serializer), this.settings)
  }

  /** The record of a session that is yet to be created. */
  draft ({ data, texts, owner, beganAt }: Draft): SessionRecord {
    const term = termFromNow(lifetimeOf(data, this.settings), beganAt, this.settings)
    return { ...this.#idCookie.create(), ...term, texts, owner, isPermanent: Boolean(data._permanent) }
  }

  /** What the store holds under `id` now. */
  async read (id: string): Promise<StoredRecord | undefined> {
    const fields = await callStore(() => this.store.load(id))
    return fields === null ? undefined : recordOf(id, fields)
  }

  async create (record: SessionRecord): Promise<void> {
    await callStore(() => this.store.create(record.id, fieldsOf(record), this.#leaseOf(record)))
  }

  /** Returns false if the session no longer exists. */
  update (record: SessionRecord, changes: Changes, renews: boolean): Promise<boolean> {
    const fields = changedFieldsOf(changes, renews ? record : undefined)
    const lease = renews ? this.#leaseOf(record) : undefined
    return callStore(() => this.store.update(record.id, fields, lease))
  }

  /** Corrects the lease after a renewal, in case a parallel request wrote data that gives another lifetime. */
  async syncLifetime (record: SessionRecord): Promise<SessionRecord> {
    if (typeof this.settings.lifetime === 'number') return record

    const stored = await this.read(record.id)
    if (stored === undefined) return record

    const data = dataOf(stored.texts, this.serializer)
    const followed = { ...record, lifetime: lifetimeOf(data, this.settings), isPermanent: Boolean(data._permanent) }
    if (followed.lifetime !== record.lifetime) await this.update(followed, NO_TEXTS, true)
    return followed
  }

  /** Deletes a session, and returns it. Undefined means that it was gone already, or that the call ran twice. */
  async end ({ id, owner }: StoredRecord): Promise<StoredRecord | undefined> {
    const fields = await callStore(() => this.store.end(id, owner))
    return fields === null ? undefined : recordOf(id, fields)
  }

  /** Ends the sessions that logins have made from `id`, and their successors in turn. Returns their number. */
  async endSuccessors (id: string, isSpared: (successor: StoredRecord) => boolean): Promise<number> {
    let count = 0
    for (const next of await this.notes.successorsOf(id)) count += await this.endWithSuccessors(next, isSpared)
    return count
  }

  /** Ends the session under `id`, and any that logins have made from it. Returns their number. */
  async endWithSuccessors (id: string, isSpared: (session: StoredRecord) => boolean): Promise<number> {
    const session = await this.read(id)
    if (session === undefined) return await this.endSuccessors(id, isSpared)
    if (isSpared(session)) return 0

    await this.end(session)
    return 1 + await this.endSuccessors(id, isSpared)
  }

  #loadFromCookie (cookieValue: string): LoadedSession | Refusal {
    if (!this.settings.acceptCookieSessions) return { refusal: 'it is not a signed id' }

    const opened = this.#codec.open(cookieValue)
    return 'refusal' in opened ? opened : { kind: 'cookie', data: opened.data, beganAt: opened.beganAt }
  }

  async #loadGone (names: SessionId): Promise<LoadedSession | Refusal> {
    if (!await this.notes.hasJustMoved(names.id)) return { refusal: 'its session has ended' }

    const term = termFromNow(0, undefined, this.settings)
    const record = { ...names, ...term, texts: NO_TEXTS, owner: undefined, isPermanent: false }
    return { kind: 'moved', data: {}, record }
  }

  #leaseOf (record: SessionRecord): SessionLease {
    const seconds = Math.ceil((endOf(record, this.settings) - record.renewedAt) / 1000)
    // A slow request may have run past `maxLifetime`. The session will not load again, whatever the store keeps.
    return { seconds: Math.max(seconds, 1), owner: record.owner }
  }
}
