/** How many pieces are joined into one string at a time, which bounds the memory that they hold. */
const PIECES_PER_JOIN = 4096
const SHORT_TEXT = 4096

/** The `\uXXXX` form of one UTF-16 code unit. */
export function unicodeEscape (character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`
}

/**
 * Makes a function that replaces each of `characters` with `escapeOf(character)`.
 * `replace` would do that too, but it holds tens of bytes for each match until it has seen the whole text.
 */
export function createEscaper (characters: string, escapeOf: (character: string) => string): (text: string) => string {
  const escapes = new Map([...characters].map((character) => [character.charCodeAt(0), escapeOf(character)]))
  const pattern = new RegExp(`[${[...characters].map(unicodeEscape).join('')}]`, 'g')

  return (text) => {
    let joined = ''
    let pieces: string[] = []
    let start = 0
    pattern.lastIndex = 0
    while (pattern.test(text)) {
      const found = pattern.lastIndex - 1
      const piece = text.slice(start, found) + escapes.get(text.charCodeAt(found))!
      start = found + 1

      // Concatenation is fastest, but each `+=` keeps a rope node in memory, so long texts use `join`.
      if (found < SHORT_TEXT) joined += piece
      else pieces.push(piece)

      if (pieces.length === PIECES_PER_JOIN) {
        joined += pieces.join('')
        pieces = []
      }
    }

    if (pieces.length > 0) joined += pieces.join('')
    return joined + text.slice(start)
  }
}
