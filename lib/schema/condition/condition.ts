// A condition is a schema as Ajv reads it, parsed for the matcher. It chooses a union's branch, and guides reviving.
import type { Lazy } from '../../lazily.js'
import type { Format } from '../formats/index.js'
import type { TypeRules } from '../json-types.js'

/** Ajv's test of one value. It returns `undefined` if the verdict depends on more than the value. */
export type KeywordTest = (value: unknown) => boolean | undefined

export interface Condition {
  /** The schema's `type`, with `null` added for `nullable`. */
  types: string[] | undefined
  typeRules: TypeRules
  /** The schema's `format`, if the plugin sends or revives it. */
  format: Format | undefined
  /** The schema's `default`. */
  defaultValue: unknown
  /** Whether a bigint or a decimal counts as a number here, and not as its text. */
  wantsNumber: boolean
  /** A `const` or an `enum` of primitives. */
  values: ReadonlySet<unknown> | undefined
  /** Ajv's test for the keywords that do not descend into the value, such as `pattern` or `format`. */
  keywords: KeywordTest | undefined
  /** Whether one of `keywords` compares objects by their content. */
  comparesContent: boolean
  object: ObjectCondition | undefined
  array: ArrayCondition | undefined
  parts: Parts | undefined
  /** The target, if the schema is nothing but a `$ref`. */
  alias: Lazy<Condition> | undefined
  blindSpot: BlindSpot | undefined
}

export interface ObjectCondition {
  required: string[]
  /** The keys of `properties`, in the order of testing. */
  keys: string[]
  properties: ReadonlyMap<string, Condition>
  patterns: Array<{ pattern: Lazy<RegExp>, condition: Condition }>
  additional: Condition | undefined
  /** True for `additionalProperties: true`, which needs no test and so leaves `additional` undefined. */
  allowsAdditional: boolean
  /** `propertyNames`. */
  names: Condition | undefined
  /** `dependencies`, `dependentSchemas` and `dependentRequired`. */
  dependencies: Array<{ key: string, condition: Condition }>
  unevaluated: Condition | undefined
}

export interface ArrayCondition {
  tuple: Condition[]
  /** For the items after the tuple's. */
  items: Condition | undefined
  contains: { condition: Condition, min: number, max: number } | undefined
  unevaluated: Condition | undefined
}

/** The subschemas that apply to the same value as their parent. */
export interface Parts {
  reference: Lazy<Condition> | undefined
  allOf: Condition[]
  anyOf: Condition[] | undefined
  oneOf: Condition[] | undefined
  not: Condition | undefined
  if: { test: Condition, whenTrue: Condition, whenFalse: Condition } | undefined
}

/** A keyword whose subschema only Ajv can follow: an unknown `$ref`, a `$dynamicRef`, or a custom keyword. */
export interface BlindSpot {
  keyword: string
  reference?: string
  /** Only for a dynamic reference: its target if it were a plain `$ref`. */
  staticTarget?: Lazy<Condition | undefined>
}

/** The key of a field, or the index of an item. */
export type MemberKey = string | number

/** A subschema, and the key of the member that it describes: `*` for many members, absent for the value itself. */
export interface Subschema {
  condition: Condition
  key?: MemberKey
}

/** Whether the condition asks for nothing but a type. */
export function isTypeOnly ({ values, keywords, object, array, parts, blindSpot }: Condition): boolean {
  return (values ?? keywords ?? object ?? array ?? parts ?? blindSpot) === undefined
}

/** The subschemas that always apply: the `$ref` target and the `allOf` entries. */
export function certainParts ({ parts }: Condition): Condition[] {
  if (parts === undefined) return []
  return parts.reference === undefined ? parts.allOf : [parts.reference(), ...parts.allOf]
}

/** The subschemas that apply to some values only: union branches, `then`, `else` and dependencies. */
export function conditionalParts ({ parts, object }: Condition): Condition[] {
  const outcomes = parts?.if === undefined ? [] : [parts.if.whenTrue, parts.if.whenFalse]
  const dependents = object?.dependencies.map(({ condition }) => condition) ?? []
  return [...parts?.anyOf ?? [], ...parts?.oneOf ?? [], ...outcomes, ...dependents]
}

/** Every subschema that can describe a value or its members. `if`, `not` and `contains` only test them. */
export function describingParts (condition: Condition): Subschema[] {
  const { object, array } = condition
  const patterns = object?.patterns.map((each) => each.condition) ?? []
  const forAnyKey = [...patterns, object?.additional, object?.unevaluated, array?.items, array?.unevaluated]
  const named = [...object?.properties ?? [], ...array?.tuple.entries() ?? []]
  return [
    ...[...certainParts(condition), ...conditionalParts(condition)].map((part) => ({ condition: part })),
    ...named.map(([key, member]) => ({ key, condition: member })),
    ...forAnyKey.filter((member) => member !== undefined).map((member) => ({ key: '*', condition: member }))
  ]
}

/** The conditions of `patternProperties` or `additionalProperties` for the field `key`. */
export function conditionsByKey ({ properties, patterns, additional }: ObjectCondition, key: string): Condition[] {
  const matching = patterns.filter(({ pattern }) => pattern().test(key)).map(({ condition }) => condition)
  const isAdditional = matching.length === 0 && !properties.has(key)
  return isAdditional && additional !== undefined ? [additional] : matching
}

/** The conditions that a schema's own keywords put on one member, apart from `unevaluated`. */
export function memberConditions ({ object, array }: Condition, key: MemberKey): Condition[] {
  if (typeof key === 'number') {
    const item = array?.tuple[key] ?? array?.items
    return item === undefined ? [] : [item]
  }
  if (object === undefined) return []

  const named = object.properties.get(key)
  return named === undefined ? conditionsByKey(object, key) : [named, ...conditionsByKey(object, key)]
}
