import { MAX_DATE_LENGTH, writeDate, type DateFormat } from '../values/dates.js'
import type { BigLike } from '../values/big.js'

/** Buffer's native methods, which skip the argument handling of `write` and `toString`. */
interface NativeBuffer extends Buffer {
  utf8Write (text: string, offset: number, length: number): number
  latin1Slice (start: number, end: number): string
  utf8Slice (start: number, end: number): string
}

const INITIAL_CAPACITY = 8 * 1024
const MAX_KEPT_CAPACITY = 4 * 1024 * 1024
/** Spare bytes past every reservation, so that whole words can be read and written at the end. */
const SLACK = 16
/** From this length, one native copy and a check by words beat a loop over characters. */
const LONG_STRING = 40

const QUOTE = 0x22
const MINUS = 0x2d
const POINT = 0x2e
const ZERO = 0x30
const BACKSLASH = 0x5c

const HEX_DIGITS = Buffer.from('0123456789abcdef')
/** For each ASCII character: the letter after its backslash, or 0 if it has no short escape. */
const SHORT_ESCAPES = new Uint8Array(0x80)
for (const pair of ['""', '\\\\', '\bb', '\ff', '\nn', '\rr', '\tt']) SHORT_ESCAPES[pair.charCodeAt(0)] = pair.charCodeAt(1)
/** For each UTF-16 code unit: 1 if it is one unescaped byte under every setting. */
const IS_PLAIN = new Uint8Array(0x10000).fill(1, 0x20, 0x7f)
IS_PLAIN[QUOTE] = IS_PLAIN[BACKSLASH] = 0

// Called unbound: V8 has too many kinds of string for a method lookup on them to stay fast.
const { charCodeAt } = String.prototype

/** A growing byte buffer that knows how JSON spells each kind of scalar. */
export class Output {
  /** The number of bytes written. Lower it to take bytes back. */
  length = 0
  #bytes = Buffer.allocUnsafeSlow(INITIAL_CAPACITY) as NativeBuffer
  #view = new DataView(this.#bytes.buffer)
  #limit = INITIAL_CAPACITY - SLACK
  #isAscii = true

  /** The text written since the last reset. */
  text (): string {
    return this.#isAscii ? this.#bytes.latin1Slice(0, this.length) : this.#bytes.utf8Slice(0, this.length)
  }

  /** Forgets what was written, and lets go of a buffer that one large document has grown. */
  reset (): void {
    this.length = 0
    this.#isAscii = true
    if (this.#limit > MAX_KEPT_CAPACITY) this.#resize(INITIAL_CAPACITY)
  }

  byte (code: number): void {
    this.#reserve(1)
    this.#bytes[this.length++] = code
  }

  /** Writes text as it is, with no quotes or escapes. */
  raw (text: string): void {
    const count = text.length
    this.#reserve(count)
    const bytes = this.#bytes
    const at = this.length
    let seen = 0
    for (let i = 0; i < count; i++) seen |= bytes[at + i] = charCodeAt.call(text, i)
    if (seen < 0x80) {
      this.length = at + count
    } else {
      this.#reserve(3 * count)
      this.length += this.#bytes.write(text, at)
      this.#isAscii = false
    }
  }

  /** Writes `count` bytes that are packed eight to a double, from `words[first]` on. */
  packed (words: readonly number[], first: number, count: number): void {
    this.#reserve(count)
    const view = this.#view
    const end = this.length + count
    for (let at = this.length; at < end; at += 8) view.setFloat64(at, words[first++]!, true)
    this.length = end
  }

  /** Writes a finite number as `JSON.stringify` does. */
  number (value: number): void {
    if ((value | 0) !== value || value < 0) return this.raw(`${value}`)
    this.#reserve(10)
    const bytes = this.#bytes
    let at = this.length + 1
    for (let power = 10; power <= value; power *= 10) at++
    this.length = at
    let rest = value | 0
    do {
      bytes[--at] = ZERO + rest % 10
      rest = (rest / 10) | 0
    } while (rest > 0)
  }

  /** Writes a valid time as a string. */
  date (time: number, format: DateFormat): void {
    this.#reserve(MAX_DATE_LENGTH + 2)
    this.#bytes[this.length] = QUOTE
    this.length = writeDate(this.#view, this.length + 1, time, format)
    this.#bytes[this.length++] = QUOTE
  }

  /** Writes what `big.toString()` gives, as a string. */
  decimal (big: BigLike): void {
    const { c: digits, e: exponent, constructor: { NE, PE } } = big
    if (exponent <= NE || exponent >= PE) return this.string(big.toString(), true)
    this.#reserve(digits.length + Math.abs(exponent) + 4)
    const bytes = this.#bytes
    let at = this.length
    bytes[at++] = QUOTE
    if (big.s < 0 && digits[0] !== 0) bytes[at++] = MINUS
    // Digit i is worth 10 ** (exponent - i); the places outside `digits` are zeros.
    const end = Math.max(digits.length, exponent + 1)
    for (let i = Math.min(exponent, 0); i < end; i++) {
      if (i === exponent + 1) bytes[at++] = POINT
      bytes[at++] = i >= 0 && i < digits.length ? ZERO + digits[i]! : ZERO
    }
    bytes[at++] = QUOTE
    this.length = at
  }

  /** Writes a string, quoted and escaped. */
  string (text: string, ensureAscii: boolean): void {
    const count = text.length
    this.#reserve(count + 2)
    this.#bytes[this.length] = QUOTE
    const copied = count < LONG_STRING ? this.#copyShort(text, count) : this.#copyLong(text, count)
    this.length += copied + 1
    if (copied < count) this.#escape(text, copied, ensureAscii)
    this.#bytes[this.length++] = QUOTE
  }

  /** Copies leading characters that need no escape to just after the quote, and returns how many. */
  #copyShort (text: string, count: number): number {
    const bytes = this.#bytes
    const start = this.length + 1
    let i = 0
    for (; i < count; i++) {
      const code = charCodeAt.call(text, i)
      if (IS_PLAIN[code] === 0) break
      bytes[start + i] = code
    }
    return i
  }

  /** As {@link #copyShort}, but it may stop up to three characters early. */
  #copyLong (text: string, count: number): number {
    const view = this.#view
    const start = this.length + 1
    // Room for one more character of any width means that at least `count` bytes get written.
    this.#bytes.utf8Write(text, start, count + 4)
    view.setInt32(start + count, 0x20202020)
    for (let i = 0; i < count; i += 4) {
      const word = view.getInt32(start + i, true)
      // A byte's top bit ends up set if it is below a space, above a tilde, a quote or a backslash.
      const flags = word | (word - 0x20202020) | (word + 0x01010101) |
        ((word ^ 0x22222222) - 0x01010101) | ((word ^ 0x5c5c5c5c) - 0x01010101)
      if ((flags & 0x80808080) !== 0) return i
    }
    return count
  }

  /** Writes the characters from `from` on, whatever they are. */
  #escape (text: string, from: number, ensureAscii: boolean): void {
    const count = text.length
    let bytes = this.#bytes
    let at = this.length
    for (let i = from; i < count; i++) {
      if (at > this.#limit) {
        this.length = at
        this.#reserve(count - i)
        bytes = this.#bytes
      }
      const code = charCodeAt.call(text, i)
      if (IS_PLAIN[code] === 1) {
        bytes[at++] = code
      } else if (code < 0x7f && SHORT_ESCAPES[code] !== 0) {
        bytes[at++] = BACKSLASH
        bytes[at++] = SHORT_ESCAPES[code]!
      } else if (ensureAscii || code < 0x20) {
        at = writeUnicodeEscape(bytes, at, code)
      } else {
        const point = (code & 0xfc00) === 0xd800 ? text.codePointAt(i)! : code
        if (point > 0xffff) i++
        at = point >= 0xd800 && point <= 0xdfff ? writeUnicodeEscape(bytes, at, code) : writeUtf8(bytes, at, point)
        this.#isAscii = false
      }
    }
    this.length = at
  }

  #reserve (count: number): void {
    if (this.length + count > this.#limit) this.#resize(Math.max(2 * this.#bytes.length, this.length + count + SLACK))
  }

  #resize (capacity: number): void {
    const bytes = Buffer.allocUnsafeSlow(capacity) as NativeBuffer
    this.#bytes.copy(bytes, 0, 0, this.length)
    this.#bytes = bytes
    this.#view = new DataView(bytes.buffer)
    this.#limit = capacity - SLACK
  }
}

function writeUnicodeEscape (bytes: Buffer, at: number, code: number): number {
  bytes[at] = BACKSLASH
  bytes[at + 1] = 0x75 /* u */
  bytes[at + 2] = HEX_DIGITS[code >> 12]!
  bytes[at + 3] = HEX_DIGITS[(code >> 8) & 15]!
  bytes[at + 4] = HEX_DIGITS[(code >> 4) & 15]!
  bytes[at + 5] = HEX_DIGITS[code & 15]!
  return at + 6
}

function writeUtf8 (bytes: Buffer, at: number, point: number): number {
  if (point < 0x80) {
    bytes[at] = point
    return at + 1
  }
  if (point < 0x800) {
    bytes[at++] = 0xc0 | (point >> 6)
  } else {
    if (point < 0x10000) {
      bytes[at++] = 0xe0 | (point >> 12)
    } else {
      bytes[at++] = 0xf0 | (point >> 18)
      bytes[at++] = 0x80 | ((point >> 12) & 0x3f)
    }
    bytes[at++] = 0x80 | ((point >> 6) & 0x3f)
  }
  bytes[at] = 0x80 | (point & 0x3f)
  return at + 1
}
