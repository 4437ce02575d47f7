import { STOCK_DIALECT } from '../codec/stock-dialect.js'
import type { DateFormat } from '../values/dates.js'
import { DIALECT } from './conversion.js'
import { DefaultJSONProvider } from './default-provider.js'

/**
 * The provider for an app with existing clients: its responses are stock Fastify's, byte for byte.
 * It differs only where stock Fastify fails or loses data: a bigint, Map or Set is written,
 * and a Promise or an iterator is refused.
 *
 * @example
 * await app.register(jsonProvider, { provider: FastifyJSONProvider })
 */
export class FastifyJSONProvider extends DefaultJSONProvider {
  /** Off: keys keep their order. */
  override sortKeys: boolean = false
  /** Off: text is sent as UTF-8. */
  override ensureAscii: boolean = false
  /** ISO, with milliseconds. */
  override dateFormat: DateFormat = 'iso'
  /** As in stock Fastify, only the call stack limits nesting. */
  override maxDepth: number = Infinity
}

Object.defineProperty(FastifyJSONProvider.prototype, DIALECT, { value: STOCK_DIALECT })
