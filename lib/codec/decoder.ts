import { isStackOverflow, textTooDeep } from '../errors.js'
import { isObject } from '../values/objects.js'
import { Parser, type ParseOptions } from './parser.js'
import { assertDepth, mayBeTooDeep } from './scan.js'

/**
 * Text up to this length is parsed before its depth is checked: walking the value is faster than scanning the text.
 * Longer text is scanned first, since building its value could exhaust memory.
 */
const MAX_LENGTH_TO_PARSE_FIRST = 1024 * 1024

/** Reads JSON text, by `JSON.parse` wherever that gives the right answer. */
export function decode (text: string, maxDepth: number, options: ParseOptions = {}): unknown {
  const isLong = text.length > MAX_LENGTH_TO_PARSE_FIRST
  if (isLong) refuseIfTooDeep(text, maxDepth)

  const value = hasHooks(options) ? undefined : parseNatively(text, maxDepth, options)
  if (value !== undefined) return value

  if (!isLong) refuseIfTooDeep(text, maxDepth)
  return parseWithOwnParser(text, options)
}

function hasHooks ({ objectHook, parseInt, parseFloat }: ParseOptions): boolean {
  return objectHook !== undefined || parseInt !== undefined || parseFloat !== undefined
}

/** The result of `JSON.parse`, or `undefined` if it throws, nests too deep or may hold a wrongly rounded integer. */
function parseNatively (text: string, maxDepth: number, { largeIntegers = 'round' }: ParseOptions): unknown {
  try {
    const value: unknown = JSON.parse(text)
    if (largeIntegers !== 'round') return isWithinLimits(value, maxDepth, Number.MAX_SAFE_INTEGER) ? value : undefined

    const isKnownShallow = text.length > MAX_LENGTH_TO_PARSE_FIRST || !mayBeTooDeep(text, maxDepth)
    return isKnownShallow || isWithinLimits(value, maxDepth, Infinity) ? value : undefined
  } catch {
    // The native error message quotes the input. The caller retries with `Parser`, whose errors do not.
    return undefined
  }
}

function parseWithOwnParser (text: string, options: ParseOptions): unknown {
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
function isWithinLimits (value: unknown, levelsLeft: number, largest: number): boolean {
  if (!isObject(value)) return typeof value !== 'number' || Math.abs(value) <= largest
  if (levelsLeft === 0) return false

  if (Array.isArray(value)) {
    for (let i = 0; i < value.length; i++) {
      if (!isWithinLimits(value[i], levelsLeft - 1, largest)) return false
    }
    return true
  }

  for (const key in value) {
    const member = value[key]
    if (typeof member !== 'string' && !isWithinLimits(member, levelsLeft - 1, largest)) return false
  }
  return true
}

/** V8 keeps the input of the last regex match alive for `RegExp.input`, and that may be a huge document. */
function forgetLastMatch (): void {
  /^/.test('')
}
