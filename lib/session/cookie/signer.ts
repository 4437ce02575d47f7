import { createHmac, createSecretKey, type KeyObject } from 'node:crypto'
import { isSameSignature, type KeySettings, type Secret } from './keys.js'
import { nowInSeconds, type Refusal } from './opened.js'

/** The hash function of the HMAC. */
export type Digest = 'sha1' | 'sha256' | 'sha512'

export interface SignerSettings extends KeySettings {
  digest: Digest
}

const TIMESTAMP_BYTES = 6

/** itsdangerous's `TimestampSigner` with HMAC key derivation: `payload.timestamp.signature`. */
export class Signer {
  /** The signing key, then the ones that only verify. */
  readonly #keys: KeyObject[]
  readonly #digest: Digest

  constructor ({ secret, fallbackSecrets, salt, digest }: SignerSettings) {
    const keyOf = (each: Secret): KeyObject => createSecretKey(createHmac(digest, each).update(salt).digest())
    this.#keys = [secret, ...fallbackSecrets].map(keyOf)
    this.#digest = digest
  }

  sign (payload: string): string {
    const message = `${payload}.${encodeTimestamp(nowInSeconds())}`
    return `${message}.${this.#signature(message, this.#keys[0]!)}`
  }

  /** Returns the payload of a signed value. Nothing is decoded until the signature matches. */
  verify (signed: string): { payload: string, signedAt: number } | Refusal {
    const signatureDot = signed.lastIndexOf('.')
    const timestampDot = signed.lastIndexOf('.', signatureDot - 1)
    if (timestampDot < 1) return { refusal: 'it is not a signed value' }

    const message = signed.slice(0, signatureDot)
    const given = signed.slice(signatureDot + 1)
    const isGenuine = this.#keys.some((key) => isSameSignature(this.#signature(message, key), given))
    if (!isGenuine) return { refusal: 'its signature does not match' }

    return { payload: message.slice(0, timestampDot), signedAt: decodeTimestamp(message.slice(timestampDot + 1)) }
  }

  #signature (message: string, key: KeyObject): string {
    return createHmac(this.#digest, key).update(message).digest('base64url')
  }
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
