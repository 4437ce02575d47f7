import type { Fields } from './objects.js'

/** The documented properties of a big.js number: digits (`c`), exponent (`e`) and sign (`s`). */
export interface BigLike {
  c: number[]
  e: number
  s: number
  /** `NE` and `PE` are the exponents at which the text turns to scientific notation. */
  constructor: { NE: number, PE: number }
  toString (): string
}

/**
 * Whether `value` is a big.js number, and not of a subclass.
 * `import` and `require` of big.js give different classes, so `instanceof` cannot tell.
 */
export function isBig (value: object): value is BigLike {
  const { c, constructor, toJSON, toString } = value as Fields
  if (!Array.isArray(c) || toJSON !== toString) return false

  const settings = constructor as Partial<BigLike['constructor']> | undefined
  if (typeof settings?.PE !== 'number') return false

  const prototype: unknown = Object.getPrototypeOf(value)
  return Object.getPrototypeOf(prototype) === Object.prototype
}
