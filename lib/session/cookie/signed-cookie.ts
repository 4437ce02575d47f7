import { isUtf8 } from 'node:buffer'
import { deflateSync, inflateSync } from 'node:zlib'
import { codedError, type CodedError } from '../../errors.js'
import { Signer, type SignerSettings } from './signer.js'
import type { Opened, SessionStore } from './format.js'

/** The most text that a cookie may inflate to. */
const MAX_TEXT_BYTES = 1024 * 1024
/** Below this, zlib costs more time than the saved bytes are worth. Flask reads both forms. */
const COMPRESS_FROM_BYTES = 1024

/** Flask's cookie: itsdangerous's `URLSafeTimedSerializer`. A leading dot marks a zlib payload. */
export class SignedCookieStore implements SessionStore {
  readonly #signer: Signer

  constructor (settings: SignerSettings) {
    this.#signer = new Signer(settings)
  }

  open (cookieValue: string): Opened {
    const verified = this.#signer.verify(cookieValue)
    if ('refusal' in verified) return verified
    const isCompressed = verified.payload.startsWith('.')
    let bytes = Buffer.from(isCompressed ? verified.payload.slice(1) : verified.payload, 'base64url')
    try {
      if (isCompressed) bytes = inflateSync(bytes, { maxOutputLength: MAX_TEXT_BYTES })
    } catch {
      return { refusal: `it is not zlib data, or inflates past ${MAX_TEXT_BYTES} bytes` }
    }
    return isUtf8(bytes) ? { text: bytes.toString() } : { refusal: 'it is not UTF-8' }
  }

  save (text: string): string {
    const bytes = Buffer.from(text)
    if (bytes.length > MAX_TEXT_BYTES) throw sessionTooLarge('text', bytes.length, MAX_TEXT_BYTES)
    const compressed = bytes.length >= COMPRESS_FROM_BYTES ? deflateSync(bytes) : bytes
    return this.#signer.sign(compressed.length < bytes.length - 1 ? `.${compressed.toString('base64url')}` : bytes.toString('base64url'))
  }
}

/** A session that could not be read back, by a browser or by us. */
export function sessionTooLarge (what: 'cookie' | 'text', size: number, limit: number): CodedError {
  const message = `The session ${what} would be ${size} bytes, and the limit is ${limit}. Keep an id in the session, and the data on the server.`
  return codedError(RangeError, 'FST_JSON_SESSION_TOO_LARGE', message)
}
