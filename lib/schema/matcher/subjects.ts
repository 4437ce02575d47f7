// What a value counts as in a branch test. A bigint, a decimal, a Map or a Set counts as what it is sent as.
import { types } from 'node:util'
import { nearestDouble } from '../../codec/exact-number.js'
import { cached } from '../../lazily.js'
import { isObject, isRawJson, setField, type Fields } from '../../values/objects.js'
import { fitsBranchTypes, LATEST_TYPE_RULES, type TypeRules } from '../json-types.js'
import type { Condition } from '../condition/condition.js'
import { isIntegerText, isMapOrSet, isRich } from '../rich-values.js'
import type { Walk } from '../walk.js'
import { digitsOf } from '../convert/numbers.js'

/** How a test sees values. */
export interface View {
  /** Whether it sees every value as its `toJSON` or the provider's `default` leaves it. */
  convertsAll: boolean
  /** Whether a bigint may count as a string too, and a decimal as a number. That lets values in, and shuts none out. */
  guesses: boolean
  /** Whether a value fails where the matcher cannot tell, as in a blind spot. In other views it passes there. */
  needsProof?: boolean
  /** Whether a value also counts as a type that it can be sent as: digits as an integer, or bytes as a string. */
  isLenient?: boolean
  /** Whether a value counts as any that Ajv may have coerced into it. */
  coerces?: boolean
  /** Whether a required field may be absent, as when Ajv has removed it. */
  ignoresRequired?: boolean
  /** In place of those of the app's serializer. */
  typeRules?: TypeRules
}

/** In place of a subject: the value fails the condition, whatever else that says. */
export const NO_SUBJECT = Symbol('no subject')

const LEADING_ZERO = /^-?0\d/

/** The subjects of one walk's tests. */
export class Subjects {
  /** Counts the values that were seen as something else. */
  conversionCount = 0
  readonly #walk: Walk
  /** Each object is converted once, so that what its `toJSON` makes anew is still known by its verdicts. */
  #converted: Map<object, unknown> | undefined = undefined
  #contents: Map<object, unknown> | undefined = undefined

  constructor (walk: Walk) {
    this.#walk = walk
  }

  /** What `condition` is to judge in place of `value`. */
  of (value: unknown, condition: Condition, view: View): unknown {
    const seen = view.coerces === true ? coerced(value, condition) : value
    const needsConversion = isRich(seen) || (view.convertsAll && isObject(seen))
    const subject = needsConversion ? this.#ofRich(seen, condition, view) : seen
    return view.isLenient === true ? lenientSubject(value, subject, condition) : subject
  }

  #ofRich (value: unknown, condition: Condition, view: View): unknown {
    if (condition.format?.name === 'byte' && !view.convertsAll && types.isUint8Array(value)) {
      this.conversionCount++
      return asBuffer(value)
    }

    const isBare = !isObject(value) || isRawJson(value)
    const mayBeNumber = isBare || view.convertsAll || this.#walk.dialect.isDecimal(value)
    const digits = mayBeNumber ? digitsOf(value, this.#walk) : undefined
    if (digits !== undefined && !LEADING_ZERO.test(digits)) {
      this.conversionCount++
      return isBare ? ofBareNumber(digits, condition, view) : ofDecimal(value, digits, condition, view)
    }

    if (!isBare && !view.convertsAll && !this.#isCollection(value, condition)) return value
    const converted = this.#convert(value as object)
    if (isRawJson(converted)) return JSON.parse(converted.rawJSON)
    return typeof converted === 'bigint' ? this.#ofRich(converted, condition, view) : converted
  }

  /** A copy of `value` for Ajv to compare, which would take any two Maps or Sets for equal. */
  contentOf (value: unknown): unknown {
    if (!isObject(value) || (isRich(value) && !isMapOrSet(value))) return value

    this.#contents ??= new Map()
    const known = this.#contents.get(value)
    if (known !== undefined) return known

    const source = (isMapOrSet(value) ? this.#convert(value) : value) as Fields
    const copy = (Array.isArray(source) ? [] : {}) as Fields
    // Before its fields, which may lead back to it.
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

/** Stands for text that is not made yet. Anything with a `toJSON` passes for a string of any pattern or format. */
const ANY_TEXT = { toJSON: String }

/** The `converted` value if it has one of the condition's types, or else another form in which `value` can be sent. */
function lenientSubject (value: unknown, converted: unknown, { types: listed, format }: Condition): unknown {
  if (listed === undefined) return converted
  if (format?.takes?.(value) === true && listed.includes('string')) return ANY_TEXT

  const candidates = [converted, types.isUint8Array(value) ? ANY_TEXT : value]
  if (isIntegerText(value)) candidates.push(nearestDouble(value))
  return candidates.find((each) => fitsBranchTypes(listed, each, LATEST_TYPE_RULES)) ?? converted
}

function asBuffer ({ buffer, byteOffset, byteLength }: Uint8Array): Buffer {
  return Buffer.from(buffer, byteOffset, byteLength)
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

/** For a bigint or raw JSON. */
function ofBareNumber (digits: string, condition: Condition, { guesses }: View): unknown {
  const number = nearestDouble(digits)
  return !guesses || takesAsNumber(condition, number) ? number : digits
}

function ofDecimal (value: Fields, digits: string, condition: Condition, view: View): unknown {
  if (!view.guesses && condition.types !== undefined) return value

  const number = nearestDouble(digits)
  if (takesAsNumber(condition, number)) return number
  if (view.convertsAll) return digits

  // As in stock Fastify, a `toJSON` makes it a string of any pattern. It then has no fields to send as an object.
  const isOnlyText = typeof value.toJSON === 'function'
  return isOnlyText && condition.types?.includes('string') === false ? NO_SUBJECT : value
}

function takesAsNumber ({ wantsNumber, types: listed, typeRules }: Condition, number: number): boolean {
  return wantsNumber && (listed === undefined || fitsBranchTypes(listed, number, typeRules))
}
