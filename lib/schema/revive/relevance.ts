import { cached } from '../../lazily.js'
import { certainParts, type Condition } from '../plan/condition.js'

/** Knows which conditions lead to one of a kind, such as one with a format. Reviving looks at no other. */
export class Relevance {
  readonly #isOfKind: (condition: Condition) => boolean
  readonly #known = new WeakMap<Condition, boolean>()

  constructor (isOfKind: (condition: Condition) => boolean) {
    this.#isOfKind = isOfKind
  }

  of (condition: Condition): boolean {
    if (!this.#known.has(condition)) this.#learn(condition)
    return this.#known.get(condition)!
  }

  /** Goes down to every part, then up from each find. A Set visits what is added to it, once: schemas have cycles. */
  #learn (root: Condition): void {
    const reached = new Set([root])
    const holdersOf = new Map<Condition, Condition[]>()
    for (const condition of reached) {
      if (this.#known.has(condition)) continue
      for (const part of partsOf(condition)) {
        reached.add(part)
        cached(holdersOf, part, () => []).push(condition)
      }
    }

    const relevant = new Set([...reached].filter((each) => this.#known.get(each) ?? this.#isOfKind(each)))
    for (const condition of relevant) {
      for (const holder of holdersOf.get(condition) ?? []) relevant.add(holder)
    }
    for (const condition of reached) this.#known.set(condition, relevant.has(condition))
  }
}

/** The parts that can describe a value. `if`, `not`, `contains` and `propertyNames` only ask about it. */
function partsOf (condition: Condition): Condition[] {
  const { object, array, parts } = condition
  const candidates = [
    certainParts(condition),
    parts && [parts.anyOf, parts.oneOf, parts.if?.whenTrue, parts.if?.whenFalse],
    object && [[...object.properties.values()], object.additional],
    object && [...object.patterns, ...object.dependencies].map((each) => each.condition),
    array && [array.tuple, array.items]
  ]
  return candidates.flat(2).filter((part) => part !== undefined)
}
