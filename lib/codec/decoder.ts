import { isStackOverflow, textTooDeep } from '../errors.js'
import { isObject } from '../values/objects.js'
import { Parser, type ParseOptions } from './parser.js'
import { assertDepth, mayBeTooDeep } from './scan.js'

/**
 * Measuring a value's depth is faster than scanning its text.
 * Past this length, building the value first could exhaust memory.
 */
const MAX_LENGTH_TO_PARSE_FIRST = 1024 * 1024

/** Reads JSON text, by `JSON.parse` wherever that gives the right answer. */
export function decode (text: string, maxDepth: number, options: ParseOptions = {}): unknown {
  const isLong = text.length > MAX_LENGTH_TO_PARSE_FIRST
  if (isLong) refuseIfTooDeep(text, maxDepth)

  const value = hasHooks(options) ? undefined : parseNatively(text, maxDepth, options)
  if (value !== undefined) return value

  if (!isLong) refuseIfTooDeep(text, maxDepth)
  return parseByHand(text, options)
}

function hasHooks ({ objectHook, parseInt, parseFloat }: ParseOptions): boolean {
  return objectHook !== undefined || parseInt !== undefined || parseFloat !== undefined
}

/** What `JSON.parse` gives, or `undefined` if that is too deep, may have been rounded, or is an error. */
function parseNatively (text: string, maxDepth: number, { largeIntegers = 'round' }: ParseOptions): unknown {
  try {
    const value: unknown = JSON.parse(text)
    if (largeIntegers !== 'round') return fits(value, maxDepth, Number.MAX_SAFE_INTEGER) ? value : undefined

    const isKnownShallow = text.length > MAX_LENGTH_TO_PARSE_FIRST || !mayBeTooDeep(text, maxDepth)
    return isKnownShallow || fits(value, maxDepth, Infinity) ? value : undefined
  } catch {
    // Its message quotes the input. Our parser names the fault instead.
    return undefined
  }
}

function parseByHand (text: string, options: ParseOptions): unknown {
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
    for (let i = 0; i < value.length; i++) {
      if (!fits(value[i], levelsLeft - 1, largest)) return false
    }
    return true
  }

  for (const key in value) {
    const member = value[key]
    if (typeof member !== 'string' && !fits(member, levelsLeft - 1, largest)) return false
  }
  return true
}

/** The engine keeps the text of its last match alive, for `RegExp.input`, and that may be a huge document. */
function forgetLastMatch (): void {
  /^/.test('')
}
