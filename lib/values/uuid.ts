import { randomUUID } from 'node:crypto'
import { invalidArgument } from '../errors.js'

/**
 * Any 128 bits, like Python's `uuid.UUID`. Written as hyphenated, lower-case text.
 *
 * @example
 * new UUID('550E8400E29B41D4A716446655440000').toString() // '550e8400-e29b-41d4-a716-446655440000'
 */
export class UUID {
  /** The 32 lower-case hexadecimal digits. */
  readonly hex: string

  /** Takes 16 bytes, or 32 hexadecimal digits with optional hyphens, braces and `urn:uuid:`. */
  constructor (source: string | Uint8Array) {
    // Like Python, this takes any version and variant.
    this.hex = digitsOf(source)
    if (!/^[0-9a-f]{32}$/.test(this.hex)) throw invalidArgument('A UUID needs 32 hexadecimal digits or 16 bytes.')
  }

  /** A random (version 4) UUID. */
  static random (): UUID {
    return new UUID(randomUUID())
  }

  /** Whether `other` is a UUID with the same bits. */
  equals (other: unknown): boolean {
    return other instanceof UUID && other.hex === this.hex
  }

  /** The hyphenated form. */
  toString (): string {
    const { hex } = this
    return `${hex.slice(0, 8)}-${hex.slice(8, 12)}-${hex.slice(12, 16)}-${hex.slice(16, 20)}-${hex.slice(20)}`
  }

  /** The hyphenated form, for `JSON.stringify` too. */
  toJSON (): string {
    return this.toString()
  }
}

function digitsOf (source: unknown): string {
  if (source instanceof Uint8Array) return Buffer.from(source).toString('hex')
  if (typeof source !== 'string') return ''

  const text = source.toLowerCase()
  if (text.length === 32) return text
  return text
    .replace(/^urn:uuid:/, '')
    .replace(/^\{(.*)\}$/, '$1')
    .replaceAll('-', '')
}
