import { isStackOverflow, textTooDeep } from '../errors.js'
import { isObject } from '../values/objects.js'
import { Parser, type ParseOptions } from './parser.js'
import { assertDepth, mayBeTooDeep } from './scan.js'

/** Measuring a value's depth is faster than scanning its text. Past this length, building the value first could exhaust memory. */
const MAX_LENGTH_TO_PARSE_FIRST = 1024 * 1024

/** Reads JSON text, by `JSON.parse` wherever that gives the right answer. */
export function decode (text: string, maxDepth: number, options: ParseOptions = {}): unknown {
  const { objectHook, parseInt, parseFloat, largeIntegers = 'round' } = options
  const isLong = text.length > MAX_LENGTH_TO_PARSE_FIRST
  if (isLong) refuseIfTooDeep(text, maxDepth)
  if ((objectHook ?? parseInt ?? parseFloat) === undefined) {
    try {
      const value: unknown = JSON.parse(text)
      const largest = largeIntegers === 'round' ? Infinity : Number.MAX_SAFE_INTEGER
      if ((largest === Infinity && (isLong || !mayBeTooDeep(text, maxDepth))) || fits(value, maxDepth, largest)) return value
    } catch {
      // Its message quotes the input. The steps below name the fault instead.
    }
  }
  if (!isLong) refuseIfTooDeep(text, maxDepth)
  try {
    return new Parser(text, options).document()
  } catch (error) {
    throw isStackOverflow(error) ? textTooDeep('it nests past the call stack') : error
  /* c8 ignore next -- V8 counts a way into `finally` that no code can take */
  } finally {
    forgetLastMatch()
  }
}

function refuseIfTooDeep (text: string, maxDepth: number): void {
  if (mayBeTooDeep(text, maxDepth)) assertDepth(text, maxDepth)
}

/** Whether a parsed value nests no deeper than `levelsLeft`, and holds no number beyond `largest`. */
function fits (value: unknown, levelsLeft: number, largest: number): boolean {
  if (!isObject(value)) return typeof value !== 'number' || Math.abs(value) <= largest
  if (levelsLeft === 0) return false
  if (Array.isArray(value)) {
    for (let i = 0; i < value.length; i++) if (!fits(value[i], levelsLeft - 1, largest)) return false
  } else {
    for (const key in value) {
      const member = value[key]
      if (typeof member !== 'string' && !fits(member, levelsLeft - 1, largest)) return false
    }
  }
  return true
}

/** The engine keeps the text of its last match alive, for `RegExp.input`, and that may be a huge document. */
function forgetLastMatch (): void {
  /^/.test('')
}
