// Lazy copies of instances, so that the getter of a field that the schema omits never runs.
import type { Fields } from '../values/objects.js'

const copies = new WeakSet<object>()

/** Whether {@link unreadCopy} made `object`. */
export function isUnreadCopy (object: object): boolean {
  return copies.has(object)
}

/** Like `{ ...instance }`, but a getter runs only when its field is read. */
export function unreadCopy (instance: object): Fields {
  const copy: Fields = {}
  copies.add(copy)
  for (const key of Object.keys(instance)) {
    if (key === 'toJSON') continue
    const own = { enumerable: true, configurable: true }
    Object.defineProperty(copy, key, {
      ...own,
      get: () => (instance as Fields)[key],
      set: (value: unknown) => Object.defineProperty(copy, key, { ...own, value, writable: true })
    })
  }
  return copy
}
