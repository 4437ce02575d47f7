import { memberConditions, type Condition, type MemberKey } from '../condition/condition.js'

/**
 * Whether Ajv only tries one of the schema's subschemas, so that the value may be valid though it fails that one.
 * Ajv coerces the value for a trial too. Nowhere else does it change a valid value.
 */
export function hasTrial ({ parts, array }: Condition): boolean {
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

/** `conditions`, and all that `partsOf` leads to from them. Each is there once, also in a recursive schema. */
export function withParts (conditions: Condition[], partsOf: (condition: Condition) => Condition[]): Condition[] {
  if (conditions.every(({ parts, object }) => parts === undefined && !object?.dependencies.length)) return conditions

  // Iterating a Set also visits what is added meanwhile.
  const all = new Set(conditions)
  for (const condition of all) {
    for (const part of partsOf(condition)) all.add(part)
  }
  return [...all]
}
