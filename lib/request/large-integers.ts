// Ajv knows no bigint. While it validates a body, the nearest number stands in for each.
import type { FastifyRequest } from 'fastify'
import { validateBodyWith, type BodyValidator } from '../fastify-internals.js'
import { isObject, type Fields } from '../values/objects.js'

/** Where the bigints in a value are: the value itself, or members of it. */
type Places = bigint | { isArray: boolean, members: Map<string, Places> }

/** Ajv stops at its first error, so each string that it saw rounded can cost a run. */
const MAX_RUNS = 8

const wrappers = new WeakMap<BodyValidator, BodyValidator>()

/** Lets the request's body validator, if it is Ajv's, take bigints. Any other sees them as they are. */
export function validateWithBigints (request: FastifyRequest): void {
  const found = request.getValidationFunction('body') as BodyValidator | Record<string, BodyValidator> | undefined
  const validator = typeof found === 'object' ? found['application/json'] : found
  if (validator === undefined || !('schemaEnv' in validator)) return
  if (!wrappers.has(validator)) wrappers.set(validator, wrap(validator))
  validateBodyWith(request, wrappers.get(validator)!)
}

function wrap (validate: BodyValidator): BodyValidator {
  const wrapper: BodyValidator = (body, context) => {
    /* c8 ignore next -- early Fastify 5 passes no context */
    const holder = context?.parentData ?? { body }
    const places = swapOut(holder, 'body')
    if (places === undefined) return finish(validate(body, context))
    const run = (): unknown => validate(holder.body, context)
    const first = run()
    // An async schema rejects with its errors, and is run once.
    if (first instanceof Promise) return first.finally(() => swapIn(holder, 'body', places, true))
    let isValid = first
    // A number that Ajv has coerced to a string gets its real digits, and the rules for that string must see those.
    for (let runs = 1; swapIn(holder, 'body', places, false) && runs < MAX_RUNS; runs++) isValid = run()
    swapIn(holder, 'body', places, true)
    return finish(isValid)
  }
  const finish = (result: unknown): unknown => {
    wrapper.errors = validate.errors
    return result
  }
  // With this, Fastify passes the request as the body's parent, so that a body that is one bare number can be replaced.
  return Object.assign(wrapper, { schemaEnv: true })
}

function standIn (integer: bigint): number {
  return Math.max(-Number.MAX_VALUE, Math.min(Number(integer), Number.MAX_VALUE))
}

/** Replaces every bigint in `holder[key]`, and tells where they were. */
function swapOut (holder: Fields, key: string): Places | undefined {
  const value = holder[key]
  if (typeof value === 'bigint') {
    holder[key] = standIn(value)
    return value
  }
  if (!isObject(value) || ArrayBuffer.isView(value)) return undefined
  let members: Map<string, Places> | undefined
  for (const name of Object.keys(value)) {
    const places = swapOut(value, name)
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
  if (isFinal && value === standIn(integer)) holder[key] = integer
  const isRounded = value === String(standIn(integer)) && value !== String(integer)
  if (isRounded) holder[key] = String(integer)
  return isRounded
}
