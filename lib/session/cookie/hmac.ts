import { hash } from 'node:crypto'

/** The hash function of the HMAC. */
export type Digest = 'sha1' | 'sha256' | 'sha512'

const BLOCK_BYTES: Record<Digest, number> = { sha1: 64, sha256: 64, sha512: 128 }
/** Enough for any cookie that a browser keeps. */
const MESSAGE_BYTES = 4096

/** HMAC (RFC 2104) for one key, as two one-shot hashes. That is measurably faster than `createHmac`, which sets the key up on every call. */
export class Hmac {
  readonly #digest: Digest
  /** The padded key, then room for a message. */
  readonly #inner: Buffer
  /** The padded key, then room for the inner hash. */
  readonly #outer: Buffer

  /** `key` is itself a hash by `digest`, so it fits a block. */
  constructor (digest: Digest, key: Buffer) {
    const padded = (pad: number, room: number): Buffer => {
      const bytes = Buffer.alloc(BLOCK_BYTES[digest] + room, pad)
      key.forEach((byte, at) => { bytes[at] = byte ^ pad })
      return bytes
    }
    this.#digest = digest
    this.#inner = padded(0x36, MESSAGE_BYTES)
    this.#outer = padded(0x5c, key.length)
  }

  /** The signature of `message`, in unpadded base64url. */
  sign (message: string): string {
    const block = BLOCK_BYTES[this.#digest]
    const inner = Buffer.byteLength(message) <= MESSAGE_BYTES
      ? this.#inner.subarray(0, block + this.#inner.write(message, block))
      : Buffer.concat([this.#inner.subarray(0, block), Buffer.from(message)])
    this.#outer.write(hash(this.#digest, inner, 'binary'), block, 'binary')
    return hash(this.#digest, this.#outer, 'base64url')
  }
}
