import { createSecretKey, hkdfSync, timingSafeEqual, type KeyObject } from 'node:crypto'

/** A secret: text, used as UTF-8, or bytes. */
export type Secret = string | Uint8Array

export interface KeySettings {
  secret: Secret
  fallbackSecrets: readonly Secret[]
  salt: string
}

/** Derives a 256-bit key for `purpose` from each secret. The first key writes, and the others only read. */
export function deriveKeys ({ secret, fallbackSecrets, salt }: KeySettings, purpose: string): KeyObject[] {
  return [secret, ...fallbackSecrets].map((each) => {
    const bytes = hkdfSync('sha256', each, salt, `fastify-json-provider ${purpose}`, 32)
    return createSecretKey(Buffer.from(bytes))
  })
}

/** Compares in constant time, and as text: base64 has several spellings of the same bytes, and only one is ours. */
export function isSameSignature (expected: string, given: string): boolean {
  const ours = Buffer.from(expected)
  const theirs = Buffer.from(given)
  return ours.length === theirs.length && timingSafeEqual(ours, theirs)
}
