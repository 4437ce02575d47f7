// Which option of a union or a list of types applies. The option is chosen first, and the value then filtered once.
import { types } from 'node:util'
import { schemaMismatch } from '../../errors.js'
import { isObject, isRawJson } from '../../values/objects.js'
import type { Condition } from '../plan/condition.js'
import type { ChoicePlan, TypeListPlan, UnionPlan } from '../plan/plan.js'
import { isRich, type Walk } from '../walk.js'
import { Tests } from './matcher.js'
import { digitsOf, isNumberClass } from './numbers.js'

/** The index of the option for `value`, which lies inside `depth` containers. */
export function choose (plan: ChoicePlan, value: unknown, walk: Walk, depth: number): number {
  return plan.kind === 'types' ? chooseType(plan, value, walk) : chooseBranch(plan, value, walk, depth)
}

function chooseBranch ({ kind, conditions, verdicts }: UnionPlan, value: unknown, walk: Walk, depth: number): number {
  const tests = Tests.of(walk)
  const matcher = tests.matcher(false, true)
  for (let index = 0; index < conditions.length; index++) {
    const condition = conditions[index]!
    if (verdicts === undefined ? matcher.holds(condition, value, depth) : verdictIfRich(tests, condition, value, depth) ?? verdicts[index]!(value)) return index
  }
  if (kind === 'if') return 1
  // Stock Fastify gives up here, but what `toJSON` or `default` makes of the value may still fit.
  const index = conditions.findIndex((condition) => tests.matcher(true, true).holds(condition, value, depth))
  if (index === -1) throw schemaMismatch(`The value does not match schema definition: no branch of ${kind} fits`)
  return index
}

/** Our verdict, if it has met a value that stock Fastify would misjudge. */
function verdictIfRich (tests: Tests, condition: Condition, value: unknown, depth: number): boolean | undefined {
  const { conversions } = tests
  try {
    const holds = tests.matcher(false, true).holds(condition, value, depth)
    return tests.conversions === conversions ? undefined : holds
  } catch {
    // An app's keyword may need the value's parent, which only Ajv's test of the whole has.
    return undefined
  }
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
  const isText = (): boolean => plan.types.includes('string') && isObject(value) && typeof walk.resolve(value) === 'string'
  if (numeric !== -1 && (isNumberClass(value as never) || !(isSettled || isText())) && digitsOf(value, walk) !== undefined) return numeric
  const written = typeof value === 'bigint' ? String(value) : walk.resolve(value)
  const index = Array.isArray(written) ? plan.types.indexOf('array') : indexOfType(plan, isRawJson(written) ? JSON.parse(written.rawJSON) : written)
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
