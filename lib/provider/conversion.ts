// An app's `default` stands between the encoder and the built-in `default`, and passes on only the value.
// So the encoder notes here what `super.default(value)` is to do: it depends on the key and on the call's options.
import type { Dialect } from '../codec/dialect.js'
import { FLASK_DIALECT } from '../codec/flask-dialect.js'
import type { JSONProvider } from './json-provider.js'
import { withProperty } from './with-property.js'

/** The built-in conversion of one object, as the running walk needs it. */
export type Fallback = (value: object) => unknown

/** The key under which a provider class names its dialect. */
export const DIALECT = Symbol('fastify-json-provider.dialect')

/** The innermost call of an app's `default` that is running. */
const running: { call: { provider: JSONProvider, fallback: Fallback } | undefined } = { call: undefined }

/** The dialect of any provider. One on another library gets values prepared as for Flask's. */
export function dialectOf (provider: JSONProvider): Dialect {
  return (provider as { [DIALECT]?: Dialect })[DIALECT] ?? FLASK_DIALECT
}

/** Runs a provider's own `default`, with `fallback` behind the built-in one. */
export function callDefault (
  provider: JSONProvider, method: (value: unknown) => unknown, value: unknown, fallback: Fallback
): unknown {
  return withProperty(running, 'call', { provider, fallback }, () => method.call(provider, value))
}

/** The fallback of the walk that has called this provider's `default`, if one has. */
export function currentFallback (provider: JSONProvider): Fallback | undefined {
  return running.call?.provider === provider ? running.call.fallback : undefined
}
