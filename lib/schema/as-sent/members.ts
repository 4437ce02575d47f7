// Condition helpers shared by the snapshot before Ajv runs and the restore after it.
import { memberConditions, type Condition, type MemberKey } from '../condition/condition.js'

/**
 * Whether the schema has a composite rule, as Ajv calls a subschema that a valid value is allowed to fail.
 * Ajv coerces the value while it tries such a subschema. Nowhere else does it change a valid value.
 */
export function hasCompositeRule ({ parts, array }: Condition): boolean {
  return (parts?.anyOf ?? parts?.oneOf ?? parts?.if ?? parts?.not ?? array?.contains) !== undefined
}

/** The conditions for one member of a container, from all `conditions` for the container. */
export function conditionsForMember (conditions: Condition[], key: MemberKey): Condition[] {
  const declared: Condition[] = []
  for (const condition of conditions) declared.push(...memberConditions(condition, key))
  if (declared.length > 0) return declared

  const unevaluated = conditions.map(({ object, array }) => (typeof key === 'number' ? array : object)?.unevaluated)
  return unevaluated.filter((condition) => condition !== undefined)
}

/** `conditions`, and every condition reachable through `partsOf`. Each appears once, even in a recursive schema. */
export function withParts (conditions: Condition[], partsOf: (condition: Condition) => Condition[]): Condition[] {
  if (conditions.every(({ parts, object }) => parts === undefined && !object?.dependencies.length)) return conditions

  // Iterating a Set also visits what is added meanwhile.
  const all = new Set(conditions)
  for (const condition of all) {
    for (const part of partsOf(condition)) all.add(part)
  }
  return [...all]
}
