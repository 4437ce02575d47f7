// Finds the branch of a union that Ajv has accepted for a request. Ajv does not say which it was.
import type { Condition } from '../condition/condition.js'
import type { BranchTests } from './matcher.js'

/**
 * A value that is valid only through coercion may no longer fit its branch: a later branch that Ajv tried has coerced
 * it again, or has removed fields from it. So each view is tried only if no branch fits in the view before.
 */
const VIEWS = ['asStockExactly', 'coerced', 'coercedAndStripped'] as const

/** The index of the first branch from `start` on that fits in the strictest view in which any does, or -1. */
export function acceptedBranch (branches: Condition[], value: unknown, tests: BranchTests, start = 0): number {
  for (const view of VIEWS) {
    const matcher = tests.matcher(view)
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
