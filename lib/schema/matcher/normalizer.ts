// Normalizes values for the matcher. A bigint, a decimal, a Map or a Set is tested in the form in which it is sent.
import { types } from 'node:util'
import { nearestDouble } from '../../codec/exact-number.js'
import { cached } from '../../lazily.js'
import { isObject, isRawJson, setField, type Fields } from '../../values/objects.js'
import { fitsBranchTypes, LATEST_TYPE_RULES, type TypeRules } from '../json-types.js'
import type { Condition } from '../condition/condition.js'
import { isIntegerText, isMapOrSet, isRich } from '../rich-values.js'
import type { Walk } from '../walk.js'
import { digitsOf } from '../convert/numbers.js'

/** How the matcher interprets values. */
export interface MatchMode {
  /** Whether every object is first converted by its `toJSON` or the provider's `default`. */
  convertsAll: boolean
  /**
   * Whether a bigint may also count as a string, and a decimal as a number.
   * Used only to accept values, not to reject.
   */
  guessesTypes: boolean
  /** Whether a value fails where the matcher cannot tell, as at an unknown `$ref`. In other modes it passes there. */
  needsProof?: boolean
  /** Whether a value also counts as a type that it can be sent as: digits as an integer, or bytes as a string. */
  isLenient?: boolean
  /** Whether Ajv's coercion may be reversed, so that a value also counts as what it may have been before. */
  coerces?: boolean
  /** Whether a required field may be absent, as when Ajv has removed it. */
  ignoresRequired?: boolean
  /** Overrides the condition's own type rules. */
  typeRules?: TypeRules
}

/** Returned instead of a normalized value when the value fails the condition, whatever its other keywords say. */
export const NO_MATCH = Symbol('no match')

/** Returned for a value that will be sent as text. The text is not made yet, so it passes any keyword. */
export const ANY_TEXT = Symbol('any text')

const LEADING_ZERO = /^-?0\d/

/** Normalizes values for one walk, and caches the conversions. */
export class ValueNormalizer {
  /** Counts conversions, so that a caller can tell whether a verdict depended on one. */
  conversionCount = 0
  readonly #walk: Walk
  /** Each object is converted once. Verdicts are cached by identity, and `toJSON` may return a new object each time. */
  #converted: Map<object, unknown> | undefined = undefined
  #contents: Map<object, unknown> | undefined = undefined

  constructor (walk: Walk) {
    this.#walk = walk
  }

  /** The value to test against `condition` in place of `value`. */
  normalize (value: unknown, condition: Condition, mode: MatchMode): unknown {
    const seen = mode.coerces === true ? coerced(value, condition) : value
    const needsConversion = isRich(seen) || (mode.convertsAll && isObject(seen))
    const normalized = needsConversion ? this.#ofRich(seen, condition, mode) : seen
    return mode.isLenient === true ? normalizeLeniently(value, normalized, condition) : normalized
  }

  #ofRich (value: unknown, condition: Condition, mode: MatchMode): unknown {
    const isBare = !isObject(value) || isRawJson(value)
    const mayBeNumber = isBare || mode.convertsAll || this.#walk.dialect.isDecimal(value)
    const digits = mayBeNumber ? digitsOf(value, this.#walk) : undefined
    if (digits !== undefined && !LEADING_ZERO.test(digits)) {
      this.conversionCount++
      return isBare ? ofBareNumber(digits, condition, mode) : ofDecimal(value, digits, condition, mode)
    }

    if (!isBare && !mode.convertsAll && !this.#isCollection(value, condition)) return value
    const converted = this.#convert(value as object)
    if (isRawJson(converted)) return JSON.parse(converted.rawJSON)
    return typeof converted === 'bigint' ? this.#ofRich(converted, condition, mode) : converted
  }

  /** A copy of `value` with Maps and Sets converted, since Ajv would treat any two Maps or Sets as equal. */
  contentOf (value: unknown): unknown {
    if (!isObject(value) || (isRich(value) && !isMapOrSet(value))) return value

    this.#contents ??= new Map()
    const known = this.#contents.get(value)
    if (known !== undefined) return known

    const source = (isMapOrSet(value) ? this.#convert(value) : value) as Fields
    const copy = (Array.isArray(source) ? [] : {}) as Fields
    // Cached before the fields are copied, since they may refer back to `value`.
    this.#contents.set(value, copy)
    for (const key of Object.keys(source)) setField(copy, key, this.contentOf(source[key]))
    return copy
  }

  #isCollection (object: Fields, condition: Condition): boolean {
    if (isMapOrSet(object)) return true

    const isTypedList = this.#walk.dialect.convertsTypedArrays && types.isTypedArray(object)
    return isTypedList && object.toJSON === undefined && condition.types?.includes('object') !== true
  }

  #convert (object: object): unknown {
    this.conversionCount++
    this.#converted ??= new Map()
    return cached(this.#converted, object, () => this.#walk.resolveToDate(object))
  }
}

/** The `converted` value if it has one of the condition's types, or else another form in which `value` can be sent. */
function normalizeLeniently (value: unknown, converted: unknown, { types: listed, format }: Condition): unknown {
  if (listed === undefined) return converted

  const canBeText = format?.takes?.(value) === true || types.isUint8Array(value)
  if (canBeText && listed.includes('string')) return ANY_TEXT

  const candidates = [converted, value]
  if (isIntegerText(value)) candidates.push(nearestDouble(value))
  return candidates.find((each) => fitsBranchTypes(listed, each, LATEST_TYPE_RULES)) ?? converted
}

/** A value of one of the condition's types that Ajv may have coerced into `value`, or else `value`. */
export function coerced (value: unknown, { types: listed, typeRules }: Condition): unknown {
  if (listed === undefined) return value

  const lone: unknown = Array.isArray(value) && value.length === 1 ? value[0] : value
  if (isObject(lone)) return value

  const text = String(lone ?? '')
  const number = text.trim() === '' ? NaN : Number(text)
  const flags = [true, false].filter((flag) => String(flag) === text)
  const candidates = [value, lone, number, text, ...flags, [lone]]
  return candidates.find((each) => fitsBranchTypes(listed, each, typeRules)) ?? value
}

/** Normalizes a bigint or a raw JSON number. */
function ofBareNumber (digits: string, condition: Condition, { guessesTypes }: MatchMode): unknown {
  const number = nearestDouble(digits)
  return !guessesTypes || takesAsNumber(condition, number) ? number : digits
}

function ofDecimal (value: Fields, digits: string, condition: Condition, mode: MatchMode): unknown {
  if (!mode.guessesTypes && condition.types !== undefined) return value

  const number = nearestDouble(digits)
  if (takesAsNumber(condition, number)) return number
  if (mode.convertsAll) return digits

  // As in stock Fastify, a decimal with `toJSON` matches any string schema. It has no fields to send as an object.
  const isOnlyText = typeof value.toJSON === 'function'
  return isOnlyText && condition.types?.includes('string') === false ? NO_MATCH : value
}

function takesAsNumber ({ wantsNumber, types: listed, typeRules }: Condition, number: number): boolean {
  return wantsNumber && (listed === undefined || fitsBranchTypes(listed, number, typeRules))
}
