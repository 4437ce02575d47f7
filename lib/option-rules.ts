// Validates options objects against a table of rules.
import { invalidOption } from './errors.js'
import { isObject } from './values/objects.js'

/** What an option accepts. `expected` completes the error message after "must be". */
export interface Rule {
  expected: string
  accepts: (value: unknown) => boolean
}

/** One rule for every option in `Options`. */
export type Rules<Options> = Record<keyof Options, Rule>

/** A rule from its description and its test. */
export function rule (expected: string, accepts: Rule['accepts']): Rule {
  return { expected, accepts }
}

/** A rule for a fixed set of values. */
export function oneOf (...choices: unknown[]): Rule {
  const listed = choices.map((choice) => JSON.stringify(choice)).join(', ')
  return rule(`one of ${listed}`, (value) => choices.includes(value))
}

/** A rule for whole numbers from `minimum` up. */
export function integerFrom (minimum: number): Rule {
  const accepts = (value: unknown): boolean => Number.isSafeInteger(value) && (value as number) >= minimum
  return rule(`a whole number, ${minimum} or more`, accepts)
}

export const BOOLEAN = rule('true or false', (value) => typeof value === 'boolean')
export const FUNCTION = rule('a function', (value) => typeof value === 'function')
export const STRING = rule('a string', (value) => typeof value === 'string')
export const OBJECT = rule('an object', (value) => isObject(value) && !Array.isArray(value))

/**
 * Refuses unknown options and wrong values, naming the option but never its value.
 * `undefined` counts as not given.
 */
export function checkOptions (options: unknown, rules: Record<string, Rule>, prefix = ''): void {
  if (!isObject(options)) throw invalidOption(`${prefix}options`, 'must be an object.')
  for (const name in options) {
    if (!Object.hasOwn(rules, name)) {
      throw invalidOption(prefix + name, `is unknown. The options are: ${Object.keys(rules).join(', ')}.`)
    }

    const value = options[name]
    if (value !== undefined) checkOption(prefix + name, value, rules[name]!)
  }
}

/** Refuses a value that breaks its rule. */
export function checkOption (name: string, value: unknown, { accepts, expected }: Rule): void {
  if (!accepts(value)) throw invalidOption(name, `must be ${expected}.`)
}
