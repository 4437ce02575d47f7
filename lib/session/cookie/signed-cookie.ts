import { isUtf8 } from 'node:buffer'
import { deflateSync, inflateSync } from 'node:zlib'
import { MAX_TEXT_BYTES } from '../limits.js'
import type { OpenedText, Refusal } from './opened.js'
import { Signer, type SignerSettings } from './signer.js'

/** Below this, zlib costs more time than the saved bytes are worth. Flask reads both forms. */
const COMPRESS_FROM_BYTES = 1024

/** Flask's cookie: itsdangerous's `URLSafeTimedSerializer`. A leading dot marks a zlib payload. */
export class SignedCookie {
  readonly #signer: Signer

  constructor (settings: SignerSettings) {
    this.#signer = new Signer(settings)
  }

  open (cookieValue: string): OpenedText | Refusal {
    const verified = this.#signer.verify(cookieValue)
    if ('refusal' in verified) return verified

    const bytes = bytesOf(verified.payload)
    if (bytes === undefined) return { refusal: `it is not zlib data, or inflates past ${MAX_TEXT_BYTES} bytes` }
    if (!isUtf8(bytes)) return { refusal: 'it is not UTF-8' }

    return { text: bytes.toString(), signedAt: verified.signedAt }
  }

  save (text: string): string {
    return this.#signer.sign(payloadOf(Buffer.from(text)))
  }
}

function payloadOf (bytes: Buffer): string {
  if (bytes.length >= COMPRESS_FROM_BYTES) {
    const compressed = deflateSync(bytes)
    if (compressed.length < bytes.length - 1) return `.${compressed.toString('base64url')}`
  }
  return bytes.toString('base64url')
}

function bytesOf (payload: string): Buffer | undefined {
  if (!payload.startsWith('.')) return Buffer.from(payload, 'base64url')

  try {
    return inflateSync(Buffer.from(payload.slice(1), 'base64url'), { maxOutputLength: MAX_TEXT_BYTES })
  } catch {
    return undefined
  }
}
