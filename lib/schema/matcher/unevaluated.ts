// Finds the members that `unevaluatedProperties` and `unevaluatedItems` apply to.
import type { Fields } from '../../values/objects.js'
import { certainParts, memberConditions, type Condition, type MemberKey } from '../condition/condition.js'

/** Tests the container against a condition. */
type Holds = (condition: Condition) => boolean

/** The keys or indexes of `container` that neither `condition` nor any of its matching parts describes. */
export function unevaluatedKeys (condition: Condition, container: Fields, holds: Holds): MemberKey[] {
  // Iterating a Set also visits what is added meanwhile.
  const matching = new Set([condition])
  for (const each of matching) {
    for (const part of matchingParts(each, container, holds)) matching.add(part)
  }

  const parts = [...matching]
  const isArray = Array.isArray(container)
  if (parts.some((part) => evaluatesAll(part, isArray, part !== condition))) return []

  const keys: MemberKey[] = isArray ? [...container.keys()] : Object.keys(container)
  return keys.filter((key) => parts.every((part) => memberConditions(part, key).length === 0))
}

function matchingParts (condition: Condition, container: Fields, holds: Holds): Condition[] {
  const { parts, object } = condition
  const branches = [...parts?.anyOf ?? [], ...parts?.oneOf ?? []].filter(holds)
  const dependents = object?.dependencies.filter(({ key }) => container[key] !== undefined) ?? []
  const matching = [...certainParts(condition), ...branches, ...dependents.map((each) => each.condition)]
  if (parts?.if === undefined) return matching

  const { test, whenTrue, whenFalse } = parts.if
  return holds(test) ? [...matching, test, whenTrue] : [...matching, whenFalse]
}

/** Whether a condition counts as evaluating every member. `contains` does in Ajv, and a blind spot is assumed to. */
function evaluatesAll ({ object, array, blindSpot }: Condition, isArray: boolean, isNested: boolean): boolean {
  const ofType = isArray ? array : object
  if (blindSpot !== undefined || (isNested && ofType?.unevaluated !== undefined)) return true
  return isArray ? array?.contains !== undefined : object?.allowsAdditional === true
}
