import { types } from 'node:util'
import { dateText, isOrdinaryDate } from '../values/dates.js'
import { isPlainObject, type Fields } from '../values/objects.js'
import { convertCollection, refuseIfOpaque, toBase64 } from './convert.js'
import { NO_CONVERSION, type Conversion, type Dialect, type MethodCall } from './dialect.js'

function convertByMethod (value: object, { key, fieldsOf }: MethodCall): unknown {
  const { __html__: html, toJSON } = value as Fields
  if (typeof html === 'function') return String(html.call(value))
  if (typeof toJSON !== 'function') return value
  const result: unknown = toJSON.call(value, key)
  // `return this` and `return { ...this }` keep the `toJSON` method. Drop it: JSON.stringify calls it only once.
  if (result !== value && !(isPlainObject(result) && result.toJSON === toJSON)) return result
  return Array.isArray(result) ? [...result] : fieldsOf(result as object)
}

function convertKnown (value: object, conversion: Conversion): unknown {
  if (isOrdinaryDate(value)) return dateText(value, conversion.dateFormat)
  if (types.isUint8Array(value)) return toBase64(value)
  const byMethod = convertByMethod(value, conversion)
  if (byMethod !== value) return byMethod
  if (types.isBoxedPrimitive(value)) return value.valueOf()
  const collection = convertCollection(value)
  return collection === value ? NO_CONVERSION : collection
}

/** Flask's conversions, plus conversions for JavaScript's own types, such as Map and Set. */
export const FLASK_DIALECT: Dialect = {
  isStock: false,
  ending: '\n',
  convertByMethod,
  convertKnown,
  refuseIfOpaque,
  isOrdinaryDate
}
