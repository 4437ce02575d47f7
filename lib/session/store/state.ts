import { SessionState } from '../state.js'
import { changesBetween, checkSize, textOf, textsOf, type SessionRecord, type Texts } from './record.js'
import type { Loaded, StoredSessions } from './stored-sessions.js'

/** One write to the store, and the cookie that goes with it. */
export interface Save {
  /** `undefined` deletes the cookie. */
  cookieValue: string | undefined
  /** Whether the client has this id already. */
  keepsId: boolean
  isPermanent: boolean
  /** Whether it only renews the session, so that a failure loses nothing. */
  isRenewal: boolean
  /** Whether it logs the user out, so that the client must lose its cookie even if it does not stand. */
  isLogout: boolean
  /** Writes, and tells whether the session stands. It does not if it has ended meanwhile. */
  commit (): Promise<boolean>
}

const NO_TEXTS: Texts = new Map()
const MINUTE = 60_000

/** A session in a store, as one request has it. */
export class StoredState extends SessionState {
  readonly #sessions: StoredSessions
  readonly #hasCookie: boolean
  #record: SessionRecord | undefined
  /** The data as it was opened or last saved, and as it was when changes were last held back. */
  #saved: Texts
  #baseline: Texts
  #wasPermanent: boolean
  #wasCleared = false
  /** The sessions that this request meant to end, and found ended. No later write may bring one back. */
  readonly #lost: SessionRecord[] = []

  /** `loaded` is `null` for a cookie that did not open, and `undefined` for none. */
  constructor (loaded: Loaded | null | undefined, sessions: StoredSessions) {
    super(loaded?.data ?? {}, sessions.serializer)
    this.#sessions = sessions
    this.#hasCookie = loaded !== undefined
    this.#record = loaded?.record
    this.#saved = this.#baseline = loaded ? loaded.record?.texts ?? textsOf(loaded.data, this.serializer) : NO_TEXTS
    this.#wasPermanent = this.isPermanent
  }

  /** What is due, if anything. From then on it counts as saved. */
  takeSave (): Save | undefined {
    if (!this.isUsed) return this.#renewal()
    const texts = this.#texts()
    const isDue = this.isForced || changesBetween(this.#baseline, texts).size > 0
    const isHeldBack = !isDue && this.#baseline !== this.#saved && changesBetween(this.#saved, texts).size > 0
    if (isHeldBack) return this.#renewal()

    const record = this.#record
    const owner = this.#sessions.ownerOf(this.data)
    // Unchanged data is saved too if it has yet to move into the store, or if it is not listed under its owner.
    const needsNewId = record === undefined ? texts.size > 0 : owner !== record.owner
    if (!isDue && !needsNewId) return this.#renewal()
    const save = record === undefined || needsNewId || this.keptKeys !== undefined ? this.#replacement(texts, owner) : this.#update(record, texts, this.isForced)
    this.#saved = this.#baseline = texts
    this.#wasPermanent = this.isPermanent
    this.isForced = this.isCleared = false
    this.keptKeys = undefined
    return save
  }

  /** Asks whether the session that was saved last still exists. */
  takeCheck (): Save | undefined {
    const record = this.#record
    return record && { ...this.#update(record, record.texts, false), isRenewal: true }
  }

  protected differsFromBaseline (): boolean {
    return changesBetween(this.#baseline, this.#texts()).size > 0
  }

  protected takeAsBaseline (): void {
    this.#baseline = this.#texts()
  }

  #texts (): Texts {
    const { data, serializer, touched } = this
    if (touched.size === 0) return this.#saved
    const texts = new Map(this.#saved)
    for (const key of touched) {
      const [text, stored] = [Object.hasOwn(data, key) && data[key] !== undefined ? textOf(data, key, serializer) : undefined, texts.get(key)]
      // A tag may spell a value otherwise than it was stored. That is no change, and must not overwrite another request's.
      if (text === undefined) texts.delete(key)
      else if (text !== stored && !(stored?.includes('{') && text === serializer.dumps(serializer.loads(stored)))) texts.set(key, text)
    }
    return texts
  }

  #renewal (): Save | undefined {
    const { lifetime, refreshEachRequest } = this.#sessions.settings
    // A lifetime of a minute or less would be over before its renewal.
    const interval = lifetime * 1000 > MINUTE ? MINUTE : lifetime * 500
    const record = this.#record
    if (record === undefined || !refreshEachRequest || !this.#wasPermanent || Date.now() - record.renewedAt < interval) return undefined
    return { ...this.#update(record, record.texts, true), isPermanent: true, isRenewal: true }
  }

  #update (old: SessionRecord, texts: Texts, mustRenew: boolean): Save {
    const sessions = this.#sessions
    const changes = changesBetween(old.texts, texts)
    if (changes.size > 0) checkSize(texts, old.texts)
    // Renewing costs a second step, so writes in quick succession share one. They lose a hundredth of the lifetime at most.
    const renews = mustRenew || Date.now() - old.renewedAt >= Math.min(MINUTE, sessions.settings.lifetime * 10)
    const record = (this.#record = { ...old, texts, renewedAt: renews ? Date.now() : old.renewedAt })
    const commit = (): Promise<boolean> => this.#revives(record) ? Promise.resolve(false) : sessions.update(record, changes, renews)
    return { cookieValue: sessions.cookieValueOf(record), keepsId: true, isPermanent: this.isPermanent, isRenewal: false, isLogout: false, commit }
  }

  /** Ends the session if there is one, and starts another if there is data. */
  #replacement (texts: Texts, owner: string | undefined): Save | undefined {
    const sessions = this.#sessions
    const { keptKeys } = this
    const old = this.#record
    const next = (this.#record = texts.size === 0 ? undefined : sessions.draft(texts, owner, old?.texts))
    if (old === undefined && next === undefined && !this.#hasCookie) return undefined
    this.#wasCleared ||= this.isCleared
    const isLogout = owner === undefined && (this.#wasCleared || old?.owner !== undefined)
    const isKept = (key: string): boolean => keptKeys?.includes(key) ?? true
    const outlives = (ended: SessionRecord): boolean => {
      this.#lost.push(ended)
      return next === undefined || !([...ended.texts.keys()].some(isKept) || this.#revives(next))
    }
    const commit = async (): Promise<boolean> => {
      if (next !== undefined && this.#revives(next)) return false
      if (old !== undefined && next !== undefined) return await sessions.move(old, next, isKept, outlives)
      if (next !== undefined) await sessions.create(next)
      return old === undefined || await sessions.end(old) !== undefined || outlives(old)
    }
    return { cookieValue: next && sessions.cookieValueOf(next), keepsId: false, isPermanent: this.isPermanent, isRenewal: false, isLogout, commit }
  }

  /** Whether `record` is a lost session under another id. Where sessions have no owner, only their keys can tell. */
  #revives ({ owner, texts }: SessionRecord): boolean {
    return this.#lost.some((lost) => this.#sessions.settings.owner === undefined ? [...texts.keys()].some((key) => lost.texts.has(key)) : owner === lost.owner)
  }
}
