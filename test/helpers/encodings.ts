function utf32le (text) {
  return Buffer.from(Uint32Array.from(text, (character) => character.codePointAt(0)).buffer)
}

const ENCODERS = {
  'UTF-8': (text) => Buffer.from(text),
  'UTF-16LE': (text) => Buffer.from(text, 'utf16le'),
  'UTF-16BE': (text) => Buffer.from(text, 'utf16le').swap16(),
  'UTF-32LE': utf32le,
  'UTF-32BE': (text) => utf32le(text).swap32()
}

/** `text` in every Unicode encoding, with and without a byte-order mark, by name. */
export function everyEncoding (text) {
  return Object.entries(ENCODERS).flatMap(([name, encode]) => [
    [name, encode(text)],
    [`${name} with a mark`, encode(`\ufeff${text}`)]
  ])
}
