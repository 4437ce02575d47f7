import { isStackOverflow, textTooDeep } from '../errors.js'
import { isObject } from '../values/objects.js'
import { Parser, type ParseOptions } from './parser.js'
import { assertDepth, mayBeTooDeep } from './scan.js'

/** Measuring a value's depth is faster than scanning its text. Past this length, building the value first could exhaust memory. */
const MAX_LENGTH_TO_PARSE_FIRST = 1024 * 1024

/** Reads JSON text, by `JSON.parse` wherever that gives the right answer. */
export function decode (text: string, maxDepth: number, options: ParseOptions = {}): unknown {
  let isDepthInDoubt = mayBeTooDeep(text, maxDepth)
  if (isDepthInDoubt && text.length > MAX_LENGTH_TO_PARSE_FIRST) {
    assertDepth(text, maxDepth)
    isDepthInDoubt = false
  }
  if (options.objectHook === undefined && options.parseInt === undefined && options.parseFloat === undefined) {
    try {
      const value: unknown = JSON.parse(text)
      if (!isDepthInDoubt || !isObject(value) || fitsDepth(value, maxDepth)) return value
    } catch {
      // Its message quotes the input. The steps below name the fault instead.
    }
  }
  if (isDepthInDoubt) assertDepth(text, maxDepth)
  try {
    return new Parser(text, options).document()
  } catch (error) {
    throw isStackOverflow(error) ? textTooDeep('it nests past the call stack') : error
  /* c8 ignore next -- V8 counts a way into `finally` that no code can take */
  } finally {
    forgetLastMatch()
  }
}

function fitsDepth (container: object, levelsLeft: number): boolean {
  if (levelsLeft === 0) return false
  const members: unknown[] = Array.isArray(container) ? container : Object.values(container)
  for (let i = 0; i < members.length; i++) {
    const member = members[i]
    if (isObject(member) && !fitsDepth(member, levelsLeft - 1)) return false
  }
  return true
}

/** The engine keeps the text of its last match alive, for `RegExp.input`, and that may be a huge document. */
function forgetLastMatch (): void {
  /^/.test('')
}
