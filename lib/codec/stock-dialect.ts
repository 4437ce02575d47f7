import { types } from 'node:util'
import { dateText, isOrdinaryDate, isUnpatchedDate } from '../values/dates.js'
import { isObject, isPlainObject, type Fields } from '../values/objects.js'
import { convertCollection, isLeftOut, refuseIfOpaque } from './convert.js'
import { NO_CONVERSION, type Conversion, type Dialect, type MethodCall } from './dialect.js'

/** Whether `JSON.stringify` writes `{}` for an object that is not plain, whatever it holds. */
export function isBlankInstance (value: object): boolean {
  return !isPlainObject(value) && Object.keys(value).every((key) => isLeftOut((value as Fields)[key]))
}

function convertByMethod (value: object, { key, fieldsOf }: MethodCall): unknown {
  const { toJSON } = value as Fields
  if (typeof toJSON !== 'function') return value
  const result: unknown = toJSON.call(value, key)
  if (!isObject(result) || typeof result.toJSON !== 'function') return result
  // JSON.stringify does not call the result's own method. We do only where it would then write nothing, as for a Date.
  if (Array.isArray(result)) return [...result]
  return result !== value && isBlankInstance(result) ? result : fieldsOf(result)
}

function convertKnown (value: object, conversion: Conversion): unknown {
  if (conversion.dateFormat === 'iso' ? isUnpatchedDate(value) : isOrdinaryDate(value)) return dateText(value as Date, conversion.dateFormat)
  const byMethod = convertByMethod(value, conversion)
  if (byMethod !== value) return byMethod
  if (types.isStringObject(value)) return String(value)
  if (types.isBoxedPrimitive(value)) return types.isSymbolObject(value) ? {} : value.valueOf()
  return (types.isMap(value) || types.isSet(value)) && isBlankInstance(value) ? convertCollection(value) : NO_CONVERSION
}

/** What `JSON.stringify` writes, except where that would be a `{}` that stands for something. */
export const STOCK_DIALECT: Dialect = {
  isStock: true,
  ending: '',
  convertByMethod,
  convertKnown,
  refuseIfOpaque (value) {
    if (!types.isTypedArray(value) && isBlankInstance(value)) refuseIfOpaque(value)
  },
  isOrdinaryDate: isUnpatchedDate
}
