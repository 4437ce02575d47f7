// The encoder calls an app's `default` override, which passes only the value on to `super.default(value)`.
// The built-in conversion also needs the key and the call's options, so the encoder stores it here as a fallback.
import type { Dialect } from '../codec/dialect.js'
import { FLASK_DIALECT } from '../codec/flask-dialect.js'
import type { JSONProvider } from './json-provider.js'
import { withProperty } from './with-property.js'

/** The built-in conversion of one object, bound to the current key and options. */
export type Fallback = (value: object) => unknown

/** The property in which a provider class stores its dialect: Flask's output rules or stock Fastify's. */
export const DIALECT = Symbol('fastify-json-provider.dialect')

/** The innermost running call of a provider's `default`. */
const running: { call: { provider: JSONProvider, fallback: Fallback } | undefined } = { call: undefined }

/** The provider's dialect. The default is Flask's, also for a provider that uses another JSON library. */
export function dialectOf (provider: JSONProvider): Dialect {
  return (provider as { [DIALECT]?: Dialect })[DIALECT] ?? FLASK_DIALECT
}

/** Calls `method`, a provider's `default`. During the call, the built-in `default` delegates to `fallback`. */
export function callDefault (
  provider: JSONProvider, method: (value: unknown) => unknown, value: unknown, fallback: Fallback
): unknown {
  return withProperty(running, 'call', { provider, fallback }, () => method.call(provider, value))
}

/** The fallback of the innermost {@link callDefault}, if that call is for this provider. */
export function currentFallback (provider: JSONProvider): Fallback | undefined {
  return running.call?.provider === provider ? running.call.fallback : undefined
}
