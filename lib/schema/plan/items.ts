import type { Lazy } from '../../lazily.js'
import { certainParts, type Condition } from '../condition/condition.js'
import { isChoice, type ChoicePlan, type Plan } from './plan.js'

/** The plan for each item, if `plan` has exactly one way to send an array. */
export function itemPlanOf (plan: Plan): Lazy<Plan> | undefined {
  if (plan.kind === 'any') return () => plan

  // A Set visits what is added while it is iterated, and only once: a union may contain itself.
  const ways = new Set<Plan>([plan])
  for (const way of ways) {
    if (way.kind === 'if') return undefined
    if (!isChoice(way)) continue
    for (const option of optionsForLists(way)) ways.add(option())
  }

  const [list, ...others] = [...ways].filter((way) => !isChoice(way))
  const isOnlyList = list?.kind === 'array' && others.length === 0
  return isOnlyList && list.tuple === undefined ? list.items : undefined
}

function optionsForLists (plan: ChoicePlan): Array<Lazy<Plan>> {
  if (plan.kind === 'types') return plan.options.filter((_, index) => index === plan.types.indexOf('array'))
  return plan.options.filter((_, index) => !refusesLists(plan.conditions[index]!))
}

/** Whether a condition is sure to fail for a list. */
function refusesLists (condition: Condition): boolean {
  const certain = new Set([condition])
  for (const each of certain) {
    if (each.values !== undefined || each.types?.includes('array') === false) return true
    for (const part of certainParts(each)) certain.add(part)
  }
  return false
}
