/**
 * A frozen array that Flask reads as a `tuple`. Make one with {@link tuple}.
 * `map`, `slice` and the like give ordinary arrays.
 */
export class Tuple<Item = unknown> extends Array<Item> {
  /** Holds `items`, and is frozen. */
  constructor (items: Iterable<Item> = []) {
    super()
    for (const item of items) this.push(item)
    Object.freeze(this)
  }

  /** Like `Array.from`, but frozen. */
  static override from<Item> (
    items: Iterable<Item> | ArrayLike<Item>, map?: (item: never, index: number) => Item
  ): Tuple<Item> {
    return new Tuple(Array.from(items as ArrayLike<never>, map!))
  }

  /** The same as {@link tuple}. */
  static override of<Item> (...items: Item[]): Tuple<Item> {
    return new Tuple(items)
  }

  /** `map`, `slice` and the like fill their result after creating it, so it cannot be a frozen tuple. */
  static override get [Symbol.species] (): ArrayConstructor {
    return Array
  }
}

/**
 * Makes a {@link Tuple}.
 *
 * @example
 * session.point = tuple(1, 2) // (1, 2) in Flask
 */
export function tuple<Items extends unknown[]> (...items: Items): Readonly<Items> & Tuple<Items[number]> {
  return new Tuple(items) as Readonly<Items> & Tuple<Items[number]>
}
