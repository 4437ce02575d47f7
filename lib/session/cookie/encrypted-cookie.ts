import { createCipheriv, createDecipheriv, randomFillSync, type KeyObject } from 'node:crypto'
import { deriveKeys, type KeySettings } from './keys.js'
import { nowInSeconds, type OpenedText, type Refusal } from './opened.js'

/** No signed cookie has this prefix: those start with a base64 `{`, or with a dot if they are compressed. */
const PREFIX = 'enc.'
const CIPHER = 'aes-256-gcm'
const TIME_BYTES = 6
const NONCE_BYTES = 12
const HEADER_BYTES = TIME_BYTES + NONCE_BYTES
const TAG_BYTES = 16

/** One call to the random generator serves many nonces. */
const nonces = { bytes: Buffer.alloc(256 * NONCE_BYTES), used: Infinity }

/** Whether a cookie's value is in this format. */
export function isEncrypted (cookieValue: string): boolean {
  return cookieValue.startsWith(PREFIX)
}

/**
 * AES-256-GCM: the time, a random nonce, the ciphertext and the tag.
 * Nothing is compressed, as the length would then give content away.
 */
export class EncryptedCookie {
  readonly #keys: KeyObject[]

  constructor (settings: KeySettings) {
    this.#keys = deriveKeys(settings, 'encrypted cookie')
  }

  open (cookieValue: string): OpenedText | Refusal {
    const encoded = cookieValue.slice(PREFIX.length)
    const bytes = Buffer.from(encoded, 'base64url')
    // Buffer.from() skips invalid characters, so only a round trip shows that the encoding is canonical.
    const isWellFormed = bytes.length >= HEADER_BYTES + TAG_BYTES && bytes.toString('base64url') === encoded
    if (!isWellFormed) return { refusal: 'it is not an encrypted value' }

    for (const key of this.#keys) {
      const text = decrypt(bytes, key)
      if (text !== undefined) return { text, signedAt: bytes.readUIntBE(0, TIME_BYTES) }
    }
    return { refusal: 'no secret decrypts it' }
  }

  save (text: string): string {
    const header = Buffer.allocUnsafe(HEADER_BYTES)
    header.writeUIntBE(nowInSeconds(), 0, TIME_BYTES)
    header.set(nextNonce(), TIME_BYTES)

    const cipher = createCipheriv(CIPHER, this.#keys[0]!, header.subarray(TIME_BYTES))
    cipher.setAAD(header.subarray(0, TIME_BYTES))
    const bytes = Buffer.concat([header, cipher.update(text), cipher.final(), cipher.getAuthTag()])
    return PREFIX + bytes.toString('base64url')
  }
}

function decrypt (bytes: Buffer, key: KeyObject): string | undefined {
  const nonce = bytes.subarray(TIME_BYTES, HEADER_BYTES)
  const decipher = createDecipheriv(CIPHER, key, nonce, { authTagLength: TAG_BYTES })
  decipher.setAAD(bytes.subarray(0, TIME_BYTES))
  decipher.setAuthTag(bytes.subarray(-TAG_BYTES))

  const plain = decipher.update(bytes.subarray(HEADER_BYTES, -TAG_BYTES))
  try {
    decipher.final()
  } catch {
    return undefined
  }
  return plain.toString()
}

function nextNonce (): Buffer {
  if (nonces.used >= nonces.bytes.length) {
    randomFillSync(nonces.bytes)
    nonces.used = 0
  }
  nonces.used += NONCE_BYTES
  return nonces.bytes.subarray(nonces.used - NONCE_BYTES, nonces.used)
}
