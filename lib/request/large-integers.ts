// Ajv knows only doubles. This lets it judge a request, and has the handler get every large integer exact.
import Big from 'big.js'
import type { LargeIntegers } from '../codec/parser.js'
import { isStackOverflow } from '../errors.js'
import type { AjvValidator, Validator } from '../fastify-internals/validators.js'
import { isObject } from '../values/objects.js'
import { schemaError, TOO_DEEP, type SchemaError } from './schema-error.js'
import { mayNeedStandIns, StandIns, type StandIn } from './stand-ins.js'

interface Policy {
  largeIntegers: () => LargeIntegers
  /** Set if the value is revived, which needs {@link roundedTextsIn}. */
  notesRounding?: boolean
}

/** Ajv stops at its first error, so each rounded string can cost a run. Runs times values stay under this. */
const MAX_WORK = 2_000_000
const MIN_RUNS = 4
/** As for an integer in JSON. */
const MAX_DIGITS = 4300
const PLAIN_INTEGER = /^[+-]?\d+$|^0[box]/i

const UNSETTLED = 'has too many large integers, or too large a one, where strings are expected'

const roundedTexts = new WeakMap<object, ReadonlySet<unknown>>()

/** Fastify 5.0 does not give a validator the request, so the value itself is the key wherever it can be. */
function keyOf (value: unknown, request: object): object {
  return isObject(value) ? value : request
}

/** The strings that Ajv has made of rounded numbers, in `value`, which is a validated part of `request`. */
export function roundedTextsIn (value: unknown, request: object): ReadonlySet<unknown> | undefined {
  return roundedTexts.get(keyOf(value, request))
}

/** A validator that gives `validate`'s verdict, and rounds no integer on the way. */
export function keepingIntegersExact (validate: AjvValidator, policy: Policy): Validator {
  const exact: Validator = (value, context) => {
    const isWatched = policy.notesRounding === true || policy.largeIntegers() !== 'round'
    if (!isWatched || !mayNeedStandIns(value)) {
      const verdict = validate(value, context)
      exact.errors = validate.errors
      return verdict
    }

    /* c8 ignore next -- early Fastify 5 passes no context */
    const { parentData, parentDataProperty } = context ?? { parentData: { value }, parentDataProperty: 'value' }
    const runs = new Runs(new StandIns(parentData, parentDataProperty), policy, (texts) => {
      roundedTexts.set(keyOf(parentData[parentDataProperty], parentData), texts)
    })
    const run = (): unknown => validate(parentData[parentDataProperty], context)
    if (validate.$async) return runAsync(run, runs, parentDataProperty)

    let isValid: unknown = true
    while (runs.needsAnother()) isValid = run()
    exact.errors = runs.faults.length > 0 ? runs.faults : validate.errors
    return runs.faults.length === 0 && isValid
  }

  // Fastify, and whoever calls `getValidationFunction()`, finds Ajv's members on it.
  return Object.setPrototypeOf(exact, validate) as Validator
}

/** An async schema rejects with its errors. */
async function runAsync (run: () => unknown, runs: Runs, part: string): Promise<void> {
  let failure: unknown
  while (runs.needsAnother()) failure = await (run() as Promise<unknown>).then(() => undefined, (error) => error)

  const [fault] = runs.faults
  if (fault !== undefined) throw new Error(`${part}${fault.instancePath} ${fault.message}`)
  if (failure !== undefined) throw failure
}

/** The runs of Ajv over one value. There is more than one only if it has made a string of a stand-in. */
class Runs {
  /** Our own reasons to refuse the value. Only the first is kept, as by Ajv. */
  readonly faults: SchemaError[] = []
  readonly #standIns: StandIns
  readonly #policy: Policy
  readonly #onEnd: (roundedTexts: ReadonlySet<unknown>) => void
  readonly #givenDigits = new Set<StandIn>()
  #count = 0

  constructor (standIns: StandIns, policy: Policy, onEnd: (roundedTexts: ReadonlySet<unknown>) => void) {
    this.#standIns = standIns
    this.#policy = policy
    this.#onEnd = onEnd
  }

  /** Prepares the value for a run. If none is needed, it leaves the value as the handler is to get it. */
  needsAnother (): boolean {
    if (this.#count++ === 0) return this.#begin()

    const hasNewDigits = this.#giveDigits()
    if (hasNewDigits && this.#count <= MIN_RUNS + MAX_WORK / this.#standIns.valueCount) return true
    if (hasNewDigits) this.#refuse([], UNSETTLED)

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
      this.faults.push(TOO_DEEP)
      return false
    }
  }

  /** Puts the real digits where Ajv has made a rounded string. Tells whether the rules for any must see them still. */
  #giveDigits (): boolean {
    const countBefore = this.#givenDigits.size
    this.#standIns.update((standIn, current) => {
      const rounded = String(standIn.double)
      if (current !== rounded) return current

      const digits = String(standIn.given)
      if (digits === rounded) return current

      // A union may coerce the digits to a number and back on every run. From 10^21 on, its rules then see `1e+21`.
      if (this.#givenDigits.has(standIn) && digits.length !== rounded.length) this.#refuse([], UNSETTLED)
      this.#givenDigits.add(standIn)
      return digits
    })
    return this.#givenDigits.size > countBefore
  }

  /** What the handler gets where Ajv has left a number. */
  #exactNumber ({ given, double }: StandIn, path: string[]): unknown {
    if (typeof given !== 'string') return given

    const mode = this.#policy.largeIntegers()
    const integer = mode === 'round' ? double : integerIn(given.trim(), double)
    if (typeof integer === 'number' || (typeof integer === 'bigint' && mode === 'bigint')) return integer

    this.#refuse(path, mode === 'refuse' ? 'must be within ±(2^53 - 1)' : 'is too large to be read exactly')
    return given
  }

  #refuse (path: string[], message: string): void {
    if (this.faults.length === 0) this.faults.push(schemaError(path, 'largeIntegers', message))
  }
}

/** The integer that `text` spells. A float that its double spells as well stays that, as it does in JSON. */
function integerIn (text: string, double: number): bigint | number | undefined {
  if (text.length > MAX_DIGITS + 1) return undefined
  if (PLAIN_INTEGER.test(text)) return BigInt(text)
  if (!Number.isFinite(double)) return undefined

  const decimal = new Big(text.replace(/^\+/, ''))
  if (decimal.eq(String(double))) return double
  return decimal.eq(decimal.round(0)) ? BigInt(decimal.toFixed()) : undefined
}
