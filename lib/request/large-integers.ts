import type { FastifyRequest } from 'fastify'
import { bodyValidatorsOf, callLikeAjv, validateBodyWith, type BodyValidator } from '../fastify-internals.js'
import { mayHoldBigint, StandIns } from './stand-ins.js'

/** Ajv stops at its first error, so each string that it saw rounded can cost a run. Runs times values stay under this. */
const MAX_WORK = 2_000_000
const MIN_RUNS = 4

const UNSETTLED = [{ instancePath: '', schemaPath: '#', keyword: 'largeIntegers', params: {}, message: 'has too many large integers, or too large a one, where strings are expected' }]

const wrappers = new WeakMap<BodyValidator, BodyValidator>()

/** Lets the request's body validator, if it is Ajv's, take bigints. Any other sees them as they are. */
export function validateWithBigints (request: FastifyRequest, mediaType: string): void {
  const found = bodyValidatorsOf(request)
  const validator = typeof found === 'object' ? found[mediaType] : found
  if (validator === undefined || !('schemaEnv' in validator)) return
  if (!wrappers.has(validator)) wrappers.set(validator, wrap(validator))
  validateBodyWith(request, wrappers.get(validator)!)
}

function wrap (validate: BodyValidator): BodyValidator {
  const wrapper: BodyValidator = (body, context) => {
    if (!mayHoldBigint(body)) {
      const result = validate(body, context)
      wrapper.errors = validate.errors
      return result
    }
    /* c8 ignore next -- early Fastify 5 passes no context */
    const holder = context?.parentData ?? { body }
    const standIns = new StandIns(holder)
    let runsLeft = MIN_RUNS + MAX_WORK / standIns.size
    let isSettled = false

    /** Whether to run again: a number that Ajv has coerced to a string gets its real digits, and the rules for that string must see those. */
    const goesOn = (): boolean => {
      const hasNewDigits = standIns.giveDigits()
      if (hasNewDigits && --runsLeft > 0) return true
      standIns.restore()
      isSettled = !hasNewDigits && !standIns.isMisjudged
      wrapper.errors = isSettled ? validate.errors : UNSETTLED
      return false
    }
    const run = (): unknown => validate(holder.body, context)
    // An async schema rejects with its errors.
    const runAsync = async (): Promise<void> => {
      let failure: unknown
      do failure = await (run() as Promise<unknown>).then(() => undefined, (error: unknown) => error); while (goesOn())
      if (!isSettled) throw new Error(`body ${UNSETTLED[0]!.message}`)
      if (failure !== undefined) throw failure
    }
    if ('$async' in validate) return runAsync()
    let isValid: unknown
    do isValid = run(); while (goesOn())
    return isSettled && isValid
  }
  return callLikeAjv(wrapper)
}
