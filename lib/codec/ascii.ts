// Escapes finished JSON text to ASCII. `replace` with a callback takes tens of bytes of heap for each match,
// so the text goes through two fixed buffers instead, a block at a time.

const BLOCK_LENGTH = 16 * 1024
const ESCAPE_LENGTH = 6
const LAST_PLAIN_UNIT = 0x7e
/** A backslash and `u`, as a little-endian pair. */
const ESCAPE_START = 0x755c

/** The two hexadecimal digits of each byte, as a little-endian pair. */
const HEX_PAIRS = Uint16Array.from({ length: 256 }, (_, byte) => {
  const digits = byte.toString(16).padStart(2, '0')
  return Buffer.from(digits).readUInt16LE()
})

/** On a string that V8 stores with one byte per character, this regex fails without scanning. */
const BEYOND_LATIN_1 = /[\u0100-\uffff]/

const input = Buffer.allocUnsafeSlow(2 * BLOCK_LENGTH)
const inputView = new DataView(input.buffer)
const output = Buffer.allocUnsafeSlow(ESCAPE_LENGTH * BLOCK_LENGTH)
const outputView = new DataView(output.buffer)

/** Finished JSON text, with everything above U+007E as an escape. */
export function escapeToAscii (json: string): string {
  if (isPrintableAscii(json)) return json

  const escapeBlock = BEYOND_LATIN_1.test(json) ? escapeUtf16Block : escapeLatin1Block
  let escaped = ''
  for (let start = 0; start < json.length; start += BLOCK_LENGTH) {
    const end = escapeBlock(json.slice(start, start + BLOCK_LENGTH))
    escaped += output.toString('latin1', 0, end)
  }
  return escaped
}

/** Whether nothing in `text` lies above U+007E. Both tests are native, and far faster than a regex. */
export function isPrintableAscii (text: string): boolean {
  return Buffer.byteLength(text) === text.length && !text.includes('\x7f')
}

/** Writes the `\uXXXX` form of a code unit at `at`, and returns the position after it. */
export function writeUnicodeEscape (view: DataView, at: number, unit: number): number {
  view.setInt32(at, ESCAPE_START | (HEX_PAIRS[unit >> 8]! << 16), true)
  view.setUint16(at + 4, HEX_PAIRS[unit & 0xff]!, true)
  return at + ESCAPE_LENGTH
}

// The two loops below are dense because they are hot: each reads eight bytes a step, as two 32-bit words.
// Adding 1 to each code unit turns U+007F into 0x80, so that one mask finds everything above U+007E.

/** Escapes a Latin-1 block into `output`, and returns the number of bytes written. */
function escapeLatin1Block (block: string): number {
  const size = input.write(block, 'latin1')
  let from = 0
  let at = 0
  while (from < size) {
    for (; from + 8 <= size; from += 8) {
      const first = inputView.getInt32(from, true)
      const second = inputView.getInt32(from + 4, true)
      if (((first | second | (first + 0x01010101) | (second + 0x01010101)) & 0x80808080) !== 0) break
      outputView.setInt32(at, first, true)
      outputView.setInt32(at + 4, second, true)
      at += 8
    }

    const stepEnd = Math.min(from + 8, size)
    for (; from < stepEnd; from++) at = writeAsAscii(at, input[from]!)
  }
  return at
}

/** Escapes a UTF-16 block into `output`, and returns the number of bytes written. */
function escapeUtf16Block (block: string): number {
  const size = input.write(block, 'utf16le')
  let from = 0
  let at = 0
  while (from < size) {
    for (; from + 8 <= size; from += 8) {
      const first = inputView.getInt32(from, true)
      const second = inputView.getInt32(from + 4, true)
      if (((first | second | (first + 0x00010001) | (second + 0x00010001)) & 0xff80ff80) !== 0) break
      outputView.setInt32(at, lowBytesOf(first) | (lowBytesOf(second) << 16), true)
      at += 4
    }

    const stepEnd = Math.min(from + 8, size)
    for (; from < stepEnd; from += 2) at = writeAsAscii(at, inputView.getUint16(from, true))
  }
  return at
}

/** Packs two 16-bit ASCII code units into two bytes. */
function lowBytesOf (units: number): number {
  return (units | (units >> 8)) & 0xffff
}

function writeAsAscii (at: number, unit: number): number {
  if (unit > LAST_PLAIN_UNIT) return writeUnicodeEscape(outputView, at, unit)
  output[at] = unit
  return at + 1
}
