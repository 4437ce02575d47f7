// Finds the branch of a union that Ajv has accepted. That takes more than a test, since Ajv changes a value as it goes:
// a branch that it only tried may have coerced the value, or removed fields from it.
import { isObject } from '../../values/objects.js'
import type { Condition } from '../plan/condition.js'
import { BranchTests } from '../slow-path/matcher.js'
import { coerced } from '../slow-path/subjects.js'
import type { Walk } from '../walk.js'
import { sentValue } from './as-sent.js'
import { Failure } from './failure.js'
import type { Step } from './steps.js'

/** One branch of a union. */
export interface Branch {
  condition: Condition
  step: Step
}

/** Each is tried only if no branch fits in the one before. */
const VIEWS = ['asStockExactly', 'coerced', 'coercedAndStripped'] as const

/** Takes the step of the first branch that fits. */
export function unionStep (branches: Branch[]): Step {
  const fitsAsItIs = (value: unknown, walk: Walk): boolean => {
    return branches.some(({ condition }) => BranchTests.of(walk).matcher('asStockExactly').holds(condition, value, 0))
  }

  const reviveByBranch: Step = (given, revived, walk, asSent) => {
    for (const view of VIEWS) {
      const matcher = BranchTests.of(walk).matcher(view)
      let failure: Failure | undefined
      for (const { condition, step } of branches) {
        if (!matcher.holds(condition, given, 0)) continue

        const value = view === 'asStockExactly' ? given : reshaped(given, condition)
        try {
          return step(value, value === given ? revived : value, walk, asSent)
        } catch (thrown) {
          // Ajv takes any text for an `int64`, so a primitive that is none may be meant for a later branch.
          if (isObject(given) || !(thrown instanceof Failure)) throw thrown
          failure ??= thrown
        }
      }
      if (failure !== undefined) throw failure
    }
    return revived
  }

  return (given, revived, walk, asSent) => {
    // For the first branch's sake, Ajv makes `0` or `''` of `null`, or `null` of those, though a later one fits.
    const sent = sentValue(asSent)
    const isSwapped = sent !== undefined && !isObject(given) && (sent === null) !== (given === null)
    if (isSwapped && fitsAsItIs(sent, walk)) return reviveByBranch(sent, sent, walk, asSent)
    return reviveByBranch(given, revived, walk, asSent)
  }
}

/** `given` in or out of an array, as `condition` has it. */
function reshaped (given: unknown, condition: Condition): unknown {
  const value = coerced(given, condition.alias?.() ?? condition)
  if (Array.isArray(value) === Array.isArray(given)) return given
  // Not `value` itself, which may be a rounded number.
  return Array.isArray(given) ? given[0] : [given]
}
