// What a schema asks of a value, as Ajv reads it. It chooses a union's branch, and guides the reviving of requests.
import type { Lazy } from '../../lazily.js'
import type { Format } from '../formats/index.js'
import type { TypeRules } from '../json-types.js'

export interface Condition {
  /** The types that it admits, if it names any. */
  types: string[] | undefined
  typeRules: TypeRules
  /** Its `format`, if the plugin sends or revives that one. */
  format: Format | undefined
  /** Whether a bigint or a decimal counts as a number here, and not as its text. */
  wantsNumber: boolean
  /** A `const` or an `enum` of primitives. */
  values: ReadonlySet<unknown> | undefined
  /** Ajv's test for the keywords that look at one value alone, such as `pattern` or `format`. */
  keywords: ((value: unknown) => boolean) | undefined
  /** Whether one of `keywords` compares objects by their content. */
  comparesContent: boolean
  object: ObjectCondition | undefined
  array: ArrayCondition | undefined
  parts: Parts | undefined
  /** The condition that it stands for, if it is a bare `$ref`. */
  alias: Lazy<Condition> | undefined
}

export interface ObjectCondition {
  required: string[]
  keys: string[]
  properties: ReadonlyMap<string, Condition>
  patterns: Array<{ pattern: Lazy<RegExp>, condition: Condition }>
  additional: Condition | undefined
  names: Condition | undefined
  dependencies: Array<{ key: string, condition: Condition }>
}

export interface ArrayCondition {
  tuple: Condition[]
  /** For the items after the tuple's. */
  items: Condition | undefined
  contains: Condition | undefined
}

/** The conditions that apply to the same value. */
export interface Parts {
  reference: Lazy<Condition> | undefined
  allOf: Condition[]
  anyOf: Condition[] | undefined
  oneOf: Condition[] | undefined
  not: Condition | undefined
  if: { test: Condition, whenTrue: Condition, whenFalse: Condition } | undefined
}

/** Whether the condition asks for nothing but a type. */
export function isTypeOnly ({ values, keywords, object, array, parts }: Condition): boolean {
  return (values ?? keywords ?? object ?? array ?? parts) === undefined
}

/** The parts that hold whenever the condition does: its `$ref` and its `allOf`. */
export function certainParts ({ parts }: Condition): Condition[] {
  if (parts === undefined) return []
  return parts.reference === undefined ? parts.allOf : [parts.reference(), ...parts.allOf]
}

/** The conditions for the field `key`, beside the one that `properties` may have for it. */
export function conditionsByKey ({ properties, patterns, additional }: ObjectCondition, key: string): Condition[] {
  const matching = patterns.filter(({ pattern }) => pattern().test(key)).map(({ condition }) => condition)
  const isAdditional = matching.length === 0 && !properties.has(key)
  return isAdditional && additional !== undefined ? [additional] : matching
}
