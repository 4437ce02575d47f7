import { codedError, type CodedError } from '../../errors.js'
import type { TaggedJSONSerializer } from '../../tagged/serializer.js'
import type { Fields } from '../../values/objects.js'
import type { Refusal } from '../cookie/age.js'
import type { CookieSessions } from '../cookie/cookie-sessions.js'
import { IdCookie, newId } from '../cookie/id-cookie.js'
import type { SessionSettings } from '../options.js'
import { changesBetween, checkSize, dataOf, fieldsOf, hashOfOwner, recordOf, type Changes, type SessionRecord, type Texts } from './record.js'
import type { SessionLease, SessionStore } from './session-store.js'

/** What a cookie opened to. With no record, it is a cookie session that has yet to move into the store. */
export interface Loaded {
  data: Fields
  record: SessionRecord | undefined
}

/** The steps that sessions take in a store, whichever it is. */
export class StoredSessions {
  readonly serializer: TaggedJSONSerializer
  readonly settings: SessionSettings
  readonly #store: SessionStore
  readonly #idCookie: IdCookie
  readonly #cookieSessions: CookieSessions

  constructor (store: SessionStore, settings: SessionSettings, cookieSessions: CookieSessions) {
    this.serializer = cookieSessions.serializer
    this.settings = settings
    this.#store = store
    this.#idCookie = new IdCookie(settings)
    this.#cookieSessions = cookieSessions
  }

  /** Rejects only if the store does. */
  async load (cookieValue: string): Promise<Loaded | Refusal> {
    const id = this.#idCookie.open(cookieValue)
    if (id === undefined) {
      const opened = this.settings.acceptCookieSessions ? this.#cookieSessions.open(cookieValue) : { refusal: 'it is not a signed id' }
      return 'refusal' in opened ? opened : { data: opened.data, record: undefined }
    }
    const fields = await ask(() => this.#store.load(id.hash))
    if (fields === null) return { refusal: 'its session has ended' }
    try {
      const record = recordOf(id, fields)
      // The store's own expiry does not know of a lifetime that has been shortened since.
      return Date.now() - record.renewedAt <= this.settings.lifetime * 1000 ? { data: dataOf(record.texts, this.serializer), record } : { refusal: 'it has expired' }
    } catch {
      return { refusal: 'its session does not hold valid tagged JSON' }
    }
  }

  /** The hash of the owner of this data, if it has one. */
  ownerOf (data: Fields): string | undefined {
    const owner = Object.keys(data).length === 0 ? undefined : this.settings.owner?.(data)
    return owner === undefined || owner === null || owner === false ? undefined : hashOfOwner(owner)
  }

  /** The record of a session that is yet to be created, perhaps in the place of one that held `before`. */
  draft (texts: Texts, owner: string | undefined, before?: Texts): SessionRecord {
    checkSize(texts, before)
    return { id: newId(), texts, owner, renewedAt: Date.now() }
  }

  cookieValueOf ({ id }: SessionRecord): string {
    return this.#idCookie.valueOf(id)
  }

  async create (record: SessionRecord): Promise<void> {
    await ask(() => this.#store.create(record.id.hash, fieldsOf(record.texts, record), this.#leaseOf(record)))
  }

  /** Tells whether the session still existed. */
  update (record: SessionRecord, changes: Changes, renews: boolean): Promise<boolean> {
    const fields = fieldsOf(changes, renews ? { renewedAt: record.renewedAt } : undefined)
    return ask(() => this.#store.update(record.id.hash, fields, renews ? this.#leaseOf(record) : undefined))
  }

  /** Gives the texts that the session had last, if it still existed. */
  async end ({ id, owner }: SessionRecord): Promise<Texts | undefined> {
    const fields = await ask(() => this.#store.end(id.hash, owner))
    return fields === null ? undefined : recordOf(id, fields).texts
  }

  /**
   * Replaces a session by one with a new id, and tells whether that stands. What others wrote meanwhile goes along where `isKept`.
   * The new one is there before the old one ends, so that a revocation that runs meanwhile finds at least one of them.
   */
  async move (old: SessionRecord, next: SessionRecord, isKept: (key: string) => boolean, outlives: (ended: SessionRecord) => boolean): Promise<boolean> {
    await this.create(next)
    const last = await this.end(old)
    if (last === undefined) {
      const stands = outlives(old)
      if (!stands) await this.end(next)
      return stands
    }
    const missed = new Map([...changesBetween(old.texts, last)].filter(([key]) => isKept(key) && old.texts.get(key) === next.texts.get(key)))
    return missed.size === 0 || await this.update(next, missed, false)
  }

  revoke (owner: unknown): Promise<number> {
    const hash = hashOfOwner(owner)
    return ask(() => this.#store.revoke(hash))
  }

  #leaseOf ({ owner }: SessionRecord): SessionLease {
    return { seconds: this.settings.lifetime, owner }
  }
}

async function ask<Answer> (call: () => Promise<Answer>): Promise<Answer> {
  try {
    return await call()
  } catch (cause) {
    throw storeUnavailable(cause)
  }
}

/** Clients see the message, so the store's own is only the cause. */
function storeUnavailable (cause: unknown): CodedError {
  return Object.assign(codedError(Error, 'FST_JSON_SESSION_STORE_UNAVAILABLE', 'The session store is unavailable. Try again.'), { statusCode: 503, cause })
}
