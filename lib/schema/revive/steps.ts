// The steps that a reviver is built from. No step changes its input, so a failure leaves the request as it was.
import { invalidOption } from '../../errors.js'
import { isContainer, isObject, isPlainObject, shallowCopy, type Fields } from '../../values/objects.js'
import { dismissIfPromise } from '../formats/app-functions.js'
import type { Format } from '../formats/index.js'
import { FormatMismatch } from '../formats/format-mismatch.js'
import type { Condition, MemberKey } from '../condition/condition.js'
import { acceptedBranch } from '../matcher/accepted-branch.js'
import type { MatchContext } from '../matcher/matcher.js'
import { coerced } from '../matcher/normalizer.js'
import { unevaluatedKeys } from '../matcher/unevaluated.js'
import { failedAt, ReviveFailure } from './failure.js'

/** What the steps share while they revive one part of one request. */
export interface ReviveContext {
  matchContext: MatchContext
  /** The strings that Ajv coerced from rounded numbers. */
  roundedTexts: ReadonlySet<unknown> | undefined
}

/**
 * Applies one keyword of a schema, and returns the result so far.
 * `given` is the validated value. `revived` is the result of earlier steps: `given` itself, or a copy.
 */
export type ReviveStep = (given: unknown, revived: unknown, context: ReviveContext) => unknown

/** The step for a schema that leads to no format. */
export const KEEP: ReviveStep = (_given, revived) => revived

/** Runs the steps in order. */
export function sequence (steps: ReviveStep[]): ReviveStep {
  if (steps.length === 1) return steps[0]!

  return (given, revived, context) => {
    let result = revived
    for (const step of steps) result = step(given, result, context)
    return result
  }
}

/** Revives a string, or a number where the schema's `types` call for one. */
export function formatStep (format: Format, types: string[] | undefined): ReviveStep {
  const takesNumbers = format.numberTypes?.some((type) => types?.includes(type) ?? true) === true

  return (given, revived, { roundedTexts }) => {
    const isNumber = typeof given === 'number' || typeof given === 'bigint'
    const applies = isNumber ? takesNumbers : typeof given === 'string'
    if (!applies || revived !== given) return revived

    const isUnsafeNumber = typeof given === 'number' && Math.abs(given) > Number.MAX_SAFE_INTEGER
    if (!isUnsafeNumber && roundedTexts?.has(given) !== true) return reviveText(format, String(given))
    throw new ReviveFailure(format.name, new FormatMismatch('the number is too large to have been read exactly'))
  }
}

function reviveText ({ name, revive }: Format, text: string): unknown {
  let revived: unknown
  try {
    revived = revive!(text)
  } catch (error) {
    throw new ReviveFailure(name, error)
  }
  if (!dismissIfPromise(revived)) return revived
  throw invalidOption(`revive.${name}`, 'must not be async. Do that work in a preHandler hook.')
}

/**
 * Gives `null` for empty text that `step` cannot revive, such as a form's empty field.
 * Ajv does the same where it checks the format itself, as for a date.
 */
export function emptyAsNullStep (step: ReviveStep, condition: Condition): ReviveStep {
  return (given, revived, context) => {
    try {
      return step(given, revived, context)
    } catch (thrown) {
      const isEmptyField = given === '' && thrown instanceof ReviveFailure
      if (isEmptyField && context.matchContext.matcher('proven').holds(condition, null, 0)) return null
      throw thrown
    }
  }
}

/** The step for one member of a container. */
export interface MemberStep {
  key: MemberKey
  step: ReviveStep
}

/** Lists the members of a container that are to be revived. */
type ListMembers = (container: Fields, context: ReviveContext) => MemberStep[]

/** Revives members of an object. A class instance, which a hook may have put in the request, is left alone. */
export function fieldsStep (listFields: ListMembers): ReviveStep {
  return (given, revived, context) => {
    return isPlainObject(given) ? reviveMembers(listFields(given, context), given, revived, context) : revived
  }
}

/** Revives the members that `unevaluatedProperties` or `unevaluatedItems` applies to. */
export function unevaluatedStep (condition: Condition, forFields: ReviveStep, forItems: ReviveStep): ReviveStep {
  return (given, revived, context) => {
    if (!isContainer(given)) return revived

    const step = Array.isArray(given) ? forItems : forFields
    const matcher = context.matchContext.matcher('stockExact')
    const keys = unevaluatedKeys(condition, given, (part) => matcher.holds(part, given, 0))
    return reviveMembers(keys.map((key) => ({ key, step })), given, revived, context)
  }
}

function reviveMembers (members: MemberStep[], given: Fields, revived: unknown, context: ReviveContext): Fields {
  const copy = revived === given ? shallowCopy(given) : revived as Fields
  for (const { key, step } of members) {
    const member = given[key]
    if (member === undefined) continue
    try {
      const result = step(member, copy[key], context)
      if (result !== member) copy[key] = result
    } catch (thrown) {
      throw failedAt(thrown, key)
    }
  }
  return copy
}

/** Revives the items of an array: first those of its `tuple`, and then the `others`. */
export function itemsStep (tuple: ReviveStep[], others: ReviveStep): ReviveStep {
  return (given, revived, context) => {
    if (!Array.isArray(given)) return revived

    const copy = revived === given ? given.slice() : revived as unknown[]
    for (let index = 0; index < given.length; index++) {
      const step = index < tuple.length ? tuple[index]! : others
      try {
        copy[index] = step(given[index], copy[index], context)
      } catch (thrown) {
        throw failedAt(thrown, index)
      }
    }
    return copy
  }
}

/** Runs the step of the first branch that fits. */
export function unionStep (branches: Condition[], steps: ReviveStep[]): ReviveStep {
  return (given, revived, context) => {
    let firstFailure: ReviveFailure | undefined
    let index = acceptedBranch(branches, given, context.matchContext)
    while (index !== -1) {
      const value = inShapeOf(branches[index]!, given)
      try {
        return steps[index]!(value, value === given ? revived : value, context)
      } catch (thrown) {
        // Ajv accepts any text as an `int64` or a `decimal`, so a primitive may be meant for a later branch.
        if (isObject(given) || !(thrown instanceof ReviveFailure)) throw thrown
        firstFailure ??= thrown
      }
      index = acceptedBranch(branches, given, context.matchContext, index + 1)
    }

    if (firstFailure !== undefined) throw firstFailure
    return revived
  }
}

/** Wraps a scalar in an array, or unwraps it, if Ajv did the opposite while it tried a later branch. */
function inShapeOf (branch: Condition, given: unknown): unknown {
  const condition = branch.alias?.() ?? branch
  if (!Array.isArray(given) && condition.types?.includes('array') !== true) return given
  if (Array.isArray(coerced(given, condition)) === Array.isArray(given)) return given
  return Array.isArray(given) ? given[0] : [given]
}

/** Runs one of two steps, by whether `test` holds. */
export function ifStep (test: Condition, whenTrue: ReviveStep, whenFalse: ReviveStep): ReviveStep {
  return (given, revived, context) => {
    const holds = context.matchContext.matcher('stockExact').holds(test, given, 0)
    return (holds ? whenTrue : whenFalse)(given, revived, context)
  }
}

/** Runs `step` for an object that has the field `key`. */
export function dependentStep (key: string, step: ReviveStep): ReviveStep {
  return (given, revived, context) => {
    const hasField = isObject(given) && given[key] !== undefined
    return hasField ? step(given, revived, context) : revived
  }
}
