import { types } from 'node:util'
import { dateText, isOrdinaryDate, isUnpatchedDate } from '../values/dates.js'
import { isObject, isPlainObject, type Fields } from '../values/objects.js'
import { convertCollection, hasFieldNames, isIterator, isLeftOut, isThenable, refuseIfOpaque } from './convert.js'
import { NO_CONVERSION, type Conversion, type Dialect, type MethodCall } from './dialect.js'

/** Whether `value` is a non-plain object with no field that JSON writes, so that `JSON.stringify` gives `{}`. */
export function stringifiesAsEmpty (value: object): boolean {
  return !isPlainObject(value) && Object.keys(value).every((key) => isLeftOut((value as Fields)[key]))
}

function convertByMethod (value: object, { key, fieldsOf }: MethodCall): unknown {
  const { toJSON } = value as Fields
  if (typeof toJSON !== 'function') return value
  const result: unknown = toJSON.call(value, key)
  if (!isObject(result) || typeof result.toJSON !== 'function') return result
  // JSON.stringify does not call the result's `toJSON`. We call it only if the result, say a Date, would become `{}`.
  if (Array.isArray(result)) return [...result]
  return result !== value && stringifiesAsEmpty(result) ? result : fieldsOf(result)
}

/** Whether `value` is a Map or Set that `JSON.stringify` writes as `{}`, and whose content we can write instead. */
export function isConvertibleCollection (value: object): boolean {
  if (types.isMap(value)) return stringifiesAsEmpty(value) && hasFieldNames(value)
  return types.isSet(value) && stringifiesAsEmpty(value)
}

function convertKnown (value: object, conversion: Conversion): unknown {
  const { dateFormat } = conversion
  const isKnownDate = dateFormat === 'iso' ? isUnpatchedDate(value) : isOrdinaryDate(value)
  if (isKnownDate) return dateText(value as Date, dateFormat)

  const byMethod = convertByMethod(value, conversion)
  if (byMethod !== value) return byMethod

  if (types.isStringObject(value)) return String(value)
  if (types.isBoxedPrimitive(value)) return types.isSymbolObject(value) ? {} : value.valueOf()
  return isConvertibleCollection(value) ? convertCollection(value) : NO_CONVERSION
}

/** A Promise or an iterator in a response is always a mistake. Any other `{}` may be part of a working response. */
function refusePromiseOrIterator (value: object): void {
  const isMistake = isThenable(value) || isIterator(value)
  if (isMistake && stringifiesAsEmpty(value)) refuseIfOpaque(value)
}

/**
 * Stock Fastify's output, which is `JSON.stringify`'s, except that it writes a Map or Set and refuses a Promise
 * or an iterator, where `JSON.stringify` gives `{}`.
 */
export const STOCK_DIALECT: Dialect = {
  isStock: true,
  ending: '',
  convertByMethod,
  convertKnown,
  refuseIfOpaque: refusePromiseOrIterator,
  isOrdinaryDate: isUnpatchedDate
}
