import { within, type Step } from '../errors.js'
import type { TaggedJSONSerializer } from './serializer.js'

/** Tags one member of a container, so that an error in it gets a path. */
export function tagMember (serializer: TaggedJSONSerializer, member: unknown, step: Step): unknown {
  try {
    return serializer.tag(member)
  } catch (error) {
    throw within(error, step)
  }
}

/** Tags every item of a list. */
export function tagItems (serializer: TaggedJSONSerializer, items: readonly unknown[]): unknown[] {
  const tagged: unknown[] = []
  for (let i = 0; i < items.length; i++) tagged.push(tagMember(serializer, items[i], i) ?? null)
  return tagged
}

/** Whether an instance's class extends only `Object`. A subclass would not come back as itself. */
export function isOfBaseClass (instance: object): boolean {
  return Object.getPrototypeOf(Object.getPrototypeOf(Object.getPrototypeOf(instance))) === null
}
