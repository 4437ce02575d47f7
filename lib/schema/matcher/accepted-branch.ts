// Finds the branch of a union that Ajv has accepted for a request. Ajv does not say which it was.
import type { Condition } from '../condition/condition.js'
import type { MatchContext } from './matcher.js'

/**
 * A value that is valid only through coercion may no longer fit its branch: a later branch that Ajv tried has coerced
 * it again, or has removed fields from it. So the modes go from strictest to loosest.
 */
const MODES = ['stockExact', 'coerced', 'coercedAndStripped'] as const

/** The index of the first fitting branch from `start` on, or -1. Uses the strictest mode in which any branch fits. */
export function acceptedBranch (branches: Condition[], value: unknown, context: MatchContext, start = 0): number {
  for (const mode of MODES) {
    const matcher = context.matcher(mode)
    let fitsEarlier = false
    for (let index = 0; index < branches.length; index++) {
      if (!matcher.holds(branches[index]!, value, 0)) continue
      if (index >= start) return index
      fitsEarlier = true
    }
    if (fitsEarlier) break
  }
  return -1
}
