import { valueTooDeep, within } from '../../errors.js'
import { cached } from '../../lazily.js'
import { isObject, type Fields } from '../../values/objects.js'
import { fitsBranchTypes, LATEST_TYPE_RULES } from '../json-types.js'
import {
  conditionsByKey, isTypeOnly, type ArrayCondition, type Condition, type ObjectCondition, type Parts
} from '../condition/condition.js'
import type { Walk } from '../walk.js'
import { NO_SUBJECT, Subjects, type View } from './subjects.js'
import { unevaluatedKeys } from './unevaluated.js'

/** A verdict that took more steps than this is remembered. Nested unions ask for the same ones again and again. */
const STEPS_WORTH_KEEPING = 32

const VIEWS = {
  asStock: { convertsAll: false, guesses: true },
  asStockExactly: { convertsAll: false, guesses: false },
  surely: { convertsAll: false, guesses: false, needsProof: true },
  asLatestStock: { convertsAll: false, guesses: true, typeRules: LATEST_TYPE_RULES },
  converted: { convertsAll: true, guesses: true },
  convertedExactly: { convertsAll: true, guesses: false },
  lenient: { convertsAll: true, guesses: true, isLenient: true, typeRules: LATEST_TYPE_RULES },
  coerced: { convertsAll: false, guesses: true, coerces: true },
  coercedAndStripped: { convertsAll: false, guesses: true, coerces: true, ignoresRequired: true }
} satisfies Record<string, View>

type ViewName = keyof typeof VIEWS

interface Verdict {
  holds: boolean
  hasConverted: boolean
}

/** What the branch tests of one walk share. */
export class BranchTests {
  steps = 0
  readonly walk: Walk
  readonly subjects: Subjects
  readonly #matchers: Partial<Record<ViewName, Matcher>> = {}

  constructor (walk: Walk) {
    this.walk = walk
    this.subjects = new Subjects(walk)
  }

  static of (walk: Walk): BranchTests {
    walk.tests ??= new BranchTests(walk)
    return walk.tests as BranchTests
  }

  matcher (view: ViewName): Matcher {
    this.#matchers[view] ??= new Matcher(this, VIEWS[view])
    return this.#matchers[view]
  }
}

/**
 * Tests values against conditions, and gives Ajv's verdict on what they count as.
 * Its methods call each other for each level of a value, so they spare the stack: no callbacks, and few helpers.
 */
class Matcher {
  readonly #tests: BranchTests
  readonly #view: View
  #verdicts: Map<Condition, Map<unknown, Verdict>> | undefined = undefined

  constructor (tests: BranchTests, view: View) {
    this.#tests = tests
    this.#view = view
  }

  holds (given: Condition, value: unknown, depth: number): boolean {
    const tests = this.#tests
    const condition = given.alias?.() ?? given
    const stepsBefore = tests.steps++
    const conversionsBefore = tests.subjects.conversionCount

    const known = this.#verdicts?.get(condition)?.get(value)
    if (known !== undefined) {
      if (known.hasConverted) tests.subjects.conversionCount++
      return known.holds
    }

    const subject = this.#checkAlone(condition, value, depth)
    let holds = subject !== NO_SUBJECT
    if (Array.isArray(subject)) {
      holds = condition.array === undefined || this.#itemsHold(condition.array, subject, depth + 1)
    } else if (isObject(subject)) {
      holds = condition.object === undefined || this.#fieldsHold(condition.object, subject, depth + 1)
    }
    holds &&= condition.parts === undefined || this.#partsHold(condition.parts, value, depth)
    holds &&= !isObject(subject) || this.#unevaluatedHold(condition, subject, depth)

    if (tests.steps - stepsBefore > STEPS_WORTH_KEEPING) {
      this.#remember(condition, value, { holds, hasConverted: tests.subjects.conversionCount > conversionsBefore })
    }
    return holds
  }

  #remember (condition: Condition, value: unknown, verdict: Verdict): void {
    this.#verdicts ??= new Map()
    cached(this.#verdicts, condition, () => new Map()).set(value, verdict)
  }

  /** What `value` counts as, or {@link NO_SUBJECT} if that fails a keyword that does not descend. */
  #checkAlone (condition: Condition, value: unknown, depth: number): unknown {
    const { types, values, keywords, object, array, blindSpot } = condition
    const passesUnproven = this.#view.needsProof !== true
    if (blindSpot !== undefined && !passesUnproven) return NO_SUBJECT
    if ((types ?? values ?? keywords ?? object ?? array) === undefined) return value

    const { walk, subjects } = this.#tests
    const subject = subjects.of(value, condition, this.#view)
    if (subject === NO_SUBJECT) return NO_SUBJECT
    const typeRules = this.#view.typeRules ?? condition.typeRules
    if (types !== undefined && !fitsBranchTypes(types, subject, typeRules)) return NO_SUBJECT
    if (isObject(subject) && depth >= walk.maxDepth) throw valueTooDeep(walk.maxDepth)
    if (values?.has(subject) === false) return NO_SUBJECT
    if (keywords === undefined) return subject

    const compared = condition.comparesContent ? subjects.contentOf(subject) : subject
    const passes = keywords(compared) ?? passesUnproven
    return passes ? subject : NO_SUBJECT
  }

  #fieldsHold (condition: ObjectCondition, fields: Fields, depth: number): boolean {
    const { keys, properties, dependencies } = condition
    const required = this.#view.ignoresRequired === true ? [] : condition.required
    this.#tests.steps += required.length
    for (let i = 0; i < required.length; i++) {
      if (fields[required[i]!] === undefined) return false
    }

    for (let i = 0; i < keys.length; i++) {
      const key = keys[i]!
      try {
        const field = fields[key]
        if (field !== undefined && !this.holds(properties.get(key)!, field, depth)) return false
      } catch (error) {
        throw within(error, key)
      }
    }

    for (let i = 0; i < dependencies.length; i++) {
      const { key, condition: needed } = dependencies[i]!
      if (fields[key] !== undefined && !this.holds(needed, fields, depth - 1)) return false
    }

    const looksAtEveryKey = condition.patterns.length > 0 || (condition.additional ?? condition.names) !== undefined
    return !looksAtEveryKey || this.#everyKeyHolds(condition, fields, depth)
  }

  #everyKeyHolds (condition: ObjectCondition, fields: Fields, depth: number): boolean {
    for (const key in fields) {
      this.#tests.steps++
      try {
        if (condition.names !== undefined && !this.holds(condition.names, key, depth)) return false
        for (const ofField of conditionsByKey(condition, key)) {
          // A field that is forbidden is not read.
          const isForbidden = ofField.types?.length === 0
          if (isForbidden || !this.holds(ofField, fields[key], depth)) return false
        }
      } catch (error) {
        throw within(error, key)
      }
    }
    return true
  }

  #itemsHold ({ tuple, items, contains }: ArrayCondition, list: unknown[], depth: number): boolean {
    const count = items === undefined ? Math.min(tuple.length, list.length) : list.length
    const onlyTypes = items !== undefined && isTypeOnly(items) && tuple.length === 0 ? items.types : undefined
    this.#tests.steps += count
    for (let index = 0; index < count; index++) {
      // Long lists are mostly of primitives that only need a type.
      const isPrimitive = typeof list[index] !== 'object'
      if (isPrimitive && onlyTypes !== undefined && fitsBranchTypes(onlyTypes, list[index], items!.typeRules)) continue
      try {
        if (!this.holds(tuple[index] ?? items!, list[index], depth)) return false
      } catch (error) {
        throw within(error, index)
      }
    }

    if (contains === undefined) return true
    let matches = 0
    for (let index = 0; index < list.length; index++) {
      if (this.holds(contains.condition, list[index], depth)) matches++
    }
    return matches >= contains.min && matches <= contains.max
  }

  #unevaluatedHold (condition: Condition, container: Fields, depth: number): boolean {
    const unevaluated = (Array.isArray(container) ? condition.array : condition.object)?.unevaluated
    if (unevaluated === undefined) return true

    const keys = unevaluatedKeys(condition, container, (part) => this.holds(part, container, depth))
    return keys.every((key) => this.holds(unevaluated, container[key], depth + 1))
  }

  #partsHold (parts: Parts, value: unknown, depth: number): boolean {
    if (parts.reference !== undefined && !this.holds(parts.reference(), value, depth)) return false
    for (let i = 0; i < parts.allOf.length; i++) {
      if (!this.holds(parts.allOf[i]!, value, depth)) return false
    }

    if (parts.anyOf !== undefined) {
      let i = 0
      while (i < parts.anyOf.length && !this.holds(parts.anyOf[i]!, value, depth)) i++
      if (i === parts.anyOf.length) return false
    }

    if (parts.if !== undefined) {
      const outcome = this.holds(parts.if.test, value, depth) ? parts.if.whenTrue : parts.if.whenFalse
      if (!this.holds(outcome, value, depth)) return false
    }

    if (parts.oneOf !== undefined) {
      const count = this.#countHolding(parts.oneOf, value, depth)
      if (count === 0) return false
      if (count > 1 && this.#exact().#countHolding(parts.oneOf, value, depth) > 1) return false
    }
    return parts.not === undefined || !this.#exact().holds(parts.not, value, depth)
  }

  /** The matcher for tests that shut a value out, which no guess may do. */
  #exact (): Matcher {
    return this.#tests.matcher(this.#view.convertsAll ? 'convertedExactly' : 'asStockExactly')
  }

  #countHolding (conditions: Condition[], value: unknown, depth: number): number {
    let count = 0
    for (let i = 0; i < conditions.length; i++) {
      if (this.holds(conditions[i]!, value, depth)) count++
    }
    return count
  }
}
