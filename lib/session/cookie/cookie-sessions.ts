import type { TaggedJSONSerializer } from '../../tagged/serializer.js'
import { isPlainObject, type Fields } from '../../values/objects.js'
import { MAX_TEXT_BYTES, sessionTooLarge } from '../limits.js'
import type { Refusal } from './age.js'
import { EncryptedCookie, isEncrypted } from './encrypted-cookie.js'
import { SignedCookie } from './signed-cookie.js'
import type { SignerSettings } from './signer.js'

/** A session's data and the text that it was read from. */
export interface OpenedCookie {
  data: Fields
  text: string
  /** Whether the cookie is readable though it should be encrypted. */
  isExposed: boolean
}

/** Sessions that live in their cookie. Both formats open, so that `encrypt` can be turned on or off with no one logged out. */
export class CookieSessions {
  readonly serializer: TaggedJSONSerializer
  readonly #signed: SignedCookie
  readonly #encrypted: EncryptedCookie
  readonly #encrypts: boolean

  constructor (settings: SignerSettings & { encrypt: boolean }, serializer: TaggedJSONSerializer) {
    this.serializer = serializer
    this.#signed = new SignedCookie(settings)
    this.#encrypted = new EncryptedCookie(settings)
    this.#encrypts = settings.encrypt
  }

  /** Whatever is wrong with the value, the answer is a reason and never an exception. */
  open (cookieValue: string): OpenedCookie | Refusal {
    const isSigned = !isEncrypted(cookieValue)
    const opened = (isSigned ? this.#signed : this.#encrypted).open(cookieValue)
    if ('refusal' in opened) return opened
    try {
      const data = this.serializer.loads(opened.text)
      return isPlainObject(data) ? { data, text: opened.text, isExposed: isSigned && this.#encrypts } : { refusal: 'it does not hold an object' }
    } catch {
      return { refusal: 'it does not hold valid tagged JSON' }
    }
  }

  /** The URL-safe cookie value that holds tagged `text`, which is ASCII. */
  save (text: string): string {
    if (text.length > MAX_TEXT_BYTES) throw sessionTooLarge('text', text.length, MAX_TEXT_BYTES)
    return (this.#encrypts ? this.#encrypted : this.#signed).save(text)
  }
}
