import { isUtf8 } from 'node:buffer'
import { deflateSync, inflateSync } from 'node:zlib'
import { MAX_TEXT_BYTES } from '../limits.js'
import type { Refusal } from './age.js'
import { Signer, type SignerSettings } from './signer.js'

/** Below this, zlib costs more time than the saved bytes are worth. Flask reads both forms. */
const COMPRESS_FROM_BYTES = 1024

/** Flask's cookie: itsdangerous's `URLSafeTimedSerializer`. A leading dot marks a zlib payload. */
export class SignedCookie {
  readonly #signer: Signer

  constructor (settings: SignerSettings) {
    this.#signer = new Signer(settings)
  }

  open (cookieValue: string): { text: string } | Refusal {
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
    const compressed = bytes.length >= COMPRESS_FROM_BYTES ? deflateSync(bytes) : bytes
    return this.#signer.sign(compressed.length < bytes.length - 1 ? `.${compressed.toString('base64url')}` : bytes.toString('base64url'))
  }
}
