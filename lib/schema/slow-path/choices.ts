// Which option of a union or a list of types applies. The option is chosen first, and the value then filtered once.
import { types } from 'node:util'
import { schemaMismatch } from '../../errors.js'
import { isObject, isRawJson } from '../../values/objects.js'
import type { ChoicePlan, TypeListPlan, UnionPlan } from '../plan/plan.js'
import { isRich, type Walk } from '../walk.js'
import { matcherOf } from './matcher.js'
import { digitsOf, isNumberClass } from './numbers.js'

/** The index of the option for `value`, which lies inside `depth` containers. */
export function choose (plan: ChoicePlan, value: unknown, walk: Walk, depth: number): number {
  return plan.kind === 'types' ? chooseType(plan, value, walk) : chooseBranch(plan, value, walk, depth)
}

function chooseBranch ({ kind, conditions, verdicts }: UnionPlan, value: unknown, walk: Walk, depth: number): number {
  const matcher = matcherOf(walk, false)
  for (let index = 0; index < conditions.length; index++) {
    const { conversions } = matcher
    const holds = matcher.holds(conditions[index]!, value, depth)
    if (verdicts !== undefined && matcher.conversions === conversions ? verdicts[index]!(value) : holds) return index
  }
  if (kind === 'if') return 1
  // Stock Fastify gives up here, but what `toJSON` or `default` makes of the value may still fit.
  const index = conditions.findIndex((condition) => matcherOf(walk, true).holds(condition, value, depth))
  if (index === -1) throw schemaMismatch(`The value does not match schema definition: no branch of ${kind} fits`)
  return index
}

function chooseType (plan: TypeListPlan, value: unknown, walk: Walk): number {
  let index = indexOfType(plan, value)
  if ((index === -1 || plan.types[index] === 'object') && isRich(value)) index = chooseTypeAsWritten(plan, value, index, walk)
  if (index === -1) throw schemaMismatch(`The value does not match schema definition: it is none of ${[...plan.isNullable ? ['null'] : [], ...plan.types].join(', ')}`)
  return index
}

function chooseTypeAsWritten (plan: TypeListPlan, value: unknown, byStock: number, walk: Walk): number {
  const isSettled = byStock !== -1 && !isRawJson(value)
  if (isSettled && walk.dialect.isStock && !types.isSet(value)) return byStock
  const numeric = plan.types.indexOf(plan.types.includes('number') ? 'number' : 'integer')
  if (numeric !== -1 && (!isSettled || isNumberClass(value as never)) && digitsOf(value, walk) !== undefined) return numeric
  const written = typeof value === 'bigint' ? String(value) : walk.resolve(value)
  const index = indexOfType(plan, isRawJson(written) ? JSON.parse(written.rawJSON) : written)
  return index === -1 ? byStock : index
}

function indexOfType ({ types }: TypeListPlan, value: unknown): number {
  for (let index = 0; index < types.length; index++) if (fitsType(types[index]!, value)) return index
  return -1
}

/** Whether stock Fastify would take `type`, from a list of types, for `value`. */
export function fitsType (type: string, value: unknown): boolean {
  if (value === null || value === undefined) return type !== 'array'
  switch (type) {
    case 'string': return typeof value === 'string' ||
      (isObject(value) && typeof value.toString === 'function' && value.toString !== Object.prototype.toString)
    case 'integer': return Number.isInteger(value)
    case 'array': return Array.isArray(value)
    case 'object': return isObject(value) && !Array.isArray(value)
    case 'number': return typeof value === 'number'
    default: return type === 'boolean' && typeof value === 'boolean'
  }
}
