/**
 * Sets a property for the length of one synchronous call.
 *
 * This is the plugin's one way to pass an argument past an app's override of a provider method. An override such as
 * `default(value)` or `loads(text)` hands on only the arguments that it knows.
 */
export function withProperty<Target extends object, Key extends keyof Target, Result> (
  target: Target,
  key: Key,
  value: Target[Key],
  call: () => Result
): Result {
  const wasOwn = Object.hasOwn(target, key)
  const before = target[key]
  Reflect.set(target, key, value)
  try {
    return call()
  } finally {
    // Also if it is inherited, since it may have a setter.
    Reflect.set(target, key, before)
    if (!wasOwn) Reflect.deleteProperty(target, key)
  }
}
