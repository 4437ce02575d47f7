import { createCipheriv, createDecipheriv, randomFillSync, type KeyObject } from 'node:crypto'
import { nowInSeconds, refuseByAge, type AgeSettings, type Refusal } from './age.js'
import { deriveKeys, type KeySettings } from './keys.js'

/** No signed cookie starts so: its payload is that of an object, or has a dot first. */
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

/** AES-256-GCM: the time, a random nonce, the ciphertext and the tag. Nothing is compressed, as the length would then give content away. */
export class EncryptedCookie {
  readonly #keys: KeyObject[]
  readonly #settings: AgeSettings

  constructor (settings: KeySettings & AgeSettings) {
    this.#keys = deriveKeys(settings, 'encrypted cookie')
    this.#settings = settings
  }

  open (cookieValue: string): { text: string } | Refusal {
    const encoded = cookieValue.slice(PREFIX.length)
    const bytes = Buffer.from(encoded, 'base64url')
    // Buffer.from() skips what it cannot read, so only a round trip shows that this is the one spelling.
    if (bytes.length < HEADER_BYTES + TAG_BYTES || bytes.toString('base64url') !== encoded) return { refusal: 'it is not an encrypted value' }
    for (const key of this.#keys) {
      const decipher = createDecipheriv(CIPHER, key, bytes.subarray(TIME_BYTES, HEADER_BYTES), { authTagLength: TAG_BYTES })
      const text = decipher.setAAD(bytes.subarray(0, TIME_BYTES)).setAuthTag(bytes.subarray(-TAG_BYTES)).update(bytes.subarray(HEADER_BYTES, -TAG_BYTES))
      try {
        decipher.final()
      } catch {
        continue
      }
      return refuseByAge(bytes.readUIntBE(0, TIME_BYTES), this.#settings) ?? { text: text.toString() }
    }
    return { refusal: 'no secret decrypts it' }
  }

  save (text: string): string {
    const header = Buffer.allocUnsafe(HEADER_BYTES)
    header.writeUIntBE(nowInSeconds(), 0, TIME_BYTES)
    header.set(nextNonce(), TIME_BYTES)
    const cipher = createCipheriv(CIPHER, this.#keys[0]!, header.subarray(TIME_BYTES)).setAAD(header.subarray(0, TIME_BYTES))
    return PREFIX + Buffer.concat([header, cipher.update(text), cipher.final(), cipher.getAuthTag()]).toString('base64url')
  }
}

function nextNonce (): Buffer {
  if (nonces.used >= nonces.bytes.length) {
    randomFillSync(nonces.bytes)
    nonces.used = 0
  }
  nonces.used += NONCE_BYTES
  return nonces.bytes.subarray(nonces.used - NONCE_BYTES, nonces.used)
}
