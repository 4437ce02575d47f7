import type { DateFormat } from '../values/dates.js'

/** What {@link Dialect.convertKnown} returns for an instance that has no conversion. */
export const NO_CONVERSION = Symbol('no conversion')

/** How an object's `toJSON` is called. */
export interface MethodCall {
  /** The argument for `toJSON`. */
  key: string | undefined
  /** Copies an object's own fields, all but a `toJSON` method. */
  fieldsOf: (instance: object) => object
}

/** What one conversion depends on, beside the value. */
export interface Conversion extends MethodCall {
  dateFormat: DateFormat
}

/** Whose bytes a built-in provider writes, Flask's or stock Fastify's, as far as no attribute says. */
export interface Dialect {
  isStock: boolean
  /** What follows the JSON in a response. */
  ending: string
  /** The result of the method by which an object gives its own JSON, or the object itself if it has none. */
  convertByMethod (value: object, conversion: MethodCall): unknown
  /** One step of the built-in type table, for everything but an instance's own fields. */
  convertKnown (value: object, conversion: Conversion): unknown
  /** Refuses an object that would become `{}`, where this dialect takes that for a mistake. */
  refuseIfOpaque (value: object): void
  /** Whether this date's text follows from its time alone. */
  isOrdinaryDate (value: unknown): value is Date
}
