// Before Ajv runs: copies the parts of a request that Ajv may change although they are valid.
import { isContainer, isObject, shallowCopy } from '../../values/objects.js'
import { certainParts, conditionalParts, type Condition, type MemberKey } from '../condition/condition.js'
import { Reachability } from '../condition/reachability.js'
import { conditionsForMember, hasCompositeRule, withParts } from './members.js'

const compositeRules = new Reachability(hasCompositeRule)

/** Whether Ajv may change any valid value of this schema. If not, no snapshot is needed. */
export function needsSnapshot (condition: Condition): boolean {
  return compositeRules.from(condition)
}

/** Copies the containers in `value` that lead to a composite rule or are described inside one. The rest is shared. */
export function takeSnapshot (condition: Condition, value: unknown): unknown {
  return snapshotOf([condition], value, false)
}

function snapshotOf (described: Condition[], value: unknown, isBelowComposite: boolean): unknown {
  const isAtRisk = isBelowComposite ? described.length > 0 : described.some(needsSnapshot)
  if (!isAtRisk || !isContainer(value)) return value

  const conditions = withParts(described, partsThatAjvMayRun)
  const isInComposite = isBelowComposite || conditions.some(hasCompositeRule)
  const copy = shallowCopy(value)
  const copyMember = (key: MemberKey): void => {
    copy[key] = snapshotOf(conditionsThatAjvMayRun(conditions, key), copy[key], isInComposite)
  }

  if (Array.isArray(copy)) {
    for (let index = 0; index < copy.length; index++) {
      if (isObject(copy[index])) copyMember(index)
    }
  } else {
    for (const key in copy) {
      if (isObject(copy[key])) copyMember(key)
    }
  }
  return copy
}

function partsThatAjvMayRun (condition: Condition): Condition[] {
  const tests = [condition.parts?.if?.test, condition.parts?.not].filter((test) => test !== undefined)
  return [...certainParts(condition), ...conditionalParts(condition), ...tests]
}

function conditionsThatAjvMayRun (conditions: Condition[], key: MemberKey): Condition[] {
  const forMember = conditionsForMember(conditions, key)
  for (const { array } of conditions) {
    if (array?.contains !== undefined) forMember.push(array.contains.condition)
  }
  return forMember
}
