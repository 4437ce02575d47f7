import { types } from 'node:util'
import { isConvertibleCollection, STOCK_DIALECT } from '../../codec/stock-dialect.js'
import { dateText, isOrdinaryDate } from '../../values/dates.js'
import { isObject, type Fields } from '../../values/objects.js'
import { attempt, coerce } from '../convert/coerce.js'
import { isIntegerText } from '../rich-values.js'
import type { Converter, SchemaDialect } from './schema-dialect.js'

/** Accepts any `Date`, since stock Fastify ignores a date's `toJSON` under a schema. */
function isDate (value: unknown): value is Date {
  return value instanceof Date || isOrdinaryDate(value)
}

/** Stock Fastify calls `toString`. We use `toJSON` only where `toString` would give `[object Object]`. */
function orItsJson (value: unknown, converter: Converter): unknown {
  const losesContent = isObject(value) && typeof value.toJSON === 'function' && !definesText(value)
  return losesContent ? converter.resolve(value) : value
}

/**
 * Whether `value` has a custom `toString`.
 * Its root prototype may be another realm's `Object.prototype`, as in Jest.
 */
function definesText (value: object): boolean {
  let root = value
  while (Object.getPrototypeOf(root) !== null) root = Object.getPrototypeOf(root) as object
  return root === value ? typeof value.toString === 'function' : value.toString !== root.toString
}

function underString (value: unknown, converter: Converter): unknown {
  const given = converter.convertByOwnDefault(value)
  return isDate(given) ? dateText(given, converter.dateFormat) : orItsJson(given, converter)
}

function underUnsafeString (value: unknown, converter: Converter): unknown {
  return coerce(orItsJson(value, converter), 'string', String)
}

/** An instance counts as the double that stock Fastify sends. An integer class, such as `Long`, keeps its digits. */
function underNumber (value: unknown, converter: Converter): unknown {
  const given = converter.convertByOwnDefault(value)
  const double = isObject(given) ? attempt(Number, given) : undefined
  if (!Number.isFinite(double)) return given
  return Number.isSafeInteger(double) ? double : digitsOfIntegerClass(given as Fields, double) ?? double
}

function digitsOfIntegerClass (instance: Fields, double: unknown): string | undefined {
  const isDecimalClass = typeof instance.toFixed === 'function'
  const text = isDecimalClass ? undefined : attempt(String, instance)
  return isIntegerText(text) && Number(text) === double ? text : undefined
}

/** Stock Fastify calls `JSON.stringify` on each unfiltered value separately, so `toJSON` gets an empty key. */
function copyOfWhole (value: unknown, converter: Converter): unknown {
  const hasToJson = typeof value !== 'bigint' && typeof (value as Fields | null | undefined)?.toJSON === 'function'
  return hasToJson ? converter.convert(value as object, '') : value
}

/** The stock dialect under a schema: a value is converted as by Fastify's serializer, unless that loses its content. */
export const STOCK_UNDER_SCHEMA: SchemaDialect = {
  ...STOCK_DIALECT,
  isDate,
  // Stock Fastify cuts the day off a year of six digits.
  maxDatePartLength: 10,
  underString,
  underUnsafeString,
  underNumber,
  keyOfWhole: () => '',
  copyOfWhole,
  readsEntriesOf: isConvertibleCollection,
  // Stock Fastify sends even a Map's `size`.
  keepsGettersOf: () => true,
  staysObject: (instance) => !types.isSet(instance),
  isDecimal: () => false,
  convertsTypedArrays: false
}
