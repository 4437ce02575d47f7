import { textTooDeep } from '../errors.js'

// Called unbound: V8 has too many kinds of string for a method lookup on them to stay fast.
const { charCodeAt, indexOf } = String.prototype

/** `line 3, column 7`, both counted from 1. A line ends with LF, CRLF or CR. */
export function describePosition (text: string, at: number): string {
  let line = 1
  let lineStart = 0
  for (let i = 0; i < at; i++) {
    const code = charCodeAt.call(text, i)
    if (code === 0x0a || (code === 0x0d && charCodeAt.call(text, i + 1) !== 0x0a)) {
      line++
      lineStart = i + 1
    }
  }
  return `line ${line}, column ${at - lineStart + 1}`
}

/** Whether the text has enough brackets to nest past `maxDepth`. Most documents do not, and counting is cheap. */
export function mayBeTooDeep (text: string, maxDepth: number): boolean {
  return text.length > maxDepth && countUpTo(text, '{', maxDepth) + countUpTo(text, '[', maxDepth) > maxDepth
}

/** Refuses text that nests past `maxDepth`, without building anything from it. */
export function assertDepth (text: string, maxDepth: number): void {
  const { length } = text
  let depth = 0
  for (let at = 0; at < length; at++) {
    const code = charCodeAt.call(text, at)
    if (code === 0x22 /* " */) {
      at = endOfString(text, at)
    } else if (code === 0x5b /* [ */ || code === 0x7b /* { */) {
      if (++depth > maxDepth) throw textTooDeep(`it nests past ${maxDepth} levels at ${describePosition(text, at)}`)
    } else if (code === 0x5d /* ] */ || code === 0x7d /* } */) {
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
    if (character === '"') at = endOfString(text, at)
    else if (character === '{' || character === '[') depth++
    else if (depth > 0) depth -= Number(character === '}' || character === ']')
    else if (character === ':') colon = at
    else if ((character === ',' || character === '}') && colon > start) {
      members.set(text.slice(start, colon).trim(), text.slice(colon + 1, at).trim())
      start = at + 1
    }
  }
  return members
}

/** Counts `character`, giving up just past `limit`. */
function countUpTo (text: string, character: string, limit: number): number {
  let count = 0
  for (let at = text.indexOf(character); at !== -1 && count <= limit; at = text.indexOf(character, at + 1)) count++
  return count
}

/** The position of the quote that closes the string at `start`, or the end of the text. */
function endOfString (text: string, start: number): number {
  for (let at = indexOf.call(text, '"', start + 1); at !== -1; at = indexOf.call(text, '"', at + 1)) {
    let backslashes = 0
    while (charCodeAt.call(text, at - backslashes - 1) === 0x5c /* \ */) backslashes++
    if (backslashes % 2 === 0) return at
  }
  return text.length
}
