// Ajv knows only doubles. So it validates a double in place of each large integer: a stand-in. Afterwards the handler
// gets the exact integer, unless `largeIntegers` is 'round'. A stand-in's `given` is what the parser gave: a bigint,
// text with digits, or a number that is rounded already.
import Big from 'big.js'
import type { LargeIntegers } from '../codec/parser.js'
import { isStackOverflow } from '../errors.js'
import type { AjvValidator, Validator } from '../fastify-internals/validators.js'
import { isObject } from '../values/objects.js'
import { schemaError, TOO_DEEP, type SchemaError } from './schema-error.js'
import { mayNeedStandIns, StandIns, type StandIn } from './stand-ins.js'

interface Policy {
  largeIntegers: () => LargeIntegers
  /** Set if the value will be revived. A format must then refuse the texts of {@link roundedTextsIn}. */
  recordsRoundedTexts?: boolean
}

/** Ajv stops at its first error, so each rounded string can cost another run. This limits runs × values. */
const MAX_WORK = 2_000_000
/** The runs that a value of any size may have on top of that. */
const FREE_RUNS = 4
/** The limit that the plugin's parser has for an integer literal. */
const MAX_DIGITS = 4300
/** For text that `Number()` has accepted: whether `BigInt()` reads it too. */
const PLAIN_INTEGER = /^[+-]?\d+$|^0[box]/i

const TOO_MANY_RUNS = 'has too many large integers, or too large a one, where strings are expected'

const roundedTexts = new WeakMap<object, ReadonlySet<unknown>>()

/** The key into `roundedTexts`. Fastify 5.0 does not pass a validator the request, so an object is its own key. */
function keyOf (value: unknown, request: object): object {
  return isObject(value) ? value : request
}

/** The strings that Ajv coerced from rounded numbers in `value`, which is a validated part of `request`. */
export function roundedTextsIn (value: unknown, request: object): ReadonlySet<unknown> | undefined {
  return roundedTexts.get(keyOf(value, request))
}

/** Wraps an Ajv validator so that large integers get the treatment that `largeIntegers` names. */
export function keepingIntegersExact (validate: AjvValidator, policy: Policy): Validator {
  const exact: Validator = (value, context) => {
    const isWatched = policy.recordsRoundedTexts === true || policy.largeIntegers() !== 'round'
    if (!isWatched || !mayNeedStandIns(value)) {
      const verdict = validate(value, context)
      exact.errors = validate.errors
      return verdict
    }

    /* c8 ignore next -- early Fastify 5 passes no context */
    const { parentData, parentDataProperty } = context ?? { parentData: { value }, parentDataProperty: 'value' }
    const runs = new ValidationRuns(new StandIns(parentData, parentDataProperty), policy, (texts) => {
      roundedTexts.set(keyOf(parentData[parentDataProperty], parentData), texts)
    })
    const run = (): unknown => validate(parentData[parentDataProperty], context)
    if (validate.$async) return runAsync(run, runs, parentDataProperty)

    let isValid: unknown = true
    while (runs.needsAnother()) isValid = run()
    exact.errors = runs.errors.length > 0 ? runs.errors : validate.errors
    return runs.errors.length === 0 && isValid
  }

  // Inherit the Ajv validator's properties, which Fastify and callers of `getValidationFunction()` read.
  return Object.setPrototypeOf(exact, validate) as Validator
}

/** Runs the validator of an `$async` schema, which reports errors by rejecting. */
async function runAsync (run: () => unknown, runs: ValidationRuns, part: string): Promise<void> {
  let failure: unknown
  while (runs.needsAnother()) failure = await (run() as Promise<unknown>).then(() => undefined, (error) => error)

  const [firstError] = runs.errors
  if (firstError !== undefined) throw new Error(`${part}${firstError.instancePath} ${firstError.message}`)
  if (failure !== undefined) throw failure
}

/** The runs of Ajv over one value. Ajv runs again only if it has coerced a stand-in to a string. */
class ValidationRuns {
  /** The plugin's own validation errors. Like Ajv, it keeps only the first. */
  readonly errors: SchemaError[] = []
  readonly #standIns: StandIns
  readonly #policy: Policy
  readonly #onEnd: (roundedTexts: ReadonlySet<unknown>) => void
  /** The stand-ins whose rounded text has been replaced with the exact digits. */
  readonly #corrected = new Set<StandIn>()
  #count = 0

  constructor (standIns: StandIns, policy: Policy, onEnd: (roundedTexts: ReadonlySet<unknown>) => void) {
    this.#standIns = standIns
    this.#policy = policy
    this.#onEnd = onEnd
  }

  /** Prepares the value for the next run. If no run is needed, puts the exact integers back and returns false. */
  needsAnother (): boolean {
    if (this.#count++ === 0) return this.#begin()

    const hasCorrected = this.#correctRoundedTexts()
    if (hasCorrected && this.#count <= FREE_RUNS + MAX_WORK / this.#standIns.valueCount) return true
    if (hasCorrected) this.#refuse([], TOO_MANY_RUNS)

    this.#end()
    return false
  }

  #end (): void {
    const texts = new Set<unknown>()
    this.#standIns.update((standIn, current, path) => {
      if (typeof standIn.given === 'number' && typeof current === 'string') texts.add(current)
      return current === standIn.double ? this.#exactNumber(standIn, path) : current
    })
    this.#onEnd(texts)
  }

  #begin (): boolean {
    try {
      this.#standIns.begin()
      return true
    } catch (error) {
      if (!isStackOverflow(error)) throw error
      this.errors.push(TOO_DEEP)
      return false
    }
  }

  /** Replaces each string that Ajv coerced from a rounded double with the exact digits. True if Ajv must run again. */
  #correctRoundedTexts (): boolean {
    const countBefore = this.#corrected.size
    this.#standIns.update((standIn, current) => {
      const rounded = String(standIn.double)
      if (current !== rounded) return current

      const digits = String(standIn.given)
      if (digits === rounded) return current

      // A union that tries a number first rounds the digits again on every run, so its string keywords never see them.
      // Rounded digits of the same length are tolerated. From 10^21 on the text is `1e+21`, which is not.
      const isRoundedAgain = this.#corrected.has(standIn)
      if (isRoundedAgain && digits.length !== rounded.length) this.#refuse([], TOO_MANY_RUNS)
      this.#corrected.add(standIn)
      return digits
    })
    return this.#corrected.size > countBefore
  }

  /** The value for the handler, where a stand-in is a number after validation. */
  #exactNumber ({ given, double }: StandIn, path: string[]): unknown {
    if (typeof given !== 'string') return given

    const mode = this.#policy.largeIntegers()
    const integer = mode === 'round' ? double : integerIn(given.trim(), double)
    if (typeof integer === 'number' || (typeof integer === 'bigint' && mode === 'bigint')) return integer

    this.#refuse(path, mode === 'refuse' ? 'must be within ±(2^53 - 1)' : 'is too large to be read exactly')
    return given
  }

  #refuse (path: string[], message: string): void {
    if (this.errors.length === 0) this.errors.push(schemaError(path, 'largeIntegers', message))
  }
}

/**
 * Parses `text` as an exact integer.
 * As in the plugin's parser, a float literal stays a double if the double prints the same value.
 */
function integerIn (text: string, double: number): bigint | number | undefined {
  if (text.length > MAX_DIGITS + 1) return undefined
  if (PLAIN_INTEGER.test(text)) return BigInt(text)
  if (!Number.isFinite(double)) return undefined

  const decimal = new Big(text.replace(/^\+/, ''))
  if (decimal.eq(String(double))) return double
  return decimal.eq(decimal.round(0)) ? BigInt(decimal.toFixed()) : undefined
}
