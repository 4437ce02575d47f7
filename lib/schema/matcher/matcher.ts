// The matcher tests values against conditions (parsed schemas). Unions and `revive` use it to pick a branch.
import { valueTooDeep, addPathSegment } from '../../errors.js'
import { cached } from '../../lazily.js'
import { isObject, type Fields } from '../../values/objects.js'
import { fitsBranchTypes, LATEST_TYPE_RULES } from '../json-types.js'
import {
  conditionsByKey, isTypeOnly, type ArrayCondition, type Condition, type ObjectCondition, type Parts
} from '../condition/condition.js'
import type { Walk } from '../walk.js'
import { ANY_TEXT, NO_MATCH, ValueNormalizer, type MatchMode } from './normalizer.js'
import { unevaluatedKeys } from './unevaluated.js'

/** A verdict that took more steps than this is cached, since nested unions repeat the same tests. */
const STEPS_WORTH_KEEPING = 32

// `stock` modes see a value as stock Fastify does, and `converted` modes see the result of `toJSON` or `default`.
// `Exact` modes guess no types. See `MatchMode` for each flag.
const MODES = {
  stock: { convertsAll: false, guessesTypes: true },
  stockExact: { convertsAll: false, guessesTypes: false },
  proven: { convertsAll: false, guessesTypes: false, needsProof: true },
  latestStock: { convertsAll: false, guessesTypes: true, typeRules: LATEST_TYPE_RULES },
  converted: { convertsAll: true, guessesTypes: true },
  convertedExact: { convertsAll: true, guessesTypes: false },
  lenient: { convertsAll: true, guessesTypes: true, isLenient: true, typeRules: LATEST_TYPE_RULES },
  coerced: { convertsAll: false, guessesTypes: true, coerces: true },
  coercedAndStripped: { convertsAll: false, guessesTypes: true, coerces: true, ignoresRequired: true }
} satisfies Record<string, MatchMode>

type ModeName = keyof typeof MODES

interface Verdict {
  holds: boolean
  hasConverted: boolean
}

/** The state that all matching in one walk shares: a matcher for each mode, the normalizer and a step count. */
export class MatchContext {
  steps = 0
  readonly walk: Walk
  readonly normalizer: ValueNormalizer
  readonly #matchers: Partial<Record<ModeName, Matcher>> = {}

  constructor (walk: Walk) {
    this.walk = walk
    this.normalizer = new ValueNormalizer(walk)
  }

  static of (walk: Walk): MatchContext {
    walk.matchContext ??= new MatchContext(walk)
    return walk.matchContext as MatchContext
  }

  matcher (mode: ModeName): Matcher {
    this.#matchers[mode] ??= new Matcher(this, MODES[mode])
    return this.#matchers[mode]
  }
}

/**
 * Gives Ajv's verdict on a normalized value, in one mode.
 * Its methods recurse for each level of a value, so they save stack frames: no callbacks, and few helpers.
 */
class Matcher {
  readonly #context: MatchContext
  readonly #mode: MatchMode
  #verdicts: Map<Condition, Map<unknown, Verdict>> | undefined = undefined

  constructor (context: MatchContext, mode: MatchMode) {
    this.#context = context
    this.#mode = mode
  }

  holds (given: Condition, value: unknown, depth: number): boolean {
    const context = this.#context
    const condition = given.alias?.() ?? given
    const stepsBefore = context.steps++
    const conversionsBefore = context.normalizer.conversionCount

    const known = this.#verdicts?.get(condition)?.get(value)
    if (known !== undefined) {
      if (known.hasConverted) context.normalizer.conversionCount++
      return known.holds
    }

    const normalized = this.#checkAlone(condition, value, depth)
    let holds = normalized !== NO_MATCH
    if (Array.isArray(normalized)) {
      holds = condition.array === undefined || this.#itemsHold(condition.array, normalized, depth + 1)
    } else if (isObject(normalized)) {
      holds = condition.object === undefined || this.#fieldsHold(condition.object, normalized, depth + 1)
    }
    holds &&= condition.parts === undefined || this.#partsHold(condition.parts, value, depth)
    holds &&= !isObject(normalized) || this.#unevaluatedHold(condition, normalized, depth)

    if (context.steps - stepsBefore > STEPS_WORTH_KEEPING) {
      this.#remember(condition, value, { holds, hasConverted: context.normalizer.conversionCount > conversionsBefore })
    }
    return holds
  }

  #remember (condition: Condition, value: unknown, verdict: Verdict): void {
    this.#verdicts ??= new Map()
    cached(this.#verdicts, condition, () => new Map()).set(value, verdict)
  }

  /** Tests the keywords that do not descend. Returns the normalized value, or {@link NO_MATCH} if a keyword fails. */
  #checkAlone (condition: Condition, value: unknown, depth: number): unknown {
    const { types, values, keywords, object, array, blindSpot } = condition
    const passesUnproven = this.#mode.needsProof !== true
    if (blindSpot !== undefined && !passesUnproven) return NO_MATCH
    if ((types ?? values ?? keywords ?? object ?? array) === undefined) return value

    const { walk, normalizer } = this.#context
    const normalized = normalizer.normalize(value, condition, this.#mode)
    if (normalized === NO_MATCH || normalized === ANY_TEXT) return normalized
    const typeRules = this.#mode.typeRules ?? condition.typeRules
    if (types !== undefined && !fitsBranchTypes(types, normalized, typeRules)) return NO_MATCH
    if (isObject(normalized) && depth >= walk.maxDepth) throw valueTooDeep(walk.maxDepth)
    if (values?.has(normalized) === false) return NO_MATCH
    if (keywords === undefined) return normalized

    const compared = condition.comparesContent ? normalizer.contentOf(normalized) : normalized
    const passes = keywords(compared) ?? passesUnproven
    return passes ? normalized : NO_MATCH
  }

  #fieldsHold (condition: ObjectCondition, fields: Fields, depth: number): boolean {
    const { keys, properties, dependencies } = condition
    const required = this.#mode.ignoresRequired === true ? [] : condition.required
    this.#context.steps += required.length
    for (let i = 0; i < required.length; i++) {
      if (fields[required[i]!] === undefined) return false
    }

    for (let i = 0; i < keys.length; i++) {
      const key = keys[i]!
      try {
        const field = fields[key]
        if (field !== undefined && !this.holds(properties.get(key)!, field, depth)) return false
      } catch (error) {
        throw addPathSegment(error, key)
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
      this.#context.steps++
      try {
        if (condition.names !== undefined && !this.holds(condition.names, key, depth)) return false
        for (const ofField of conditionsByKey(condition, key)) {
          // A field that is forbidden is not read.
          const isForbidden = ofField.types?.length === 0
          if (isForbidden || !this.holds(ofField, fields[key], depth)) return false
        }
      } catch (error) {
        throw addPathSegment(error, key)
      }
    }
    return true
  }

  #itemsHold ({ tuple, items, contains }: ArrayCondition, list: unknown[], depth: number): boolean {
    const count = items === undefined ? Math.min(tuple.length, list.length) : list.length
    const onlyTypes = items !== undefined && isTypeOnly(items) && tuple.length === 0 ? items.types : undefined
    this.#context.steps += count
    for (let index = 0; index < count; index++) {
      // Long lists are mostly of primitives that only need a type.
      const isPrimitive = typeof list[index] !== 'object'
      if (isPrimitive && onlyTypes !== undefined && fitsBranchTypes(onlyTypes, list[index], items!.typeRules)) continue
      try {
        if (!this.holds(tuple[index] ?? items!, list[index], depth)) return false
      } catch (error) {
        throw addPathSegment(error, index)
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

  /**
   * The matcher for `not` and for the "only one" rule of `oneOf`, where a match by a guessed type would
   * reject a value.
   */
  #exact (): Matcher {
    return this.#context.matcher(this.#mode.convertsAll ? 'convertedExact' : 'stockExact')
  }

  #countHolding (conditions: Condition[], value: unknown, depth: number): number {
    let count = 0
    for (let i = 0; i < conditions.length; i++) {
      if (this.holds(conditions[i]!, value, depth)) count++
    }
    return count
  }
}
