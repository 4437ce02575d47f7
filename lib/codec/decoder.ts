import { isStackOverflow, textTooDeep } from '../errors.js'
import { Parser, type ParseOptions } from './parser.js'
import { assertDepth } from './scan.js'

/** The nesting limit for writing and reading, unless a provider sets another. */
export const DEFAULT_MAX_DEPTH = 512

/** Reads JSON text, by `JSON.parse` wherever that gives the right answer. */
export function decode (text: string, maxDepth: number, options: ParseOptions = {}): unknown {
  assertDepth(text, maxDepth)
  if (options.objectHook === undefined && options.parseInt === undefined && options.parseFloat === undefined) {
    try {
      return JSON.parse(text)
    } catch {
      // Its message quotes the input. Our parser names the fault instead.
    }
  }
  try {
    return new Parser(text, options).document()
  } catch (error) {
    throw isStackOverflow(error) ? textTooDeep('it nests past the call stack') : error
  } finally {
    forgetLastMatch()
  }
}

/** The engine keeps the text of its last match alive, for `RegExp.input`, and that may be a huge document. */
function forgetLastMatch (): void {
  /^/.test('')
}
