/**
 * Sets a property for the duration of one synchronous call.
 *
 * This is the plugin's only way to pass an argument past an app's override of a provider method. An override such as
 * `default(value)` or `loads(text)` forwards only the arguments that it declares.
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
    // Restores an inherited property by assignment too, since it may have a setter.
    Reflect.set(target, key, before)
    if (!wasOwn) Reflect.deleteProperty(target, key)
  }
}
