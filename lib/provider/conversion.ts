// An overriding `default` stands between a walk and the built-in one, and passes on only the value.
// So the walk leaves word with the provider of what `super.default(value)` is to do.
import type { Dialect } from '../codec/dialect.js'
import { FLASK_DIALECT } from '../codec/flask-dialect.js'
import type { JSONProvider } from './json-provider.js'

/** The built-in conversion of one object, as the running walk needs it. */
export type Fallback = (value: object) => unknown

/** The key under which a provider class names its dialect. */
export const DIALECT = Symbol('fastify-json-provider.dialect')

const fallbacks = new WeakMap<JSONProvider, Fallback | undefined>()

/** The dialect of any provider. One on another library gets values prepared as for Flask's. */
export function dialectOf (provider: JSONProvider): Dialect {
  return (provider as { [DIALECT]?: Dialect })[DIALECT] ?? FLASK_DIALECT
}

/** Runs a provider's own `default`, with `fallback` behind the built-in one. */
export function callDefault (
  provider: JSONProvider, method: (value: unknown) => unknown, value: unknown, fallback: Fallback
): unknown {
  const outer = fallbacks.get(provider)
  fallbacks.set(provider, fallback)
  try {
    return method.call(provider, value)
  } finally {
    fallbacks.set(provider, outer)
  }
}

/** The fallback of the walk that has called this provider's `default`, if one has. */
export function currentFallback (provider: JSONProvider): Fallback | undefined {
  return fallbacks.get(provider)
}
