// Helpers for the built-in tags: tagging a container's members, and telling a class from its subclasses.
import { types } from 'node:util'
import { addPathSegment, type PathSegment } from '../errors.js'
import type { TaggedJSONSerializer } from './serializer.js'

/** Tags one member of a container, so that an error in it gets a path. */
export function tagMember (serializer: TaggedJSONSerializer, member: unknown, segment: PathSegment): unknown {
  try {
    return serializer.tag(member)
  } catch (error) {
    throw addPathSegment(error, segment)
  }
}

/** Tags every item of a list. */
export function tagItems (serializer: TaggedJSONSerializer, items: readonly unknown[]): unknown[] {
  const tagged: unknown[] = []
  for (let i = 0; i < items.length; i++) tagged.push(tagMember(serializer, items[i], i) ?? null)
  return tagged
}

/** Whether an instance's class directly extends `Object`. A subclass would be lost in a round trip. */
export function isOfBaseClass (instance: object): boolean {
  const ownPrototype: unknown = Object.getPrototypeOf(instance)
  const parentPrototype: unknown = Object.getPrototypeOf(ownPrototype)
  return Object.getPrototypeOf(parentPrototype) === null
}

/** Whether `value` is a `Date`, and not of a subclass. The `Date` class of fake timers is accepted. */
export function isBaseDate (value: unknown): value is Date {
  if (!types.isDate(value)) return false
  return Object.getPrototypeOf(value) === Date.prototype || isOfBaseClass(value) || value.constructor.name === 'Date'
}
