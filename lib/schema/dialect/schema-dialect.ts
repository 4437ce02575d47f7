import type { Dialect } from '../../codec/dialect.js'
import type { PathSegment } from '../../errors.js'
import type { DateFormat } from '../../values/dates.js'
import type { Fields } from '../../values/objects.js'

/** The provider's conversions, as a walk offers them. */
export interface Converter {
  readonly dateFormat: DateFormat
  readonly hasOwnDefault: boolean
  /** One step of the provider's conversion. */
  convert (value: object, key?: string): unknown
  /** What the app's own `default` makes of a value, if anything. */
  convertByOwnDefault (value: unknown): unknown
  /** Converts a value as far as it goes. */
  resolve (value: unknown): unknown
  /** Converts a value until it is a date, or as far as it goes. */
  resolveToDate (value: unknown): unknown
}

/** A dialect, with all that Flask's and stock Fastify's do differently under a schema. */
export interface SchemaDialect extends Dialect {
  /** Whether the date formats apply to `value`. */
  isDate (value: unknown): value is Date
  /** How much is sent of the text of a date or time. */
  maxDatePartLength: number
  /** What stands for `value` under `string`. A result that is no text is left to `toString`. */
  underString (value: unknown, converter: Converter): unknown
  /** The text for `value` under `format: 'unsafe'`, if that differs from any other string's. */
  underUnsafeString (value: unknown, converter: Converter): unknown
  /** What stands for `value` under `number` or `integer`. */
  underNumber (value: unknown, converter: Converter): unknown
  /** The key that `toJSON` is given, where the schema passes a value on whole. */
  keyOfWhole (key: PathSegment): PathSegment
  /** Such a value, for a copy that the provider writes later. */
  copyOfWhole (value: unknown, converter: Converter): unknown
  /** Whether a Map under `object` is read by its entries, and not by its fields. */
  readsEntriesOf (map: Map<unknown, unknown>): boolean
  /** Whether a schema can name the getters of an instance that has been converted. */
  keepsGettersOf (instance: object): boolean
  /** Whether an instance takes `object` from a list of types, whatever it converts to. */
  staysObject (instance: unknown): boolean
  /** Whether a branch test counts an instance as a number. */
  isDecimal (instance: Fields): boolean
  /** Whether a branch test counts a typed array as what it is sent as. */
  convertsTypedArrays: boolean
}
