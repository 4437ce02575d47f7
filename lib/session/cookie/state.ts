import type { TaggedJSONSerializer } from '../../tagged/serializer.js'
import { SessionState } from '../state.js'
import type { OpenedCookie } from './cookie-sessions.js'
import { hasPythonSpelling, keepSpelling } from './python-spelling.js'

const EMPTY_TEXT = '{}'

/** What the cookie is to hold. With no text it is deleted. A refresh only renews what the client already has. */
export interface Pending {
  text: string | undefined
  isRefresh: boolean
  /** Whether the app has asked to save data that has not changed. */
  isRepeat?: boolean
  isPermanent: boolean
}

/** A session that lives in its cookie, as one request has it. */
export class CookieState extends SessionState {
  readonly #opened: OpenedCookie | null | undefined
  readonly #wasPermanent: boolean
  readonly #storedText: string
  #baseline: string

  /** `opened` is `null` for a cookie that did not open, and `undefined` for none. */
  constructor (opened: OpenedCookie | null | undefined, serializer: TaggedJSONSerializer) {
    super(opened?.data ?? {}, serializer)
    this.#opened = opened
    this.#wasPermanent = this.isPermanent
    this.#baseline = this.#storedText = opened?.text ?? EMPTY_TEXT
  }

  /** What is due, if anything. */
  pending (refreshesPermanent: boolean): Pending | undefined {
    const text = this.#text()
    const isChanged = this.#differs(text)
    if (this.isForced || isChanged) {
      const isRepeat = !isChanged && this.#baseline === this.#storedText
      if (text !== EMPTY_TEXT) return { text, isRefresh: false, isRepeat, isPermanent: this.isPermanent }
      // A cookie that did not open here may open on another server, or later, so a logout deletes it too.
      return this.#opened === undefined ? undefined : { text: undefined, isRefresh: false, isPermanent: false }
    }
    const isDue = (refreshesPermanent && this.#wasPermanent) || this.#opened?.isExposed === true
    return isDue ? { text: this.#storedText, isRefresh: true, isPermanent: this.#wasPermanent } : undefined
  }

  protected differsFromBaseline (): boolean {
    return this.#differs(this.#text())
  }

  protected takeAsBaseline (): void {
    this.#baseline = this.#text()
  }

  #text (): string {
    return this.touched.size === 0 ? this.#storedText : this.#spell(this.serializer.dumps(this.data))
  }

  #spell (text: string): string {
    return hasPythonSpelling(this.#storedText) ? keepSpelling(text, this.#storedText, (each) => this.#respell(each)) : text
  }

  /** Flask also orders keys differently, so its text is compared as we would write it. */
  #differs (text: string): boolean {
    return text !== this.#baseline && (this.isWritten || text !== this.#spell(this.#respell(this.#baseline)))
  }

  #respell (text: string): string {
    return this.serializer.dumps(this.serializer.loads(text))
  }
}
