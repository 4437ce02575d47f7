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
  /** Converts a value with the app's custom `default` only. Returns the value unchanged if that does not apply. */
  convertByOwnDefault (value: unknown): unknown
  /** Converts a value repeatedly, until no conversion applies. */
  resolve (value: unknown): unknown
  /** Like {@link resolve}, but stops at a date. */
  resolveToDate (value: unknown): unknown
}

/** A dialect, extended with the rules in which Flask's and stock Fastify's differ under a schema. */
export interface SchemaDialect extends Dialect {
  /** Whether the date formats apply to `value`. */
  isDate (value: unknown): value is Date
  /** The length at which the text of a `date` or `time` is cut off. */
  maxDatePartLength: number
  /** Converts `value` for a `string` schema. The caller turns a result that is not a string into text. */
  underString (value: unknown, converter: Converter): unknown
  /** The text for `value` under `format: 'unsafe'`, or `undefined` to treat it like any other string. */
  underUnsafeString (value: unknown, converter: Converter): unknown
  /** Converts `value` for a `number` or `integer` schema. */
  underNumber (value: unknown, converter: Converter): unknown
  /** The key to pass to `toJSON` for a value that the schema lets through unfiltered. */
  keyOfWhole (key: PathSegment): PathSegment
  /** Prepares an unfiltered value for the projection's copy, which the provider writes later. */
  copyOfWhole (value: unknown, converter: Converter): unknown
  /** Whether a Map under `object` is read by its entries, and not by its fields. */
  readsEntriesOf (map: Map<unknown, unknown>): boolean
  /** Whether a schema can name the getters of an instance that has been converted. */
  keepsGettersOf (instance: object): boolean
  /** Whether an instance matches `object` in a list of types, whatever it converts to. */
  staysObject (instance: unknown): boolean
  /** Whether the matcher counts an instance as a number. */
  isDecimal (instance: Fields): boolean
  /** Whether the matcher converts a typed array to its sent form before testing it. */
  convertsTypedArrays: boolean
}
