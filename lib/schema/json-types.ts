// Tests of a value against a JSON Schema `type`. Fastify's serializer has variants for type lists, tuples and branches.
import { isObject } from '../values/objects.js'
import { code, CodeGen, type Code } from './code.js'

/** The standard test for each type, as source, so that generated code can inline it. */
const TESTS = {
  string: (value: Code) => code`typeof ${value} === 'string'`,
  number: (value: Code) => code`typeof ${value} === 'number' && ${value} - ${value} === 0`,
  integer: (value: Code) => code`Number.isInteger(${value})`,
  boolean: (value: Code) => code`typeof ${value} === 'boolean'`,
  null: (value: Code) => code`${value} === null`,
  array: (value: Code) => code`Array.isArray(${value})`,
  object: (value: Code) => code`typeof ${value} === 'object' && ${value} !== null && !Array.isArray(${value})`
}

/** The types that hold no other value. */
export const PRIMITIVES = ['string', 'number', 'integer', 'boolean', 'null'] as const

export type Primitive = typeof PRIMITIVES[number]

/** The source of the test that `value` is of `type`. */
export function sourceOfTest (type: Primitive, value: Code): Code {
  return TESTS[type](value)
}

const CASES = Object.entries(TESTS).map(([type, test]) => code`case ${type}: return ${test(code`value`)}`)

/** Whether `value` is of `type`. */
const isOfType: (type: string, value: unknown) => boolean = new CodeGen().compile(code`function isOfType (type, value) {
  switch (type) { ${CASES} }
  return false
}`)

/** Whether every value of the type `narrow` is of the type `wide`. */
export function includesType (wide: string, narrow: Primitive): boolean {
  return wide === narrow || (wide === 'number' && narrow === 'integer')
}

/** Whether `value` is an object with a custom `toString`, which stock Fastify accepts as a string. */
export function hasOwnText (value: unknown): boolean {
  return isObject(value) && typeof value.toString === 'function' && value.toString !== Object.prototype.toString
}

/** Whether stock Fastify matches `value` to `type` in a list of types. */
export function fitsListedType (type: string, value: unknown): boolean {
  if (value === null || value === undefined) return type !== 'array'
  if (isOfType(type, value)) return true
  return type === 'string' ? hasOwnText(value) : type === 'number' && typeof value === 'number'
}

/** Whether stock Fastify accepts `item` as a tuple item of `type`. */
export function fitsTupleType (type: string, item: unknown): boolean {
  if (item === null || item === undefined) return type === 'null' || type === 'string'
  return isOfType(type, item) || (type === 'string' && hasOwnText(item))
}

/** The ways in which type checks differ between Ajv setups. */
export interface TypeRules {
  /** Whether NaN and the infinities are rejected as numbers, as with Ajv's `strictNumbers`. */
  hasStrictNumbers: boolean
  /** Whether anything with a `toJSON` counts as a string, and not only a `Date`. */
  takesToJsonForString: boolean
}

/** The rules of the latest fast-json-stringify. */
export const LATEST_TYPE_RULES: TypeRules = { hasStrictNumbers: true, takesToJsonForString: true }

/** Whether `value` matches one of `types` when a union branch is tested. */
export function fitsBranchTypes (types: string[], value: unknown, rules: TypeRules): boolean {
  for (let index = 0; index < types.length; index++) {
    if (isOfType(types[index]!, value)) return true
  }

  if (typeof value === 'number') {
    const takesAnyNumber = !rules.hasStrictNumbers && (types.includes('number') || types.includes('integer'))
    return takesAnyNumber && !Number.isFinite(value)
  }
  if (!isObject(value) || Array.isArray(value) || !types.includes('string')) return false
  return rules.takesToJsonForString ? typeof value.toJSON === 'function' : value instanceof Date
}
