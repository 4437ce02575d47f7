// Ajv knows no bigint. While it validates a body, the nearest number stands in for each.
import type { FastifyRequest } from 'fastify'
import { nearestDouble } from '../codec/exact-number.js'
import { bodyValidatorsOf, callLikeAjv, validateBodyWith, type BodyValidator } from '../fastify-internals.js'
import { isObject, type Fields } from '../values/objects.js'

/** Where the bigints in a value are: the value itself, or members of it. */
type Places = bigint | { isArray: boolean, members: Map<string, Places> }

/** Ajv stops at its first error, so each string that it saw rounded can cost a run. Runs times values stay under this. */
const MAX_WORK = 2_000_000
const MIN_RUNS = 4

const TOO_MANY = [{ instancePath: '', schemaPath: '#', keyword: 'largeIntegers', params: {}, message: 'has too many large integers where strings are expected' }]

const wrappers = new WeakMap<BodyValidator, BodyValidator>()

/** Lets the request's body validator, if it is Ajv's, take bigints. Any other sees them as they are. */
export function validateWithBigints (request: FastifyRequest): void {
  const found = bodyValidatorsOf(request)
  const validator = typeof found === 'object' ? found['application/json'] : found
  if (validator === undefined || !('schemaEnv' in validator)) return
  if (!wrappers.has(validator)) wrappers.set(validator, wrap(validator))
  validateBodyWith(request, wrappers.get(validator)!)
}

function wrap (validate: BodyValidator): BodyValidator {
  const wrapper: BodyValidator = (body, context) => {
    /* c8 ignore next -- early Fastify 5 passes no context */
    const holder = context?.parentData ?? { body }
    const size = { values: 0 }
    const places = swapOut(holder, 'body', size)
    let runsLeft = MIN_RUNS + MAX_WORK / size.values
    let isSettled = false

    /** Whether to run again: a number that Ajv has coerced to a string gets its real digits, and the rules for that string must see those. */
    const goesOn = (): boolean => {
      isSettled = places === undefined || !swapIn(holder, 'body', places, false)
      if (!isSettled && --runsLeft > 0) return true
      if (places !== undefined) swapIn(holder, 'body', places, true)
      wrapper.errors = isSettled ? validate.errors : TOO_MANY
      return false
    }
    const run = (): unknown => validate(places === undefined ? body : holder.body, context)
    // An async schema rejects with its errors.
    const runAsync = async (): Promise<void> => {
      let failure: unknown
      do failure = await (run() as Promise<unknown>).then(() => undefined, (error: unknown) => error); while (goesOn())
      if (!isSettled) throw new Error(`body ${TOO_MANY[0]!.message}`)
      if (failure !== undefined) throw failure
    }
    if ('$async' in validate) return runAsync()
    let isValid: unknown
    do isValid = run(); while (goesOn())
    return isSettled && isValid
  }
  return callLikeAjv(wrapper)
}

/** Replaces every bigint in `holder[key]`, and tells where they were. */
function swapOut (holder: Fields, key: string, size: { values: number }): Places | undefined {
  const value = holder[key]
  size.values++
  if (typeof value === 'bigint') return Reflect.set(holder, key, nearestDouble(value)) ? value : undefined
  if (!isObject(value) || ArrayBuffer.isView(value)) return undefined
  let members: Map<string, Places> | undefined
  for (const name of Object.keys(value)) {
    const places = swapOut(value, name, size)
    if (places !== undefined) (members ??= new Map()).set(name, places)
  }
  return members && { isArray: Array.isArray(value), members }
}

/** Puts the digits back where a stand-in has become a string, and with `isFinal` the bigints too. Tells whether a string changed. */
function swapIn (holder: Fields, key: string, places: Places, isFinal: boolean): boolean {
  const value = Object.hasOwn(holder, key) ? holder[key] : undefined
  if (isObject(value)) {
    // Ajv may have wrapped a number in an array.
    const members = typeof places === 'bigint' ? [['0', places] as const] : [...places.members]
    return members.filter(([name, member]) => swapIn(value, name, member, isFinal)).length > 0
  }
  // It may also have taken one out of an array.
  const integer = typeof places === 'bigint' ? places : places.isArray && places.members.get('0')
  if (typeof integer !== 'bigint') return false
  if (isFinal && value === nearestDouble(integer)) holder[key] = integer
  const isRounded = value === String(nearestDouble(integer)) && value !== String(integer)
  if (isRounded) holder[key] = String(integer)
  return isRounded
}
