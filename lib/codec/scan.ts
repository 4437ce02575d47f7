// Scans JSON text without parsing it: for its nesting depth, a line and column, or the members of an object.
import { textTooDeep } from '../errors.js'

// Called unbound: V8 has so many string representations that the inline cache of a method lookup goes megamorphic.
const { charCodeAt, indexOf } = String.prototype

const LINE_FEED = 0x0a
const CARRIAGE_RETURN = 0x0d
const QUOTE = 0x22
const BACKSLASH = 0x5c
const OPEN_BRACKET = 0x5b
const CLOSE_BRACKET = 0x5d
const OPEN_BRACE = 0x7b
const CLOSE_BRACE = 0x7d

/** `line 3, column 7`, both counted from 1. A line ends with LF, CRLF or CR. */
export function describePosition (text: string, at: number): string {
  let line = 1
  let lineStart = 0
  for (let i = 0; i < at; i++) {
    const code = charCodeAt.call(text, i)
    const isLoneReturn = code === CARRIAGE_RETURN && charCodeAt.call(text, i + 1) !== LINE_FEED
    if (code === LINE_FEED || isLoneReturn) {
      line++
      lineStart = i + 1
    }
  }
  return `line ${line}, column ${at - lineStart + 1}`
}

/** Whether the text has enough brackets to nest past `maxDepth`. Most documents do not, and counting is cheap. */
export function mayBeTooDeep (text: string, maxDepth: number): boolean {
  if (text.length <= maxDepth) return false
  return countUpTo(text, '{', maxDepth) + countUpTo(text, '[', maxDepth) > maxDepth
}

/** Refuses text that nests past `maxDepth`, without building anything from it. */
export function assertDepth (text: string, maxDepth: number): void {
  const { length } = text
  let depth = 0
  for (let at = 0; at < length; at++) {
    const code = charCodeAt.call(text, at)
    if (code === QUOTE) {
      at = endOfString(text, at)
    } else if (code === OPEN_BRACKET || code === OPEN_BRACE) {
      depth++
      if (depth > maxDepth) throw textTooDeep(`it nests past ${maxDepth} levels at ${describePosition(text, at)}`)
    } else if (code === CLOSE_BRACKET || code === CLOSE_BRACE) {
      depth--
    }
  }
}

/** The members of a valid JSON object, as the source text of each key and of its value. */
export function splitMembers (text: string): Map<string, string> {
  const members = new Map<string, string>()
  let depth = 0
  let start = text.indexOf('{') + 1
  let colon = -1
  for (let at = start; at < text.length; at++) {
    const character = text[at]
    if (character === '"') {
      at = endOfString(text, at)
    } else if (character === '{' || character === '[') {
      depth++
    } else if (depth > 0) {
      if (character === '}' || character === ']') depth--
    } else if (character === ':') {
      colon = at
    } else if ((character === ',' || character === '}') && colon > start) {
      members.set(text.slice(start, colon).trim(), text.slice(colon + 1, at).trim())
      start = at + 1
    }
  }
  return members
}

/** Counts `character`, giving up just past `limit`. */
function countUpTo (text: string, character: string, limit: number): number {
  let count = 0
  let at = text.indexOf(character)
  while (at !== -1 && count <= limit) {
    count++
    at = text.indexOf(character, at + 1)
  }
  return count
}

/** The position of the quote that closes the string at `start`, or the end of the text. */
function endOfString (text: string, start: number): number {
  for (let at = indexOf.call(text, '"', start + 1); at !== -1; at = indexOf.call(text, '"', at + 1)) {
    let backslashes = 0
    while (charCodeAt.call(text, at - backslashes - 1) === BACKSLASH) backslashes++
    if (backslashes % 2 === 0) return at
  }
  return text.length
}
