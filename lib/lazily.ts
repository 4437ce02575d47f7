/** A value that is computed on first use. */
export type Lazy<Value> = () => Value

/** Calls `make` on first use, and keeps its result. */
export function lazily<Value> (make: () => Value): Lazy<Value> {
  let value: Value | undefined
  return () => {
    value ??= make()
    return value
  }
}

/** What a `Map` and a `WeakMap` have in common. */
interface Cache<Key, Value> {
  get (key: Key): Value | undefined
  set (key: Key, value: Value): unknown
}

/** The value that `cache` holds for `key`. On a miss, calls `make` and stores the result. */
export function cached<Key, Value> (cache: Cache<Key, Value>, key: Key, make: () => NoInfer<Value>): Value {
  const known = cache.get(key)
  if (known !== undefined) return known

  const made = make()
  cache.set(key, made)
  return made
}
