import type { TaggedJSONSerializer } from '../tagged/serializer.js'
import type { Fields } from '../values/objects.js'
import type { Stored } from './interface.js'
import type { CookieAttributes } from './options.js'
import { hasPythonSpelling, keepSpelling } from './cookie/python-spelling.js'

const EMPTY_TEXT = '{}'

/** What to do with the cookie. A refresh only renews what the client already has. */
export type Pending = { action: 'save' | 'refresh', text: string } | { action: 'delete' }

/** One request's session data, and whether it needs saving. */
export class SessionState {
  readonly data: Fields
  /** Cookie attributes for this reply only. */
  attributes: CookieAttributes | undefined
  /** Whether the app has had the data in its hands, and so may have changed it. */
  isUsed = false
  /** Save even if nothing has changed. */
  isForced = false
  /** Set by a write that is known to change the data, to spare {@link pending} a second look. */
  isWritten = false
  readonly #serializer: TaggedJSONSerializer
  readonly #hasCookie: boolean
  readonly #wasPermanent: boolean
  readonly #storedText: string
  #baseline: string

  /** `stored` is `null` for a cookie that did not open, and `undefined` for none. */
  constructor (stored: Stored | null | undefined, serializer: TaggedJSONSerializer) {
    this.data = stored?.data ?? {}
    this.#serializer = serializer
    this.#hasCookie = stored !== undefined
    this.#wasPermanent = this.isPermanent
    this.#baseline = this.#storedText = stored?.text ?? EMPTY_TEXT
  }

  get isPermanent (): boolean {
    return Boolean(this.data._permanent)
  }

  /** Whether the data differs from what was opened. Data that cannot be tagged was not opened, so it does. */
  get isChanged (): boolean {
    try {
      return this.#differs(this.#text())
    } catch {
      return true
    }
  }

  /** A deep copy of the data. */
  copy (): Fields {
    return this.#serializer.loads(this.#serializer.dumps(this.data)) as Fields
  }

  /** Counts the data as it is now as unchanged. */
  holdBack (): void {
    this.#baseline = this.#text()
    this.isForced = this.isWritten = false
  }

  /** What is due, if anything. */
  pending (refreshesPermanent: boolean): Pending | undefined {
    const text = this.isUsed ? this.#text() : this.#storedText
    if (this.isForced || this.#differs(text)) {
      if (text !== EMPTY_TEXT) return { action: 'save', text }
      // A cookie that did not open here may open on another server, or later, so a logout deletes it too.
      return this.#hasCookie ? { action: 'delete' } : undefined
    }
    return refreshesPermanent && this.#wasPermanent ? { action: 'refresh', text: this.#storedText } : undefined
  }

  #text (): string {
    return this.#spell(this.#serializer.dumps(this.data))
  }

  #spell (text: string): string {
    return hasPythonSpelling(this.#storedText) ? keepSpelling(text, this.#storedText, (each) => this.#respell(each)) : text
  }

  /** Flask also orders keys differently, so its text is compared as we would write it. */
  #differs (text: string): boolean {
    return text !== this.#baseline && (this.isWritten || text !== this.#spell(this.#respell(this.#baseline)))
  }

  #respell (text: string): string {
    return this.#serializer.dumps(this.#serializer.loads(text))
  }
}
