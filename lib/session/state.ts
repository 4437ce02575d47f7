import type { TaggedJSONSerializer } from '../tagged/serializer.js'
import type { Fields } from '../values/objects.js'
import type { Stored } from './interface.js'
import type { CookieAttributes } from './options.js'

const EMPTY_TEXT = '{}'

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
  readonly #storedText: string
  #baseline: string

  constructor (stored: Stored | undefined, serializer: TaggedJSONSerializer) {
    this.data = stored?.data ?? {}
    this.#serializer = serializer
    this.#baseline = this.#storedText = stored?.text ?? EMPTY_TEXT
  }

  get isPermanent (): boolean {
    return Boolean(this.data._permanent)
  }

  /** Whether the data differs from what was opened. Data that cannot be tagged was not opened, so it does. */
  get isChanged (): boolean {
    try {
      return this.#differs(this.#serializer.dumps(this.data))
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
    this.#baseline = this.#serializer.dumps(this.data)
    this.isForced = this.isWritten = false
  }

  /** The text to save, `null` to delete the cookie, or `undefined` to leave it alone. */
  pending (refreshesPermanent: boolean): string | null | undefined {
    let text = this.isUsed ? this.#serializer.dumps(this.data) : this.#storedText
    if (!this.#differs(text)) {
      if (!this.isForced && !(refreshesPermanent && this.isPermanent)) return undefined
      // The original text keeps what only Python can tell apart, such as 1.0 from 1.
      if (this.#baseline === this.#storedText) text = this.#storedText
    }
    if (text !== EMPTY_TEXT) return text
    return this.#storedText === EMPTY_TEXT ? undefined : null
  }

  #differs (text: string): boolean {
    if (text === this.#baseline) return false
    // Flask spells some things differently, so its text is compared as we would write it.
    return this.isWritten || text !== this.#serializer.dumps(this.#serializer.loads(this.#baseline))
  }
}
