import type { Condition } from './condition.js'
import type { Lazy, Plan } from './plan.js'

/** The plan for each item, where a plan has just one way to send a list. */
export function itemPlanOf (plan: Plan): Lazy<Plan> | undefined {
  if (plan.kind === 'any') return () => plan
  // A Set visits what is added while it is iterated, and only once: a union may hold itself.
  const ways = new Set<Plan>([plan])
  for (const way of ways) {
    if (way.kind === 'if') return undefined
    if (!('options' in way)) continue
    for (const [index, option] of way.options.entries()) {
      if (way.kind === 'types' ? way.types[index] === 'array' : !refusesLists(way.conditions[index]!, [])) ways.add(option())
    }
  }
  const [list, ...others] = [...ways].filter((way) => !('options' in way))
  return list?.kind === 'array' && others.length === 0 && list.tuple === undefined ? list.items : undefined
}

/** Whether a condition is sure to fail for a list. `outer` are those that it is a part of. */
function refusesLists (condition: Condition, outer: Condition[]): boolean {
  const { types, values, parts } = condition
  if (values !== undefined || types?.includes('array') === false) return true
  return parts !== undefined && !outer.includes(condition) &&
    [...parts.allOf, ...parts.reference === undefined ? [] : [parts.reference()]].some((part) => refusesLists(part, [...outer, condition]))
}
