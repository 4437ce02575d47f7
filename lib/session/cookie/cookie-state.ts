import type { Fields } from '../../values/objects.js'
import { lifetimeOf, termFromNow, type Term } from '../lifetime.js'
import type { SessionSettings } from '../session-options.js'
import { ownerOf } from '../owner.js'
import { SessionState } from '../session-state.js'
import type { CookieCodec, OpenedCookie } from './cookie-codec.js'
import { keepSpelling, respell } from './python-spelling.js'

const EMPTY_TEXT = '{}'

/**
 * Why a cookie is sent. A `renewal` only prolongs what the client has, so nothing is lost without it.
 * A `repeat` has the value that the client has, but follows a save by the app, as to change the cookie's path.
 */
export type CookiePurpose = 'change' | 'repeat' | 'renewal'

/** The cookie that the response must set. With no content, the cookie is deleted. */
export interface PendingCookie {
  purpose: CookiePurpose
  content: { text: string, term: Term, isPermanent: boolean } | undefined
}

/** One request's copy of a session that lives in its cookie. */
export class CookieState extends SessionState {
  readonly #settings: SessionSettings
  readonly #opened: OpenedCookie | null | undefined
  readonly #wasPermanent: boolean
  readonly #storedText: string
  #baseline: string

  /** `opened` is `null` for a cookie that did not open, and `undefined` if there was no cookie. */
  constructor (opened: OpenedCookie | null | undefined, codec: CookieCodec) {
    super(opened?.data ?? {}, codec.serializer)
    this.#settings = codec.settings
    this.#opened = opened
    this.#wasPermanent = this.isPermanent
    this.#storedText = opened?.text ?? EMPTY_TEXT
    this.#baseline = this.#storedText
  }

  /** The cookie that the data now calls for, if any. */
  pending (): PendingCookie | undefined {
    const text = this.#text()
    const isChanged = this.#differs(text)
    if (!isChanged && !this.isForced) return this.#renewal()

    if (text === EMPTY_TEXT) {
      // A cookie that did not open here may open on another server, or later, so a logout deletes it too.
      return this.#opened === undefined ? undefined : { purpose: 'change', content: undefined }
    }

    const isRepeat = !isChanged && this.#baseline === this.#storedText
    const term = termFromNow(lifetimeOf(this.data, this.#settings), this.#keptBeginning(), this.#settings)
    return { purpose: isRepeat ? 'repeat' : 'change', content: { text, term, isPermanent: this.isPermanent } }
  }

  protected differsFromBaseline (): boolean {
    return this.#differs(this.#text())
  }

  protected takeAsBaseline (): void {
    this.#baseline = this.#text()
  }

  #renewal (): PendingCookie | undefined {
    const opened = this.#opened
    if (!opened) return undefined

    const isRefreshed = this.#settings.refreshEachRequest && this.#wasPermanent
    if (!isRefreshed && !opened.isExposed) return undefined

    const term = termFromNow(opened.lifetime, opened.beganAt, this.#settings)
    return { purpose: 'renewal', content: { text: opened.text, term, isPermanent: this.#wasPermanent } }
  }

  /** When the session began, unless this request restarts it by `clear()`, `regenerate()` or a new owner. */
  #keptBeginning (): number | undefined {
    const beganAt = this.#opened?.beganAt
    if (beganAt === undefined || this.restart !== undefined) return undefined
    if (this.#settings.owner === undefined) return beganAt

    const before = this.serializer.loads(this.#storedText) as Fields
    return ownerOf(before, this.#settings) === ownerOf(this.data, this.#settings) ? beganAt : undefined
  }

  #text (): string {
    if (this.touched.size === 0) return this.#storedText
    return keepSpelling(this.serializer.dumps(this.data), this.#storedText, this.serializer)
  }

  #differs (text: string): boolean {
    if (text === this.#baseline) return false
    if (this.isWritten) return true

    // Flask also orders keys differently, so its text is compared as we would write it.
    return text !== keepSpelling(respell(this.#baseline, this.serializer), this.#storedText, this.serializer)
  }
}
