import type { TaggedJSONSerializer } from '../../tagged/serializer.js'
import { isPlainObject } from '../../values/objects.js'
import { endOf, lifetimeOf, type Term } from '../lifetime.js'
import { MAX_TEXT_BYTES, sessionTooLarge } from '../limits.js'
import type { SessionSettings } from '../session-options.js'
import { EncryptedCookie, isEncrypted } from './encrypted-cookie.js'
import { nowInSeconds, type Refusal } from './opened.js'
import { SignedCookie } from './signed-cookie.js'
import { addMark, takeMark, type Unmarked } from './start-mark.js'

/** A session's data and the text that it was read from. */
export interface OpenedCookie extends Unmarked {
  lifetime: number
  /** True if the cookie is only signed, though `encrypt` is on. */
  isExposed: boolean
}

/** Converts between session data and a cookie's value. Both formats open, so changing `encrypt` logs no one out. */
export class CookieCodec {
  readonly serializer: TaggedJSONSerializer
  readonly settings: SessionSettings
  readonly #signed: SignedCookie
  readonly #encrypted: EncryptedCookie

  constructor (settings: SessionSettings, serializer: TaggedJSONSerializer) {
    this.serializer = serializer
    this.settings = settings
    this.#signed = new SignedCookie(settings)
    this.#encrypted = new EncryptedCookie(settings)
  }

  /** Returns a refusal for any bad cookie. Only the app's `lifetime` function can throw. */
  open (cookieValue: string): OpenedCookie | Refusal {
    const { settings } = this
    const format = isEncrypted(cookieValue) ? this.#encrypted : this.#signed
    const opened = format.open(cookieValue)
    if ('refusal' in opened) return opened

    const parsed = this.#parse(opened.text)
    if ('refusal' in parsed) return parsed

    const { data, text, beganAt } = parsed
    const lifetime = lifetimeOf(data, settings)
    if (opened.signedAt > nowInSeconds() + settings.clockSkew) return { refusal: 'it was signed in the future' }

    // Flask counts whole seconds, so a cookie is valid to the end of the second in which its lifetime ends.
    const renewedAt = opened.signedAt * 1000 + 999
    if (Date.now() > endOf({ lifetime, renewedAt, beganAt }, settings)) return { refusal: 'it has expired' }

    return { data, text, beganAt, lifetime, isExposed: settings.encrypt && format === this.#signed }
  }

  /** The URL-safe cookie value that holds tagged `text`, which is ASCII. */
  save (text: string, { beganAt }: Term): string {
    const whole = beganAt === undefined ? text : addMark(text, beganAt, this.serializer)
    if (whole.length > MAX_TEXT_BYTES) throw sessionTooLarge('text', whole.length, MAX_TEXT_BYTES)

    const format = this.settings.encrypt ? this.#encrypted : this.#signed
    return format.save(whole)
  }

  #parse (text: string): Unmarked | Refusal {
    try {
      const data = this.serializer.loads(text)
      if (!isPlainObject(data)) return { refusal: 'it does not hold an object' }

      // Without `maxLifetime`, the key that marks the session's start is ordinary data, as it is to Flask.
      if (this.settings.maxLifetime === undefined) return { data, text, beganAt: undefined }
      return takeMark(data, text, this.serializer)
    } catch {
      return { refusal: 'it does not hold valid tagged JSON' }
    }
  }
}
