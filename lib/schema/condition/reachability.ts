import { cached } from '../../lazily.js'
import { describingParts, type Condition } from './condition.js'

/** Tells which conditions lead to a target, such as a condition with a format. Schemas may have cycles. */
export class Reachability {
  readonly #isTarget: (condition: Condition) => boolean
  readonly #known = new WeakMap<Condition, boolean>()

  constructor (isTarget: (condition: Condition) => boolean) {
    this.#isTarget = isTarget
  }

  /** Whether `condition` is a target, or one of its subschemas at any depth is. */
  from (condition: Condition): boolean {
    if (!this.#known.has(condition)) this.#search(condition)
    return this.#known.get(condition)!
  }

  /** Walks down to every subschema, then up from each target. Iterating a Set also visits what is added meanwhile. */
  #search (root: Condition): void {
    const reached = new Set([root])
    const parentsOf = new Map<Condition, Condition[]>()
    for (const condition of reached) {
      if (this.#known.has(condition)) continue
      for (const { condition: child } of describingParts(condition)) {
        reached.add(child)
        cached(parentsOf, child, () => []).push(condition)
      }
    }

    const leading = new Set([...reached].filter((each) => this.#known.get(each) ?? this.#isTarget(each)))
    for (const condition of leading) {
      for (const parent of parentsOf.get(condition) ?? []) leading.add(parent)
    }
    for (const condition of reached) this.#known.set(condition, leading.has(condition))
  }
}
