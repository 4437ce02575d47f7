import { unicodeEscape } from './values/escaper.js'
import { isRawJson } from './values/objects.js'

/** An error that programs can tell apart by its `code`. */
export type CodedError = Error & { code: string }

/** One part of a path in a value: a key or an index. */
export type PathSegment = string | number

type ErrorClass = new (message: string) => Error

interface ValueErrorDetails {
  problem: string
  advice: string
  /** Innermost first, since segments are collected while the stack unwinds. */
  segments: PathSegment[]
}

const MAX_SHOWN_SEGMENTS = 24
const MAX_SHOWN_KEY_LENGTH = 64
const IDENTIFIER = /^[A-Za-z_$][\w$]*$/

const detailsByError = new WeakMap<object, ValueErrorDetails>()

/** Makes an error of a built-in class, with a code. */
export function codedError (Base: ErrorClass, code: string, message: string): CodedError {
  return Object.assign(new Base(message), { code })
}

/** Wraps a thrown value in an `Error` if needed, since `reply.send` would send anything else as a body. */
export function asError (thrown: unknown): Error {
  return thrown instanceof Error ? thrown : new Error('A value other than an Error was thrown.', { cause: thrown })
}

/** Whether `error` carries the given code. */
export function hasCode (error: unknown, code: string): error is CodedError {
  return error instanceof Error && 'code' in error && error.code === code
}

/** A wrong or misspelt option. `problem` continues the sentence that starts with its name. */
export function invalidOption (name: string, problem: string): CodedError {
  return codedError(TypeError, 'FST_JSON_INVALID_OPTION', `Option ${quote(name)} ${problem}`)
}

/** An option's function returned an invalid result for a value. The error includes that value's path. */
export function invalidOptionResult (name: string, problem: string): CodedError {
  return valueError(TypeError, 'FST_JSON_INVALID_OPTION', `Option ${quote(name)} ${problem}`, 'Correct the function.')
}

/** A wrong argument to one of our functions. */
export function invalidArgument (message: string): CodedError {
  return codedError(TypeError, 'FST_JSON_INVALID_ARGUMENT', message)
}

/** Input that is not JSON. `cause` must not quote the input. */
export function invalidJson (cause: string): CodedError {
  return codedError(SyntaxError, 'FST_JSON_INVALID', `Invalid JSON: ${cause}`)
}

/** Text that nests deeper than `maxDepth`. */
export function textTooDeep (where: string): CodedError {
  return codedError(RangeError, 'FST_JSON_TOO_DEEP', `JSON is too deep: ${where}. Flatten it, or raise maxDepth.`)
}

/** A value that has no JSON form. */
export function notSerializable (value: unknown, advice: string): CodedError {
  const problem = `Object of type ${typeName(value)} is not JSON serializable`
  return valueError(TypeError, 'FST_JSON_NOT_SERIALIZABLE', problem, advice)
}

/** A value that contains itself. */
export function circular (): CodedError {
  const advice = 'Break the cycle, or leave the field out with toJSON() or a response schema.'
  return valueError(TypeError, 'FST_JSON_CIRCULAR', 'Circular reference', advice)
}

/** A value that nests deeper than `limit`. */
export function valueTooDeep (limit: number | 'the call stack'): CodedError {
  const bound = typeof limit === 'number' ? `${limit} levels` : limit
  const advice = 'Flatten it, raise maxDepth, or check that default() and toJSON() come to an end.'
  return valueError(RangeError, 'FST_JSON_TOO_DEEP', `Value is too deep (past ${bound})`, advice)
}

/** A value that its response schema cannot describe. */
export function schemaMismatch (problem: string): CodedError {
  return valueError(TypeError, 'FST_JSON_SCHEMA_MISMATCH', problem, 'Change the value or the response schema.')
}

/** A response schema that we cannot apply, whatever the value. */
export function unsupportedSchema (message: string): CodedError {
  return codedError(TypeError, 'FST_JSON_UNSUPPORTED_SCHEMA', message)
}

/** Adds `segment` to the path of an error about a value. Errors from users' code are returned unchanged. */
export function addPathSegment (error: unknown, segment: PathSegment): unknown {
  detailsByError.get(error as object)?.segments.push(segment)
  return error
}

/** Call this at the root of a traversal: it adds the path to the message, and gives a stack overflow a code. */
export function finishErrorPath (error: unknown): unknown {
  if (isStackOverflow(error)) return valueTooDeep('the call stack')
  const details = detailsByError.get(error as object)
  if (details !== undefined) updateMessage(error as Error, details)
  return error
}

/** Whether the engine ran out of stack. */
export function isStackOverflow (error: unknown): boolean {
  return (error as Error | null | undefined)?.message === 'Maximum call stack size exceeded'
}

function valueError (Base: ErrorClass, code: string, problem: string, advice: string): CodedError {
  const error = codedError(Base, code, problem)
  const details = { problem, advice, segments: [] }
  detailsByError.set(error, details)
  updateMessage(error, details)
  return error
}

function updateMessage (error: Error, { problem, advice, segments }: ValueErrorDetails): void {
  const path = formatPath(segments)
  const message = `${problem} at ${path}. ${advice}`
  const stack = String(error.stack).replace(error.message, () => message)
  Object.assign(error, { message, stack, path })
}

function formatPath (segments: readonly PathSegment[]): string {
  const outermostFirst = segments.slice(-MAX_SHOWN_SEGMENTS).reverse()
  const ellipsis = segments.length > MAX_SHOWN_SEGMENTS ? '...' : ''
  return `$${outermostFirst.map(formatSegment).join('')}${ellipsis}`
}

function formatSegment (segment: PathSegment): string {
  if (typeof segment === 'number') return `[${segment}]`
  const needsNoQuotes = segment.length <= MAX_SHOWN_KEY_LENGTH && IDENTIFIER.test(segment)
  return needsNoQuotes ? `.${segment}` : `[${quote(segment)}]`
}

/** Quotes a key. Keys may come from clients, so they are truncated and escaped to one line for the log. */
function quote (key: string): string {
  const shown = key.length > MAX_SHOWN_KEY_LENGTH ? `${key.slice(0, MAX_SHOWN_KEY_LENGTH)}...` : key
  return JSON.stringify(shown).replace(/[\u007f-\u009f\u2028\u2029]/g, unicodeEscape)
}

function typeName (value: unknown): string {
  if (typeof value !== 'object' || value === null) return typeof value
  if (isRawJson(value)) return 'RawJSON'

  const prototype = Object.getPrototypeOf(value) as { constructor?: { name?: string } } | null
  const name = prototype?.constructor?.name
  if (name && name !== 'Object' && name !== 'Iterator') return name

  // Generators and iterators have no class of their own, only a `Symbol.toStringTag`.
  return Object.prototype.toString.call(value).slice('[object '.length, -1)
}
