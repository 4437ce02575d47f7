// A plan is a response schema with its references resolved and its merges done. Parts that may recurse are lazy.
import type { Lazy } from '../../lazily.js'
import type { Format } from '../formats/index.js'
import type { Condition } from '../condition/condition.js'

export type Plan = LeafPlan | ObjectPlan | ArrayPlan | ChoicePlan

/** A plan that does not descend into its value. */
export type LeafPlan = FixedPlan | ConstantPlan | ScalarPlan

/** A plan that picks one of several plans, depending on the value. */
export type ChoicePlan = TypeListPlan | UnionPlan

interface Nullable {
  /** Whether `null` and `undefined` are sent as `null`, before any other rule applies. */
  isNullable: boolean
}

export interface FixedPlan extends Nullable {
  /** `any` passes the whole value to the provider, `omitted` sends nothing, and `missing` is an error. */
  kind: 'any' | 'omitted' | 'missing'
}

/** A `const`, or a `default`. */
export interface ConstantPlan extends Nullable {
  kind: 'constant'
  /** Gives every response a copy of its own. */
  value: () => unknown
}

export interface ScalarPlan extends Nullable {
  kind: 'string' | 'number' | 'integer' | 'boolean'
  /** Set only for a format that changes what is sent. */
  format: Format | undefined
  rounding: 'floor' | 'ceil' | 'round' | 'trunc'
}

/** A field that the schema names. `required` and `default` are settled in `whenAbsent`. */
export interface Member {
  key: string
  plan: Plan
  /** Applies in place of `plan` when the field is `undefined`. If this is unset, such a field is skipped. */
  whenAbsent: LeafPlan | undefined
}

export interface ObjectPlan extends Nullable {
  kind: 'object'
  /** In stock Fastify's order: required fields first. */
  members: Lazy<Member[]>
  /** For keys that are not among `properties`. Absent if all such keys are dropped. */
  extras: Extras | undefined
}

/** `patternProperties` and `additionalProperties`: the first pattern that matches a key applies. */
export interface Extras {
  declaredKeys: ReadonlySet<string>
  patterns: Lazy<Array<{ pattern: RegExp, plan: Plan }>>
}

/** Stock Fastify coerces the items of an array, but rejects a tuple item that matches none of its `types`. */
export interface TupleItem {
  plan: Plan
  types: string[] | undefined
}

export interface ArrayPlan extends Nullable {
  kind: 'array'
  tuple: Lazy<TupleItem[]> | undefined
  /** For the items after the tuple's, or for all items if there is no tuple. Absent if no more items are allowed. */
  items: Lazy<Plan> | undefined
}

/** An array under `type`: the first type that the value fits applies. */
export interface TypeListPlan extends Nullable {
  kind: 'types'
  types: string[]
  options: Array<Lazy<Plan>>
  /** Whether `object` takes an array too, as in old versions of Fastify's serializer. */
  takesArrayForObject: boolean
}

/** The option of the first condition that holds applies. An `if` has one more option than conditions. */
export interface UnionPlan extends Nullable {
  kind: 'anyOf' | 'oneOf' | 'if'
  conditions: Condition[]
  options: Array<Lazy<Plan>>
  /** Stock Fastify's own verdicts, where `serializerOpts.ajv` makes them differ from JSON Schema's. */
  verdicts: Array<(value: unknown) => boolean> | undefined
}

/** Whether a plan picks one of several plans. */
export function isChoice (plan: Plan): plan is ChoicePlan {
  return 'options' in plan
}

/** Whether a function of the `send` option makes the text. */
export function isSentByApp (plan: Plan): boolean {
  return plan.kind === 'string' && plan.format?.isSentByApp === true
}

/** Whether the plan's format can convert `value` to text, whatever the value's type. */
export function isTakenByFormat (plan: Plan, value: unknown): boolean {
  if (isChoice(plan) && plan.kind !== 'if') return plan.options.some((option) => isTakenByFormat(option(), value))
  return plan.kind === 'string' && plan.format?.takes?.(value) === true
}

/** Whether `null` is sent for `value`, whatever else the plan says. */
export function sendsNull (plan: Plan, value: unknown): boolean {
  return plan.isNullable && (value === null || value === undefined)
}

/** The plan for a key that the schema does not declare, if such a field is sent. */
export function planOfExtra ({ declaredKeys, patterns }: Extras, key: string): Plan | undefined {
  if (declaredKeys.has(key)) return undefined
  return patterns().find(({ pattern }) => pattern.test(key))?.plan
}

/** Evaluates the lazy parts of a plan now, in the order in which Fastify's serializer visits them. */
export function planParts (plan: Plan): void {
  switch (plan.kind) {
    case 'object':
      plan.members()
      plan.extras?.patterns()
      break
    case 'array':
      plan.tuple?.()
      plan.items?.()
      break
    case 'types':
      for (const option of plan.options) planParts(option())
      break
    default:
      if (isChoice(plan)) plan.options.forEach((option) => option())
  }
}
