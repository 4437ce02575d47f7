// Writes JSON strings into the shared output buffer. Each writer returns the position after its output.
import { isPrintableAscii, writeUnicodeEscape } from './ascii.js'
import { BUFFER, makeRoom, ROOM, writeByte, writePiece, writeUnit } from './output-buffer.js'

export { escapeToAscii } from './ascii.js'

const { bytes, view } = BUFFER
// Called unbound: V8 has so many string representations that the inline cache of a method lookup goes megamorphic.
const { charCodeAt } = String.prototype

/** From this length, a native copy that is then checked four bytes at a time beats a loop over characters. */
const MEDIUM_STRING = 32
/** From this length, a string is not worth copying into the buffer, and might not fit. */
const LONG_STRING = ROOM / 2

/** How many characters are escaped per `makeRoom` call. An escape takes up to six bytes. */
const ESCAPES_PER_ROOM = ROOM / 8

const QUOTE = 0x22
const BACKSLASH = 0x5c
const SPACE = 0x20
const DELETE = 0x7f
const LETTER_A = 0x61

/** For each ASCII character: the letter after its backslash, or 0 if it has no short escape. */
const SHORT_ESCAPES = new Uint8Array(0x80)
for (const [character, letter] of ['""', '\\\\', '\bb', '\ff', '\nn', '\rr', '\tt']) {
  SHORT_ESCAPES[character!.charCodeAt(0)] = letter!.charCodeAt(0)
}

/** For each UTF-16 code unit: 1 if it is printable ASCII that needs no escape. */
const IS_PLAIN = new Uint8Array(0x10000).fill(1, SPACE, DELETE)
IS_PLAIN[QUOTE] = 0
IS_PLAIN[BACKSLASH] = 0

const utf8 = new TextEncoder()
const scratchWords = new Int32Array(LONG_STRING)
const scratchBytes = new Uint8Array(scratchWords.buffer)
const IS_LITTLE_ENDIAN = new Uint8Array(Uint16Array.of(1).buffer)[0] === 1

/** Writes text as it is, with no quotes or escapes. */
export function writeRaw (position: number, text: string): number {
  const count = text.length
  if (count >= LONG_STRING) return writePiece(position, text)
  let at = makeRoom(position)
  for (let i = 0; i < count; i++) at = writeUnit(at, charCodeAt.call(text, i))
  return at
}

/** Writes a string, quoted and escaped. */
export function writeString (position: number, text: string, ensureAscii: boolean): number {
  const count = text.length
  if (count >= LONG_STRING) return writeLong(position, text, ensureAscii)
  if (count >= MEDIUM_STRING) return writeMedium(position, text, ensureAscii)

  // Most strings are short and plain, so they are copied inline, up to the first character that may need an escape.
  let at = makeRoom(position)
  bytes[at] = QUOTE
  let i = 0
  for (; i < count; i++) {
    const code = charCodeAt.call(text, i)
    if (IS_PLAIN[code] === 0) break
    bytes[at + 1 + i] = code
  }
  at = i === count ? at + 1 + count : writeEscaped(at + 1 + i, text, i, count, ensureAscii)
  bytes[at] = QUOTE
  return at + 1
}

function writeMedium (position: number, text: string, ensureAscii: boolean): number {
  const at = writeByte(position, QUOTE)
  const { written } = utf8.encodeInto(text, scratchBytes)
  // Pads the last 32-bit word with letters, which pass the test below.
  scratchBytes[written] = LETTER_A
  scratchBytes[written + 1] = LETTER_A
  scratchBytes[written + 2] = LETTER_A

  for (let i = 0; i < written; i += 4) {
    const word = scratchWords[i >> 2]!
    // Four bytes are tested at once, for speed.
    // A byte's top bit ends up set if it is below a space, above a tilde, a quote or a backslash.
    const flags = word | (word - 0x20202020) | (word + 0x01010101) |
      ((word ^ 0x22222222) - 0x01010101) | ((word ^ 0x5c5c5c5c) - 0x01010101)
    if ((flags & 0x80808080) !== 0) return writeRest(at + i, text, i, ensureAscii)
    view.setInt32(at + i, word, IS_LITTLE_ENDIAN)
  }
  bytes[at + written] = QUOTE
  return at + written + 1
}

function writeLong (position: number, text: string, ensureAscii: boolean): number {
  const needsMoreEscapes = ensureAscii && !isPrintableAscii(text)
  if (!needsMoreEscapes) return writePiece(position, JSON.stringify(text))
  return writeRest(writeByte(position, QUOTE), text, 0, true)
}

/** Writes the characters from index `from` on, escaped as needed, and the closing quote. */
function writeRest (position: number, text: string, from: number, ensureAscii: boolean): number {
  let at = position
  for (let start = from; start < text.length; start += ESCAPES_PER_ROOM) {
    const end = Math.min(start + ESCAPES_PER_ROOM, text.length)
    at = writeEscaped(makeRoom(at), text, start, end, ensureAscii)
  }
  bytes[at] = QUOTE
  return at + 1
}

function writeEscaped (position: number, text: string, start: number, end: number, ensureAscii: boolean): number {
  let at = position
  for (let i = start; i < end; i++) {
    const code = charCodeAt.call(text, i)
    if (code < DELETE && IS_PLAIN[code] === 1) {
      bytes[at] = code
      at++
    } else if (code < DELETE && SHORT_ESCAPES[code] !== 0) {
      bytes[at] = BACKSLASH
      bytes[at + 1] = SHORT_ESCAPES[code]!
      at += 2
    } else if (ensureAscii || code < SPACE || (isSurrogate(code) && !isPaired(text, i))) {
      at = writeUnicodeEscape(view, at, code)
    } else {
      at = writeUnit(at, code)
    }
  }
  return at
}

function isSurrogate (unit: number): boolean {
  return (unit & 0xf800) === 0xd800
}

/** Whether the surrogate at `at` is part of a pair, and not a lone surrogate. */
function isPaired (text: string, at: number): boolean {
  const isHigh = charCodeAt.call(text, at) < 0xdc00
  if (isHigh) return (charCodeAt.call(text, at + 1) & 0xfc00) === 0xdc00
  return (charCodeAt.call(text, at - 1) & 0xfc00) === 0xd800
}
