import { types } from 'node:util'
import { nearestDouble } from '../../codec/exact-number.js'
import { valueTooDeep, within } from '../../errors.js'
import { isObject, isRawJson, setField, type Fields } from '../../values/objects.js'
import type { ArrayCondition, Condition, ObjectCondition, Parts } from '../plan/condition.js'
import { isRich, Walk } from '../walk.js'
import { digitsOf, isNumberClass } from './numbers.js'

/** A verdict that took more steps than this is remembered. Nested and recursive unions ask for the same ones again and again. */
const STEPS_WORTH_KEEPING = 32

const NO_SUBJECT = Symbol('no subject')

/** What the branch tests of one walk share. */
export class Tests {
  /** See {@link Walk.specimen}. */
  static specimen: Matcher

  /** Counts the values that were seen as something else. */
  conversions = 0
  steps = 0
  readonly walk: Walk
  readonly #matchers: Matcher[] = []
  #converted: Map<object, unknown> | undefined = undefined
  #contents: Map<object, unknown> | undefined = undefined

  constructor (walk: Walk) {
    this.walk = walk
  }

  static of (walk: Walk): Tests {
    return (walk.tests ??= new Tests(walk)) as Tests
  }

  matcher (isLenient: boolean, guesses: boolean): Matcher {
    return (this.#matchers[2 * Number(isLenient) + Number(guesses)] ??= new Matcher(this, isLenient, guesses))
  }

  /** Each object is converted once, so that what its `toJSON` makes anew is still known by its verdicts. */
  convert (object: object): unknown {
    const converted = (this.#converted ??= new Map())
    if (!converted.has(object)) converted.set(object, this.walk.resolve(object, true))
    this.conversions++
    return converted.get(object)
  }

  /** A copy of `value` for Ajv to compare, which would take any two Maps or Sets for equal. */
  contentOf (value: unknown): unknown {
    if (!isObject(value) || (isRich(value) && !isMapOrSet(value))) return value
    const contents = (this.#contents ??= new Map())
    if (!contents.has(value)) {
      const source = (isMapOrSet(value) ? this.convert(value) : value) as Fields
      const copy = (Array.isArray(source) ? [] : {}) as Fields
      contents.set(value, copy)
      for (const key of Object.keys(source)) setField(copy, key, this.contentOf(source[key]))
    }
    return contents.get(value)
  }
}

/**
 * Tests values against conditions. It gives stock Fastify's verdict, except that a bigint, a decimal, a Map or a Set counts as
 * what it is sent as. Its methods call each other once for each level of a value, so they use no callbacks, which would cost stack.
 */
class Matcher {
  readonly #tests: Tests
  /** Whether it sees every value as its `toJSON` or the provider's `default` leaves it. */
  readonly #isLenient: boolean
  /** Whether a bigint may count as a string too, and a decimal as a number. That may let a value in, but never shut one out. */
  readonly #guesses: boolean
  #verdicts: Map<Condition, Map<unknown, { holds: boolean, conversions: number }>> | undefined = undefined

  constructor (tests: Tests, isLenient: boolean, guesses: boolean) {
    this.#tests = tests
    this.#isLenient = isLenient
    this.#guesses = guesses
  }

  holds (given: Condition, value: unknown, depth: number): boolean {
    const tests = this.#tests
    const condition = given.alias?.() ?? given
    const { steps, conversions } = tests
    tests.steps++
    const known = this.#verdicts?.get(condition)?.get(value)
    if (known !== undefined) {
      tests.conversions += known.conversions
      return known.holds
    }

    const subject = this.#checkAlone(condition, value, depth)
    let holds = subject !== NO_SUBJECT
    if (Array.isArray(subject)) holds = condition.array === undefined || this.#itemsHold(condition.array, subject, depth + 1)
    else if (isObject(subject)) holds = condition.object === undefined || this.#fieldsHold(condition.object, subject, depth + 1)
    holds &&= condition.parts === undefined || this.#partsHold(condition.parts, value, depth)

    if (tests.steps - steps > STEPS_WORTH_KEEPING) this.#remember(condition, value, holds, tests.conversions > conversions)
    return holds
  }

  #remember (condition: Condition, value: unknown, holds: boolean, hasConversions: boolean): void {
    const verdicts = (this.#verdicts ??= new Map())
    verdicts.set(condition, (verdicts.get(condition) ?? new Map()).set(value, { holds, conversions: Number(hasConversions) }))
  }

  /** What `value` counts as, or {@link NO_SUBJECT} if that fails a keyword that does not descend. */
  #checkAlone (condition: Condition, value: unknown, depth: number): unknown {
    const { values, keywords, object, array } = condition
    const { walk } = this.#tests
    const hasTypes = condition.types !== undefined && condition.typesSince <= walk.compilation
    if (!hasTypes && (values ?? keywords ?? object ?? array) === undefined) return value
    const subject = isRich(value) || (this.#isLenient && isObject(value)) ? this.#subjectOf(value, condition) : value
    if (subject === NO_SUBJECT || (hasTypes && !hasType(condition, subject))) return NO_SUBJECT
    if (isObject(subject) && depth >= walk.maxDepth) throw valueTooDeep(walk.maxDepth)
    return values?.has(subject) === false || keywords?.(condition.comparesContent ? this.#tests.contentOf(subject) : subject) === false ? NO_SUBJECT : subject
  }

  #subjectOf (value: unknown, condition: Condition): unknown {
    const tests = this.#tests
    const { isStock } = tests.walk.dialect
    const isBare = !isObject(value) || isRawJson(value)
    const digits = isBare || this.#isLenient || (!isStock && isNumberClass(value)) ? digitsOf(value, tests.walk) : undefined
    if (digits !== undefined && !/^-?0\d/.test(digits)) {
      tests.conversions++
      const number = nearestDouble(digits)
      if (!this.#guesses && (isBare || condition.types !== undefined)) return isBare ? number : value
      if (condition.wantsNumber && hasType(condition, number)) return number
      if (isBare || this.#isLenient) return digits
      // As in stock Fastify, a `toJSON` makes it a string of any pattern. It then has no fields to send as an object.
      return typeof value.toJSON === 'function' && condition.types?.includes('string') === false ? NO_SUBJECT : value
    }
    const object = value as Fields
    const isCollection = isMapOrSet(object) || (!isStock && object.toJSON === undefined && types.isTypedArray(object) && condition.types?.includes('object') !== true)
    if (!this.#isLenient && !isCollection && !isBare) return object
    const converted = tests.convert(object)
    if (isRawJson(converted)) return JSON.parse(converted.rawJSON)
    return typeof converted === 'bigint' ? this.#subjectOf(converted, condition) : converted
  }

  #fieldsHold (condition: ObjectCondition, fields: Fields, depth: number): boolean {
    const { required, keys, properties, dependencies } = condition
    this.#tests.steps += required.length
    for (let i = 0; i < required.length; i++) if (fields[required[i]!] === undefined) return false
    for (let i = 0; i < keys.length; i++) {
      try {
        const field = fields[keys[i]!]
        if (field !== undefined && !this.holds(properties.get(keys[i]!)!, field, depth)) return false
      } catch (error) {
        throw within(error, keys[i]!)
      }
    }
    for (let i = 0; i < dependencies.length; i++) if (fields[dependencies[i]![0]] !== undefined && !this.holds(dependencies[i]![1], fields, depth - 1)) return false
    return (condition.patterns.length === 0 && (condition.additional ?? condition.names) === undefined) || this.#everyKeyHolds(condition, fields, depth)
  }

  #everyKeyHolds ({ properties, patterns, additional, names }: ObjectCondition, fields: Fields, depth: number): boolean {
    for (const key in fields) {
      this.#tests.steps++
      const conditions = patterns.filter(({ pattern }) => pattern.test(key)).map(({ condition }) => condition)
      if (conditions.length === 0 && additional !== undefined && !properties.has(key)) conditions.push(additional)
      try {
        if (names !== undefined && !this.holds(names, key, depth)) return false
        // A field that is forbidden is not read.
        for (const condition of conditions) if (condition.types?.length === 0 || !this.holds(condition, fields[key], depth)) return false
      } catch (error) {
        throw within(error, key)
      }
    }
    return true
  }

  #itemsHold ({ tuple, items, contains }: ArrayCondition, list: unknown[], depth: number): boolean {
    const count = items === undefined ? Math.min(tuple.length, list.length) : list.length
    let index = 0
    try {
      for (; index < count; index++) if (!this.holds(tuple[index] ?? items!, list[index], depth)) return false
    } catch (error) {
      throw within(error, index)
    }
    if (contains === undefined) return true
    for (index = 0; index < list.length; index++) if (this.holds(contains, list[index], depth)) return true
    return false
  }

  #partsHold (parts: Parts, value: unknown, depth: number): boolean {
    const { allOf, anyOf, oneOf } = parts
    if (parts.reference !== undefined && !this.holds(parts.reference(), value, depth)) return false
    for (let i = 0; i < allOf.length; i++) if (!this.holds(allOf[i]!, value, depth)) return false
    if (anyOf !== undefined) {
      let i = 0
      while (i < anyOf.length && !this.holds(anyOf[i]!, value, depth)) i++
      if (i === anyOf.length) return false
    }
    if (parts.if !== undefined && !this.holds(parts.if[this.holds(parts.if[0], value, depth) ? 1 : 2], value, depth)) return false
    if (oneOf === undefined && parts.not === undefined) return true

    const exact = this.#tests.matcher(this.#isLenient, false)
    const fitting = oneOf === undefined ? 1 : this.#count(oneOf, value, depth)
    if (fitting === 0 || (fitting > 1 && exact.#count(oneOf!, value, depth) > 1)) return false
    return parts.not === undefined || !exact.holds(parts.not, value, depth)
  }

  #count (conditions: Condition[], value: unknown, depth: number): number {
    let count = 0
    for (let i = 0; i < conditions.length; i++) count += Number(this.holds(conditions[i]!, value, depth))
    return count
  }
}

Tests.specimen = new Tests(Walk.specimen).matcher(false, true)

function isMapOrSet (object: Fields): boolean {
  return object.toJSON === undefined && (types.isMap(object) || types.isSet(object))
}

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
