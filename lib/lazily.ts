/** A value that is worked out when it is first asked for. */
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

/** The value that `cache` holds for `key`. If it has none, `make` gives it one. */
export function cached<Key, Value> (cache: Cache<Key, Value>, key: Key, make: () => NoInfer<Value>): Value {
  const known = cache.get(key)
  if (known !== undefined) return known

  const made = make()
  cache.set(key, made)
  return made
}
