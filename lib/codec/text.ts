// Decodes JSON input from bytes to a string: byte-order marks, Unicode encodings and legacy charsets.
import { isAscii, isUtf8 } from 'node:buffer'
import { types } from 'node:util'
import { invalidArgument, invalidJson } from '../errors.js'

/** What `loads` reads: text, or its bytes. */
export type JSONInput = string | ArrayBufferView | ArrayBufferLike

type Unicode = 'UTF-8' | 'UTF-16LE' | 'UTF-16BE' | 'UTF-32LE' | 'UTF-32BE'

const BYTE_ORDER_MARK = 0xfeff
const ESCAPE = 0x1b

/** UTF-32LE comes before UTF-16LE, whose mark begins the same way. */
const MARKED_ENCODINGS: ReadonlyArray<{ encoding: Unicode, mark: readonly number[] }> = [
  { encoding: 'UTF-8', mark: [0xef, 0xbb, 0xbf] },
  { encoding: 'UTF-32LE', mark: [0xff, 0xfe, 0, 0] },
  { encoding: 'UTF-32BE', mark: [0, 0, 0xfe, 0xff] },
  { encoding: 'UTF-16LE', mark: [0xff, 0xfe] },
  { encoding: 'UTF-16BE', mark: [0xfe, 0xff] }
]

/** Charsets that are ignored, since the bytes show which Unicode encoding they use. ASCII is a subset of UTF-8. */
const UNICODE_CHARSET = /^'?(?:utf[-_]?(?:8(?:mb[34]|-sig)?|(?:16|32)(?:[-_]?[lb]e)?)|(?:us-)?ascii)'?$/i

/**
 * The text of `input`, without a byte-order mark. Bytes that are invalid in their encoding are refused, never replaced.
 * Clients often declare a charset that they do not use, so `charset` counts only for bytes that are not Unicode.
 */
export function toText (input: JSONInput, charset?: string): string {
  if (typeof input === 'string') return startsWithMark(input) ? refuseSecondMark(input.slice(1)) : input

  const bytes = toBuffer(input)
  const marked = MARKED_ENCODINGS.find(({ mark }) => mark.every((byte, at) => bytes[at] === byte))
  if (marked !== undefined) {
    const afterMark = bytes.subarray(marked.mark.length)
    return refuseSecondMark(decodeUnicode(afterMark, marked.encoding))
  }

  const encoding = detectUnicode(bytes)
  if (encoding === 'UTF-8' && isLegacyCharset(charset) && !mayBeUtf8Json(bytes)) return decodeLegacy(bytes, charset)
  return decodeUnicode(bytes, encoding)
}

/** The bytes of `input`, without a copy. */
export function toBuffer (input: unknown): Buffer {
  if (Buffer.isBuffer(input)) return input
  if (ArrayBuffer.isView(input)) return Buffer.from(input.buffer, input.byteOffset, input.byteLength)
  if (types.isAnyArrayBuffer(input)) return Buffer.from(input)
  throw invalidArgument('JSON can only be read from a string or bytes.')
}

function startsWithMark (text: string): boolean {
  return text.charCodeAt(0) === BYTE_ORDER_MARK
}

/** A request body goes through `toText` again in `loads`, which would silently strip a second byte-order mark. */
function refuseSecondMark (text: string): string {
  if (startsWithMark(text)) throw invalidJson('a second byte-order mark')
  return text
}

/** JSON begins with an ASCII character, so the zero bytes around it show the encoding (RFC 4627, section 3). */
function detectUnicode (bytes: Buffer): Unicode {
  if (bytes[0] === 0) return bytes[1] === 0 ? 'UTF-32BE' : 'UTF-16BE'
  if (bytes[1] === 0) return bytes[2] === 0 && bytes[3] === 0 ? 'UTF-32LE' : 'UTF-16LE'
  return 'UTF-8'
}

function isLegacyCharset (charset: string | undefined): charset is string {
  return charset !== undefined && !UNICODE_CHARSET.test(charset)
}

/** ISO-2022-JP is valid UTF-8 too, but it switches character sets with ESC, which JSON never contains unescaped. */
function mayBeUtf8Json (bytes: Buffer): boolean {
  return isUtf8(bytes) && !bytes.includes(ESCAPE)
}

function decodeUnicode (bytes: Buffer, encoding: Unicode): string {
  if (encoding === 'UTF-8') return decodeUtf8(bytes)

  const isBigEndian = encoding.endsWith('BE')
  const text = encoding.startsWith('UTF-16') ? decodeUtf16(bytes, isBigEndian) : decodeUtf32(bytes, isBigEndian)
  if (text === undefined) throw invalidJson(`invalid ${encoding}. The text is cut short or in another encoding`)
  return text
}

function decodeUtf8 (bytes: Buffer): string {
  if (isAscii(bytes)) return bytes.toString('latin1')
  if (isUtf8(bytes)) return bytes.toString()
  throw invalidJson(
    'invalid UTF-8. If the text is in a legacy encoding such as Latin-1, convert it to UTF-8 or declare its charset'
  )
}

function decodeUtf16 (bytes: Buffer, isBigEndian: boolean): string | undefined {
  if (bytes.length % 2 !== 0) return undefined

  const littleEndian = isBigEndian ? Buffer.from(bytes).swap16() : bytes
  const text = littleEndian.toString('utf16le')
  return text.isWellFormed() ? text : undefined
}

function decodeUtf32 (bytes: Buffer, isBigEndian: boolean): string | undefined {
  if (bytes.length % 4 !== 0) return undefined

  const units = Buffer.alloc(bytes.length)
  let end = 0
  for (let at = 0; at < bytes.length; at += 4) {
    const point = isBigEndian ? bytes.readUInt32BE(at) : bytes.readUInt32LE(at)
    const isSurrogate = point >= 0xd800 && point <= 0xdfff
    if (isSurrogate || point > 0x10ffff) return undefined

    if (point > 0xffff) end += units.write(String.fromCodePoint(point), end, 'utf16le')
    else end = units.writeUInt16LE(point, end)
  }
  return units.toString('utf16le', 0, end)
}

function decodeLegacy (bytes: Buffer, charset: string): string {
  const decoder = decoderFor(charset)
  try {
    // Without `stream`, Node 20 reads windows-1252 as Latin-1 and loses the euro sign.
    return decoder.decode(bytes, { stream: true }) + decoder.decode()
  } catch {
    throw invalidJson(`invalid ${decoder.encoding}, the declared charset`)
  }
}

function decoderFor (charset: string): InstanceType<typeof TextDecoder> {
  // The Encoding Standard knows `latin1`, but not Python's spellings `latin-1` and `latin_1`.
  const label = charset.replace(/^latin[-_]/i, 'latin')
  try {
    return new TextDecoder(label, { fatal: true })
  } catch {
    throw invalidJson('the declared charset is not supported. Send UTF-8')
  }
}
