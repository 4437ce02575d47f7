import { respell } from '../cookie/python-spelling.js'
import { lifetimeOf, termFromNow } from '../lifetime.js'
import { ownerOf } from '../owner.js'
import { SessionState } from '../session-state.js'
import type { Operation } from './machine.js'
import type { SessionRecord } from './record.js'
import type { LoadedSession, SessionRepository } from './repository.js'
import { changesBetween, checkSize, NO_TEXTS, textOf, textsOf, type Texts } from './texts.js'

const MINUTE = 60_000

/** One request's copy of a stored session. Turns the app's changes into operations on the store. */
export class StoreState extends SessionState {
  /** The session as it will be stored if every operation so far succeeds. */
  expected: SessionRecord | undefined
  readonly #repository: SessionRepository
  readonly #loaded: LoadedSession | null | undefined
  /** The data as it was opened or last saved. */
  #saved: Texts
  /** What changes are measured against: `#saved`, or the data at the last `modified = false`. */
  #baseline: Texts

  /** `loaded` is `null` for a cookie that did not open, and `undefined` if there was no cookie. */
  constructor (loaded: LoadedSession | null | undefined, repository: SessionRepository) {
    super(loaded?.data ?? {}, repository.serializer)
    this.expected = loaded?.record
    this.#repository = repository
    this.#loaded = loaded
    this.#saved = loaded?.kind === 'cookie' ? textsOf(loaded.data, this.serializer) : loaded?.record.texts ?? NO_TEXTS
    this.#baseline = this.#saved
  }

  /** The operation that saves the app's changes, if there are any. From then on they count as saved. */
  takeChange (): Operation | undefined {
    if (!this.isUsed) return undefined

    const texts = this.#texts()
    const isDue = this.isForced || differ(this.#baseline, texts)
    const isHeldBack = !isDue && this.#baseline !== this.#saved && differ(this.#saved, texts)
    if (isHeldBack) return undefined

    // Unchanged data is saved too if it has yet to move into the store, or if it is not listed under its owner.
    const record = this.expected
    const owner = this.#owner()
    const needsNewId = record === undefined ? texts.size > 0 : owner !== record.owner
    if (!isDue && !needsNewId) return undefined

    const keepsId = record !== undefined && !needsNewId && this.restart === undefined
    const operation = keepsId ? this.#write(record, texts) : this.#replacement(texts, owner)
    this.#saved = texts
    this.#baseline = texts
    this.isForced = false
    this.restart = undefined
    return operation
  }

  /** A permanent session is renewed by reads too, but at most once a minute. */
  get isRenewalDue (): boolean {
    const record = this.expected
    if (record === undefined || !record.isPermanent || !this.#repository.settings.refreshEachRequest) return false

    // A lifetime of a minute or less would be over before its renewal.
    const lifetime = record.lifetime * 1000
    return Date.now() - record.renewedAt >= (lifetime > MINUTE ? MINUTE : lifetime / 2)
  }

  /** The operation that renews the session, if that is due. From then on it counts as renewed. */
  takeRenewal (): Operation | undefined {
    if (!this.isRenewalDue) return undefined

    const old = this.expected!
    this.expected = { ...old, ...termFromNow(old.lifetime, old.beganAt, this.#repository.settings) }
    return renewalTo(this.expected)
  }

  protected differsFromBaseline (): boolean {
    return differ(this.#baseline, this.#texts())
  }

  protected takeAsBaseline (): void {
    this.#baseline = this.#texts()
  }

  #write (old: SessionRecord, texts: Texts): Operation {
    const { settings } = this.#repository
    const changes = changesBetween(old.texts, texts)
    if (changes.size > 0) checkSize(texts, old.texts)

    const { isPermanent } = this
    const term = termFromNow(lifetimeOf(this.data, settings), old.beganAt, settings)
    const hasNewLimits = term.lifetime !== old.lifetime || term.beganAt !== old.beganAt
    // A renewal costs another round trip, so writes in quick succession share one, and lose up to 1% of the lifetime.
    const sharesRenewal = term.renewedAt - old.renewedAt < Math.min(MINUTE, term.lifetime * 1000 / 100)
    const renews = this.isForced || hasNewLimits || isPermanent !== old.isPermanent || !sharesRenewal

    this.expected = renews ? { ...old, ...term, texts, isPermanent } : { ...old, texts }
    return { kind: 'write', record: this.expected, changes, renews }
  }

  /** Ends the session if there is one, and starts another if there is data. */
  #replacement (texts: Texts, owner: string | undefined): Operation {
    const { data, restart } = this
    const old = this.expected
    const ownerBefore = this.#repository.ownerInData({ texts: this.#saved })
    const isLogout = owner === undefined && (restart?.isClear === true || ownerBefore !== undefined)

    if (texts.size === 0) {
      this.expected = undefined
      // A bare regenerate() is how @fastify/passport logs out.
      return { kind: 'end', isLogout: isLogout || restart?.keptKeys.length === 0 }
    }

    // Moving into the store, or being indexed under its owner, does not restart the count for `maxLifetime`.
    const isSameSession = restart === undefined && owner === ownerBefore
    const beganAt = isSameSession ? this.#beganAt() : undefined

    checkSize(texts, old?.texts ?? NO_TEXTS)
    this.expected = this.#repository.draft({ data, texts, owner, beganAt })
    const keeps = (key: string): boolean => restart === undefined || restart.keptKeys.includes(key)
    return { kind: 'login', next: this.expected, keeps, isLogout }
  }

  /** The session's owner now. Without the `owner` option, the stored owner stays for as long as any key is kept. */
  #owner (): string | undefined {
    const { settings } = this.#repository
    if (settings.owner !== undefined) return ownerOf(this.data, settings)

    const keepsAnyKey = this.restart === undefined || this.restart.keptKeys.some((key) => this.#saved.has(key))
    return keepsAnyKey ? this.expected?.owner : undefined
  }

  #beganAt (): number | undefined {
    if (this.expected !== undefined) return this.expected.beganAt

    const isMovingIn = this.#loaded?.kind === 'cookie' && this.#saved.size > 0
    return isMovingIn ? this.#loaded.beganAt : undefined
  }

  #texts (): Texts {
    const { data, serializer, touched } = this
    if (touched.size === 0) return this.#saved

    const texts = new Map(this.#saved)
    for (const key of touched) {
      if (!Object.hasOwn(data, key) || data[key] === undefined) {
        texts.delete(key)
        continue
      }

      const text = textOf(data, key, serializer)
      if (!this.#meansTheSame(text, texts.get(key))) texts.set(key, text)
    }
    return texts
  }

  /** A tag may serialize an unchanged value differently. Writing that back could undo another request's change. */
  #meansTheSame (text: string, stored: string | undefined): boolean {
    if (text === stored) return true
    return stored !== undefined && stored.includes('{') && text === respell(stored, this.serializer)
  }
}

/** The operation that stores `record`'s time of renewal, and no data. */
export function renewalTo (record: SessionRecord): Operation {
  return { kind: 'renewal', record, changes: NO_TEXTS, renews: true }
}

function differ (before: Texts, after: Texts): boolean {
  return changesBetween(before, after).size > 0
}
