// What reviving does to one value. No step changes the value that it is given, so a failure leaves a request whole.
import { invalidOption } from '../../errors.js'
import { isObject, isPlainObject, type Fields } from '../../values/objects.js'
import { dismissIfPromise } from '../formats/app-functions.js'
import type { Format } from '../formats/index.js'
import { Misfit } from '../formats/misfit.js'
import type { Condition } from '../plan/condition.js'
import { BranchTests } from '../slow-path/matcher.js'
import type { Walk } from '../walk.js'
import { sentMember, sentValue, type AsSent } from './as-sent.js'
import { failedAt, Failure } from './failure.js'

/**
 * Gives `revived` with one more part of the schema applied.
 * `given` is the value as it was validated, and `revived` what earlier parts have made of it: itself, or a copy.
 */
export type Step = (given: unknown, revived: unknown, walk: Walk, asSent: AsSent) => unknown

/** A step that changes nothing. */
export const KEEP: Step = (_given, revived) => revived

/** Takes one step after another. */
export function sequence (steps: Step[]): Step {
  if (steps.length === 1) return steps[0]!

  return (given, revived, walk, asSent) => {
    let result = revived
    for (const step of steps) result = step(given, result, walk, asSent)
    return result
  }
}

/** Revives a string, or a number where the schema's `types` call for one. */
export function formatStep (format: Format, types: string[] | undefined): Step {
  const takesNumbers = format.numberTypes?.some((type) => types?.includes(type) ?? true) === true

  return (given, revived, _walk, asSent) => {
    const isNumber = typeof given === 'number' || typeof given === 'bigint'
    const isMeant = isNumber ? takesNumbers : typeof given === 'string'
    return isMeant && revived === given ? reviveBy(format, given, sentValue(asSent) ?? given) : revived
  }
}

function reviveBy ({ name, revive }: Format, given: unknown, sent: unknown): unknown {
  if (mayBeRounded(given) || mayBeRounded(sent)) {
    throw new Failure(name, new Misfit('the number is too large to have been read exactly'))
  }

  let revived: unknown
  try {
    revived = revive!(String(given))
  } catch (error) {
    throw new Failure(name, error)
  }
  if (!dismissIfPromise(revived)) return revived
  throw invalidOption(`revive.${name}`, 'must not be async. Do that work in a preHandler hook.')
}

function mayBeRounded (value: unknown): boolean {
  return typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER
}

/** A field that is to be revived. */
export interface FieldStep {
  key: string
  step: Step
}

/** Revives the fields that `stepsFor` lists. An instance is none of a parser's making, and is left alone. */
export function fieldsStep (stepsFor: (fields: Fields) => FieldStep[]): Step {
  return (given, revived, walk, asSent) => {
    if (!isPlainObject(given)) return revived

    const copy = revived === given ? copyOf(given) : revived as Fields
    for (const { key, step } of stepsFor(given)) {
      const field = given[key]
      if (field === undefined) continue
      try {
        const result = step(field, copy[key], walk, sentMember(asSent, key))
        if (result !== field) copy[key] = result
      } catch (thrown) {
        throw failedAt(thrown, key)
      }
    }
    return copy
  }
}

/** `request.query` and `request.params` have a bare prototype, which their copies keep. */
function copyOf (fields: Fields): Fields {
  const copy = { ...fields }
  const prototype = Object.getPrototypeOf(fields) as object | null
  return prototype === Object.prototype ? copy : Object.setPrototypeOf(copy, prototype) as Fields
}

/** Revives the items of a list: first those of its `tuple`, and then the `others`. */
export function itemsStep (tuple: Step[], others: Step): Step {
  return (given, revived, walk, asSent) => {
    if (!Array.isArray(given)) return revived

    const copy = revived === given ? given.slice() : revived as unknown[]
    for (let index = 0; index < given.length; index++) {
      const step = index < tuple.length ? tuple[index]! : others
      try {
        copy[index] = step(given[index], copy[index], walk, sentMember(asSent, index))
      } catch (thrown) {
        throw failedAt(thrown, index)
      }
    }
    return copy
  }
}

/** Takes one of two steps, by whether `test` holds. */
export function ifStep (test: Condition, whenTrue: Step, whenFalse: Step): Step {
  return (given, revived, walk, asSent) => {
    const holds = BranchTests.of(walk).matcher('asStockExactly').holds(test, given, 0)
    return (holds ? whenTrue : whenFalse)(given, revived, walk, asSent)
  }
}

/** Takes a step for an object that has the field `key`. */
export function dependentStep (key: string, step: Step): Step {
  return (given, revived, walk, asSent) => {
    const hasField = isObject(given) && given[key] !== undefined
    return hasField ? step(given, revived, walk, asSent) : revived
  }
}
