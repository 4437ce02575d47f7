import { createHmac, createSecretKey, timingSafeEqual, type KeyObject } from 'node:crypto'

/** The hash function of the HMAC. */
export type Digest = 'sha1' | 'sha256' | 'sha512'

/** A signing secret: text, used as UTF-8, or bytes. */
export type Secret = string | Uint8Array

export interface SignerSettings {
  secret: Secret
  fallbackSecrets: readonly Secret[]
  salt: string
  digest: Digest
  /** Seconds for which a signature holds. */
  lifetime: number
  /** Seconds by which a signature may lie in the future. */
  clockSkew: number
}

const TIMESTAMP_BYTES = 6

/** itsdangerous's `TimestampSigner` with HMAC key derivation: `payload.timestamp.signature`. */
export class Signer {
  /** The signing key, then the ones that only verify. */
  readonly #keys: KeyObject[]
  readonly #digest: Digest
  readonly #lifetime: number
  readonly #clockSkew: number

  constructor ({ secret, fallbackSecrets, salt, digest, lifetime, clockSkew }: SignerSettings) {
    this.#keys = [secret, ...fallbackSecrets].map((each) => createSecretKey(createHmac(digest, each).update(salt).digest()))
    this.#digest = digest
    this.#lifetime = lifetime
    this.#clockSkew = clockSkew
  }

  sign (payload: string): string {
    const message = `${payload}.${encodeTimestamp(nowInSeconds())}`
    return `${message}.${this.#signature(message, this.#keys[0]!)}`
  }

  /** The payload of a signed value. Nothing of it is read before the signature holds. */
  verify (signed: string): { payload: string } | { refusal: string } {
    const signatureDot = signed.lastIndexOf('.')
    const timestampDot = signed.lastIndexOf('.', signatureDot - 1)
    if (timestampDot < 1) return { refusal: 'it is not a signed value' }
    const message = signed.slice(0, signatureDot)
    // Compared as text: base64 has several spellings of the same bytes, and only one is ours.
    const given = Buffer.from(signed.slice(signatureDot + 1))
    const isGenuine = this.#keys.some((key) => {
      const expected = Buffer.from(this.#signature(message, key))
      return expected.length === given.length && timingSafeEqual(expected, given)
    })
    if (!isGenuine) return { refusal: 'its signature does not match' }

    const age = nowInSeconds() - decodeTimestamp(signed.slice(timestampDot + 1, signatureDot))
    if (age > this.#lifetime) return { refusal: 'it has expired' }
    if (age < -this.#clockSkew) return { refusal: 'it was signed in the future' }
    return { payload: signed.slice(0, timestampDot) }
  }

  #signature (message: string, key: KeyObject): string {
    return createHmac(this.#digest, key).update(message).digest('base64url')
  }
}

function nowInSeconds (): number {
  return Math.floor(Date.now() / 1000)
}

/** Big-endian, without leading zero bytes. */
function encodeTimestamp (seconds: number): string {
  const bytes = Buffer.allocUnsafe(TIMESTAMP_BYTES)
  bytes.writeUIntBE(seconds, 0, TIMESTAMP_BYTES)
  let start = 0
  while (bytes[start] === 0) start++
  return bytes.toString('base64url', start)
}

function decodeTimestamp (text: string): number {
  return Buffer.from(text, 'base64url').reduce((seconds, byte) => seconds * 256 + byte, 0)
}
