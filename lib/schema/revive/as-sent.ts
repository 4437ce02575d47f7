// What a request held before Ajv coerced it, at the few places where that matters.

/** A value as the client sent it. */
export interface Sent {
  given: bigint | number | string | null
}

/** Such a value, or by their keys the members of a container that hold any. */
export type AsSent = Sent | ReadonlyMap<string, AsSent> | undefined

/** What was sent for one member of a container. Ajv may have put a lone value into an array. */
export function sentMember (asSent: AsSent, key: string | number): AsSent {
  return asSent === undefined || 'given' in asSent ? asSent : asSent.get(String(key))
}

/** What was sent for a primitive, if that is known. Ajv may have taken a lone item out of its array. */
export function sentValue (asSent: AsSent): Sent['given'] | undefined {
  if (asSent === undefined) return undefined
  return 'given' in asSent ? asSent.given : sentValue(asSent.get('0'))
}
