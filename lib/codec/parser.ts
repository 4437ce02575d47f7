import { invalidJson, type CodedError } from '../errors.js'
import { setField, type Fields } from '../values/objects.js'
import { describePosition } from './scan.js'

/** Ways to change what `loads` builds. */
export interface LoadsOptions {
  /** Replaces each object, innermost first. */
  objectHook?: (object: Record<string, unknown>) => unknown
  /** Replaces each number that has no fraction or exponent, given its source text. Try `BigInt`. */
  parseInt?: (text: string) => unknown
  /** Replaces every other number, given its source text. Try `Big`. */
  parseFloat?: (text: string) => unknown
  /** Overrides the provider's `largeIntegers` for this call. `parseInt` takes precedence. */
  largeIntegers?: LargeIntegers
}

/** What `loads` does with an integer literal outside the safe range. */
export type LargeIntegers = 'round' | 'bigint' | 'refuse'

/** {@link LoadsOptions}, plus an option that only the tagged serializer uses. */
export interface ParseOptions extends LoadsOptions {
  /** Accept Python's `NaN`, `Infinity` and `-Infinity`. */
  pythonFloats?: boolean
}

type Literals = ReadonlyArray<readonly [string, unknown]>

const JSON_LITERALS: Literals = [['true', true], ['false', false], ['null', null]]
const NON_FINITE_LITERALS: Literals = [['NaN', NaN], ['Infinity', Infinity], ['-Infinity', -Infinity]]
const PYTHON_LITERALS: Literals = [...JSON_LITERALS, ...NON_FINITE_LITERALS]

/** V8 copies a slice of up to twelve characters, and keeps the whole document alive for a longer one. */
const MAX_COPIED_SLICE = 12

/** Python's limit. Reading digits into a bigint takes more than linear time. */
const MAX_INTEGER_DIGITS = 4300

const QUOTE = 0x22
const BACKSLASH = 0x5c
const SPACE = 0x20

const NUMBER = /-?(?:0|[1-9]\d*)(\.\d+)?([eE][+-]?\d+)?/y
const ESCAPE = /\\(?:["\\/bfnrt]|u[\da-fA-F]{4})/y

/**
 * A strict RFC 8259 parser, for what `JSON.parse` cannot do: give hooks a number's source text,
 * and say where and why text is invalid without quoting it. The caller limits the depth.
 */
export class Parser {
  readonly #text: string
  readonly #options: ParseOptions
  #at = 0

  constructor (text: string, options: ParseOptions) {
    this.#text = text
    this.#options = options
  }

  /** Reads the whole text. */
  document (): unknown {
    if (this.#peek() === undefined) throw this.#error('the input is empty')
    const value = this.#value()
    if (this.#peek() !== undefined) throw this.#unexpected('the end of the input')
    return value
  }

  #value (): unknown {
    const first = this.#peek()
    if (first === '"') return this.#string()
    if (first === '{') return this.#object()
    if (first === '[') return this.#array()

    NUMBER.lastIndex = this.#at
    const number = NUMBER.exec(this.#text)
    return number === null ? this.#literal() : this.#number(number)
  }

  #object (): unknown {
    const object: Fields = {}
    for (let more = this.#open('}'); more; more = this.#next('}')) {
      if (this.#peek() !== '"') throw this.#unexpected('a key in double quotes')
      const key = this.#string()
      if (this.#peek() !== ':') throw this.#unexpected('a colon')
      this.#at++
      setField(object, key, this.#value())
    }
    const { objectHook } = this.#options
    return objectHook === undefined ? object : objectHook(object)
  }

  #array (): unknown[] {
    const array: unknown[] = []
    for (let more = this.#open(']'); more; more = this.#next(']')) array.push(this.#value())
    return array
  }

  /** Steps into a container, and returns whether it has a first member. */
  #open (closer: string): boolean {
    this.#at++
    if (this.#peek() !== closer) return true
    this.#at++
    return false
  }

  /** Steps past a comma or out of the container, and returns whether a member follows. */
  #next (closer: string): boolean {
    const found = this.#peek()
    if (found !== ',' && found !== closer) throw this.#unexpected(`a comma or "${closer}"`)

    const at = this.#at
    this.#at++
    if (found === ',' && this.#peek() === closer) throw this.#error('a trailing comma is not allowed', at)
    return found === ','
  }

  #string (): string {
    const text = this.#text
    const start = this.#at
    let hasEscapes = false
    for (let at = start + 1; at < text.length; at++) {
      const code = text.charCodeAt(at)
      if (code === QUOTE) {
        this.#at = at + 1
        const isPlainSlice = !hasEscapes && at - start - 1 <= MAX_COPIED_SLICE
        return isPlainSlice ? text.slice(start + 1, at) : JSON.parse(text.slice(start, at + 1)) as string
      }
      if (code < SPACE) throw this.#error('a line break or control character in a string must be escaped', at)
      if (code === BACKSLASH) {
        ESCAPE.lastIndex = at
        if (!ESCAPE.test(text)) throw this.#error('invalid escape in a string', at)
        hasEscapes = true
        at = ESCAPE.lastIndex - 1
      }
    }
    throw this.#error('a string is never closed')
  }

  #number ([source, fraction, exponent]: RegExpExecArray): unknown {
    const start = this.#at
    this.#at += source.length
    if (/[\d.eE]/.test(this.#text.charAt(this.#at))) throw this.#error('invalid number', start)

    const isInteger = fraction === undefined && exponent === undefined
    const { parseInt, parseFloat, largeIntegers = 'round' } = this.#options
    const read = isInteger ? parseInt : parseFloat
    if (read !== undefined) return read(source)

    const number = Number(source)
    if (!isInteger || largeIntegers === 'round' || Number.isSafeInteger(number)) return number
    if (largeIntegers === 'refuse') throw this.#error('an integer beyond 2^53 - 1 must be sent as a string', start)

    const digitCount = number < 0 ? source.length - 1 : source.length
    if (digitCount > MAX_INTEGER_DIGITS) {
      throw this.#error(`an integer has more than ${MAX_INTEGER_DIGITS} digits`, start)
    }
    return BigInt(source)
  }

  #literal (): unknown {
    const found = this.#findLiteral(this.#options.pythonFloats === true ? PYTHON_LITERALS : JSON_LITERALS)
    if (found === undefined) throw this.#unexpected('a value')

    const [literal, value] = found
    this.#at += literal.length
    return value
  }

  #findLiteral (literals: Literals): Literals[number] | undefined {
    return literals.find(([literal]) => this.#text.startsWith(literal, this.#at))
  }

  /** Skips white space, and returns the character after it. */
  #peek (): string | undefined {
    let character = this.#text[this.#at]
    while (character === ' ' || character === '\n' || character === '\r' || character === '\t') {
      this.#at++
      character = this.#text[this.#at]
    }
    return character
  }

  #unexpected (expected: string): CodedError {
    const found = this.#text[this.#at]
    if (found === undefined) return this.#error(`the input ends early, expected ${expected}`)
    if (found === '/' || found === '#') return this.#error('comments are not allowed')
    if ("'\u2018\u2019\u201c\u201d".includes(found)) return this.#error('strings need straight double quotes')
    if (this.#findLiteral(NON_FINITE_LITERALS) !== undefined) return this.#error('NaN and Infinity are not allowed')
    return this.#error(`expected ${expected}`)
  }

  #error (cause: string, at = this.#at): CodedError {
    return invalidJson(`${cause} at ${describePosition(this.#text, at)}`)
  }
}
