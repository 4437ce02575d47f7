// What a response schema comes to, once its references and merges are settled. Parts that may recur are planned on first use.
import type { Condition } from './condition.js'

/** A value that is worked out when it is first asked for. */
export type Lazy<Value> = () => Value

export function lazily<Value> (make: () => Value): Lazy<Value> {
  let value: Value | undefined
  return () => (value ??= make())
}

export type Plan = AnyPlan | ConstantPlan | ScalarPlan | ObjectPlan | ArrayPlan | TypeListPlan | UnionPlan

interface Nullable {
  /** Whether `null` and `undefined` are sent as `null`, before anything else is asked. */
  isNullable: boolean
}

/** The whole value goes to the provider. */
export interface AnyPlan extends Nullable {
  kind: 'any'
}

/** A `const`, or a `default`. It is kept as text, so that every response gets a copy of its own. */
export interface ConstantPlan extends Nullable {
  kind: 'constant'
  json: string
}

export interface ScalarPlan extends Nullable {
  kind: 'string' | 'number' | 'integer' | 'boolean'
  format: string | undefined
  rounding: 'floor' | 'ceil' | 'round' | 'trunc'
}

export interface Property {
  key: string
  plan: Plan
  isRequired: boolean
  default: ConstantPlan | undefined
}

export interface ObjectPlan extends Nullable {
  kind: 'object'
  /** In stock Fastify's order: the required ones first. */
  properties: Lazy<Property[]>
  /** Keys that must be present though they are not sent. */
  requiredOnly: string[]
  /** Finds the plan for a key that is not among `properties`. Absent if all such keys are dropped. */
  planOfExtra: ((key: string) => Plan | undefined) | undefined
}

/** Stock Fastify coerces the items of a list, but refuses a tuple's item that is of none of its `types`. */
export interface TupleItem {
  plan: Plan
  types: string[] | undefined
}

export interface ArrayPlan extends Nullable {
  kind: 'array'
  tuple: Lazy<TupleItem[]> | undefined
  /** For the items after the tuple's. Absent if there may be none. */
  items: Lazy<Plan> | undefined
}

/** A list under `type`: the first that the value fits applies. */
export interface TypeListPlan extends Nullable {
  kind: 'types'
  types: string[]
  options: Array<Lazy<Plan>>
}

/** `anyOf`, `oneOf` or `if`: the option of the first condition that holds applies. An `if` has one more option than conditions. */
export interface UnionPlan extends Nullable {
  kind: 'anyOf' | 'oneOf' | 'if'
  conditions: Condition[]
  options: Array<Lazy<Plan>>
  /** Stock Fastify's own verdicts, where `serializerOpts.ajv` makes them differ from JSON Schema's. */
  verdicts: Array<(value: unknown) => boolean> | undefined
}

/** A plan that leads to one of several. */
export type ChoicePlan = TypeListPlan | UnionPlan
