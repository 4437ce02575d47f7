import { textTooDeep } from '../errors.js'

/** `line 3, column 7`, both counted from 1. A line ends with LF, CRLF or CR. */
export function describePosition (text: string, at: number): string {
  let line = 1
  let lineStart = 0
  for (let i = 0; i < at; i++) {
    const code = text.charCodeAt(i)
    if (code === 0x0a || (code === 0x0d && text.charCodeAt(i + 1) !== 0x0a)) {
      line++
      lineStart = i + 1
    }
  }
  return `line ${line}, column ${at - lineStart + 1}`
}

/** Refuses text that nests past `maxDepth`, before anything is built from it. */
export function assertDepth (text: string, maxDepth: number): void {
  // Most documents have too few brackets to be too deep, and counting them is far cheaper than a scan.
  if (text.length <= maxDepth || countUpTo(text, '{', maxDepth) + countUpTo(text, '[', maxDepth) <= maxDepth) return
  let depth = 0
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at)
    if (code === 0x22 /* " */) {
      at = endOfString(text, at)
    } else if (code === 0x5b /* [ */ || code === 0x7b /* { */) {
      if (++depth > maxDepth) throw textTooDeep(`it nests past ${maxDepth} levels at ${describePosition(text, at)}`)
    } else if (code === 0x5d /* ] */ || code === 0x7d /* } */) {
      depth--
    }
  }
}

/** Counts `character`, giving up just past `limit`. */
function countUpTo (text: string, character: string, limit: number): number {
  let count = 0
  for (let at = text.indexOf(character); at !== -1 && count <= limit; at = text.indexOf(character, at + 1)) count++
  return count
}

/** The position of the quote that closes the string at `start`, or the end of the text. */
function endOfString (text: string, start: number): number {
  let at = start + 1
  for (; at < text.length; at++) {
    const code = text.charCodeAt(at)
    if (code === 0x22 /* " */) break
    if (code === 0x5c /* \ */) at++
  }
  return at
}
