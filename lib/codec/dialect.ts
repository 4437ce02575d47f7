import type { DateFormat } from '../values/dates.js'

/** What {@link Dialect.convertKnown} returns for an instance that has no conversion. */
export const NO_CONVERSION = Symbol('no conversion')

/** How an object's `toJSON` is called. */
export interface MethodCall {
  /** The argument for `toJSON`. */
  key: string | undefined
  /** Copies an object's own fields, except a `toJSON` method. */
  fieldsOf: (instance: object) => object
}

/** The inputs of one conversion, other than the value. */
export interface Conversion extends MethodCall {
  dateFormat: DateFormat
}

/** The output rules of a built-in provider that its attributes do not control: Flask's or stock Fastify's. */
export interface Dialect {
  isStock: boolean
  /** The text after the JSON in a response body: a newline, or nothing. */
  ending: string
  /** Calls the object's `toJSON`, or in Flask's dialect its `__html__`. Returns the object itself if it has neither. */
  convertByMethod (value: object, conversion: MethodCall): unknown
  /** Applies one built-in conversion, as for a Date or Map. Returns {@link NO_CONVERSION} if none applies. */
  convertKnown (value: object, conversion: Conversion): unknown
  /** Throws for an object that would become `{}`, if this dialect treats that as a mistake. */
  refuseIfOpaque (value: object): void
  /** Whether `value` is a Date with no custom serialization, so that it can be formatted from its timestamp. */
  isOrdinaryDate (value: unknown): value is Date
}
