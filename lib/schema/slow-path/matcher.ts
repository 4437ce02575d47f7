import { types } from 'node:util'
import { valueTooDeep, within } from '../../errors.js'
import { isObject, isRawJson, type Fields } from '../../values/objects.js'
import type { ArrayCondition, Condition, ObjectCondition, Parts } from '../plan/condition.js'
import { isRich, Walk } from '../walk.js'
import { digitsOf, isNumberClass } from './numbers.js'

/** A verdict that took more steps than this is remembered. Nested and recursive unions ask for the same ones again and again. */
const STEPS_WORTH_KEEPING = 32

interface Verdict {
  holds: boolean
  hasConversions: boolean
  hasGuesses: boolean
}

/** The walk's matcher of either kind. */
export function matcherOf (walk: Walk, isLenient: boolean): Matcher {
  const matchers = (walk.tests ??= []) as Matcher[]
  return (matchers[Number(isLenient)] ??= new Matcher(walk, isLenient))
}

/**
 * Tests values against conditions. It gives stock Fastify's verdict, except that a bigint, a decimal, a Map or a Set counts as
 * what it is sent as. A lenient one sees every value as its `toJSON` or the provider's `default` leaves it.
 */
class Matcher {
  /** See {@link Walk.specimen}. */
  static readonly specimen = new Matcher(Walk.specimen, false)

  /** Counts the values that were seen as something else. */
  conversions = 0
  /** Counts those among them that may be sent as a number or as text, and so can fit two conditions that exclude each other. */
  #guesses = 0
  #steps = 0
  #verdicts: Map<Condition, Map<unknown, Verdict>> | undefined
  readonly #walk: Walk
  readonly #isLenient: boolean

  constructor (walk: Walk, isLenient: boolean) {
    this.#walk = walk
    this.#isLenient = isLenient
  }

  holds (condition: Condition, value: unknown, depth: number): boolean {
    const firstStep = this.#steps++
    const known = this.#verdicts?.get(condition)?.get(value)
    if (known !== undefined) {
      this.conversions += Number(known.hasConversions)
      this.#guesses += Number(known.hasGuesses)
      return known.holds
    }
    const { conversions } = this
    const guesses = this.#guesses
    const holds = this.#holdsHere(condition, value, depth) && (condition.parts === undefined || this.#partsHold(condition.parts, value, depth))
    if (this.#steps - firstStep > STEPS_WORTH_KEEPING) {
      const verdicts = (this.#verdicts ??= new Map<Condition, Map<unknown, Verdict>>())
      const verdict = { holds, hasConversions: this.conversions > conversions, hasGuesses: this.#guesses > guesses }
      verdicts.set(condition, (verdicts.get(condition) ?? new Map<unknown, Verdict>()).set(value, verdict))
    }
    return holds
  }

  #holdsHere (condition: Condition, value: unknown, depth: number): boolean {
    const { values, keywords, object, array } = condition
    const hasTypes = condition.types !== undefined && condition.typesSince <= this.#walk.compilation
    if (!hasTypes && (values ?? keywords ?? object ?? array) === undefined) return true
    const subject = isRich(value) || (this.#isLenient && isObject(value)) ? this.#subjectOf(value, condition) : value
    if (subject === NO_SUBJECT || (hasTypes && !hasType(condition, subject))) return false
    if (values?.has(subject) === false || keywords?.(subject) === false) return false
    if (!isObject(subject) || (Array.isArray(subject) ? array : object) === undefined) return true
    if (depth >= this.#walk.maxDepth) throw valueTooDeep(this.#walk.maxDepth)
    return Array.isArray(subject) ? this.#itemsHold(array!, subject, depth + 1) : this.#fieldsHold(object!, subject, depth + 1)
  }

  #subjectOf (value: unknown, condition: Condition): unknown {
    const walk = this.#walk
    const { isStock } = walk.dialect
    const mayBeNumber = !isObject(value) || isRawJson(value) || this.#isLenient || (!isStock && isNumberClass(value))
    const digits = mayBeNumber ? digitsOf(value, walk) : undefined
    if (digits !== undefined && !/^-?0\d/.test(digits)) {
      this.conversions++
      this.#guesses++
      const number = Math.max(-Number.MAX_VALUE, Math.min(Number(digits), Number.MAX_VALUE))
      if (condition.wantsNumber && hasType(condition, number)) return number
      if (!isObject(value) || this.#isLenient) return digits
      // As in stock Fastify, its `toJSON` makes it a string of any pattern. But it is no object.
      return condition.types?.includes('string') === false ? NO_SUBJECT : value
    }
    const object = value as Fields
    const isCollection = object.toJSON === undefined && (types.isMap(object) || types.isSet(object) ||
      (!isStock && types.isTypedArray(object) && condition.types?.includes('object') !== true))
    if (!this.#isLenient && !isCollection && !isRawJson(object)) return object
    this.conversions++
    const converted = walk.resolve(object, true)
    if (isRawJson(converted)) return JSON.parse(converted.rawJSON)
    return typeof converted === 'bigint' ? this.#subjectOf(converted, condition) : converted
  }

  #fieldsHold ({ required, properties, patterns, additional, names, dependencies }: ObjectCondition, fields: Fields, depth: number): boolean {
    this.#steps += required.length
    for (const key of required) if (fields[key] === undefined) return false
    let key = ''
    try {
      for (const [name, condition] of properties) {
        const field = fields[key = name]
        if (field !== undefined && !this.holds(condition, field, depth)) return false
      }
      if (patterns.length > 0 || (additional ?? names) !== undefined) {
        for (key in fields) {
          this.#steps++
          if (names !== undefined && !this.holds(names, key, depth)) return false
          const matching = patterns.filter(({ pattern }) => pattern.test(key)).map(({ condition }) => condition)
          if (matching.length === 0 && additional !== undefined && !properties.has(key)) matching.push(additional)
          // A field that is forbidden is not read.
          if (matching.some((condition) => condition.types?.length === 0 || !this.holds(condition, fields[key], depth))) return false
        }
      }
    } catch (error) {
      throw within(error, key)
    }
    return dependencies.every(([name, condition]) => fields[name] === undefined || this.holds(condition, fields, depth - 1))
  }

  #itemsHold ({ tuple, items, contains }: ArrayCondition, list: unknown[], depth: number): boolean {
    const count = items === undefined ? Math.min(tuple.length, list.length) : list.length
    let index = 0
    try {
      for (; index < count; index++) if (!this.holds(tuple[index] ?? items!, list[index], depth)) return false
    } catch (error) {
      throw within(error, index)
    }
    return contains === undefined || list.some((item) => this.holds(contains, item, depth))
  }

  #partsHold ({ reference, allOf, anyOf, oneOf, not, if: conditional }: Parts, value: unknown, depth: number): boolean {
    const holds = (condition: Condition): boolean => this.holds(condition, value, depth)
    if (reference !== undefined && !this.holds(reference(), value, depth)) return false
    if (!allOf.every(holds) || anyOf?.some(holds) === false) return false
    if (conditional !== undefined && !holds(conditional[holds(conditional[0]) ? 1 : 2])) return false
    const guesses = this.#guesses
    const fitting = oneOf?.filter(holds).length ?? 1
    const isExcluded = fitting > 1 || (not !== undefined && holds(not))
    return fitting > 0 && (!isExcluded || this.#guesses > guesses)
  }
}

const NO_SUBJECT = Symbol('no subject')

/** Whether `value` is of one of the condition's types. To stock Fastify, an object with a `toJSON` is a string too. */
function hasType ({ types, hasStrictNumbers }: Condition, value: unknown): boolean {
  if (types === undefined) return true
  if (typeof value === 'number') {
    if (!Number.isFinite(value)) return !hasStrictNumbers && (types.includes('number') || types.includes('integer'))
    return types.includes('number') || (Number.isInteger(value) && types.includes('integer'))
  }
  if (!isObject(value)) return types.includes(value === null ? 'null' : typeof value)
  if (Array.isArray(value)) return types.includes('array')
  return types.includes('object') || (typeof value.toJSON === 'function' && types.includes('string'))
}
