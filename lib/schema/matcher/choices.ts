// Which option of a union or a list of types applies. The option is chosen first, and the value then filtered once.
import { schemaMismatch } from '../../errors.js'
import { isObject, isRawJson, type Fields } from '../../values/objects.js'
import { fitsListedType } from '../json-types.js'
import type { Condition } from '../condition/condition.js'
import { isTakenByFormat, type ChoicePlan, type TypeListPlan, type UnionPlan } from '../plan/plan.js'
import { isIntegerText, isNumberClass, isRich } from '../rich-values.js'
import type { Walk } from '../walk.js'
import { BranchTests } from './matcher.js'
import { digitsOf } from '../convert/numbers.js'

const NONE = -1
const ELSE_OPTION = 1
const LAST_VIEWS = ['converted', 'lenient'] as const
const LAST_VIEWS_OF_OLD_STOCK = ['asLatestStock', ...LAST_VIEWS] as const

/** The index of the option for `value`, which lies inside `depth` containers. */
export function choose (plan: ChoicePlan, value: unknown, walk: Walk, depth: number): number {
  return plan.kind === 'types' ? chooseType(plan, value, walk) : chooseBranch(plan, value, walk, depth)
}

function chooseBranch (plan: UnionPlan, value: unknown, walk: Walk, depth: number): number {
  const { kind, conditions, verdicts } = plan
  const tests = BranchTests.of(walk)
  const matcher = tests.matcher('asStock')
  for (let index = 0; index < conditions.length; index++) {
    const condition = conditions[index]!
    const holds = verdicts === undefined
      ? matcher.holds(condition, value, depth)
      : verdictIfRich(tests, condition, value, depth) ?? verdicts[index]!(value)
    if (holds) return index
  }
  if (kind === 'if') return ELSE_OPTION

  // Stock Fastify gives up here. A later version of it may not, and what `toJSON` or `default` gives may still fit.
  const isLatest = conditions.every(({ typeRules }) => typeRules.takesToJsonForString)
  for (const view of isLatest ? LAST_VIEWS : LAST_VIEWS_OF_OLD_STOCK) {
    const index = conditions.findIndex((condition) => tests.matcher(view).holds(condition, value, depth))
    if (index !== NONE) return index
  }
  return optionTakenByFormat(plan, value) ?? refuse(`no branch of ${kind} fits`)
}

/** Our verdict, if it has met a value that stock Fastify would misjudge. */
function verdictIfRich (tests: BranchTests, condition: Condition, value: unknown, depth: number): boolean | undefined {
  const countBefore = tests.subjects.conversionCount
  try {
    const holds = tests.matcher('asStock').holds(condition, value, depth)
    return tests.subjects.conversionCount === countBefore ? undefined : holds
  } catch {
    // An app's keyword may need the value's parent, which only Ajv's test of the whole has.
    return undefined
  }
}

function chooseType (plan: TypeListPlan, value: unknown, walk: Walk): number {
  const byStock = indexOfType(plan, value)
  const mayFitBetter = (byStock === NONE || plan.types[byStock] === 'object') && isRich(value)
  const index = mayFitBetter ? chooseTypeAsWritten(plan, value, byStock, walk) : byStock
  if (index !== NONE) return index

  const byDigits = isIntegerText(value) ? indexOfType(plan, 0) : NONE
  if (byDigits !== NONE) return byDigits

  const names = plan.isNullable ? ['null', ...plan.types] : plan.types
  return optionTakenByFormat(plan, value) ?? refuse(`it is none of ${names.join(', ')}`)
}

function optionTakenByFormat ({ options }: ChoicePlan, value: unknown): number | undefined {
  const index = options.findIndex((option) => isTakenByFormat(option(), value))
  return index === NONE ? undefined : index
}

function refuse (reason: string): never {
  throw schemaMismatch(`The value does not match schema definition: ${reason}`)
}

/** For a rich value, which stock Fastify takes for an object or for nothing. */
function chooseTypeAsWritten (plan: TypeListPlan, value: unknown, byStock: number, walk: Walk): number {
  const { types } = plan
  const passesForObject = byStock !== NONE && !isRawJson(value)
  if (passesForObject && walk.dialect.staysObject(value)) return byStock

  const numeric = types.indexOf(types.includes('number') ? 'number' : 'integer')
  if (numeric !== NONE) {
    // Only an instance of a number class is a number even where it could be something else.
    const isNumber = isNumberClass(value as Fields) || !(passesForObject || passesForText(plan, value, walk))
    if (isNumber && digitsOf(value, walk) !== undefined) return numeric
  }

  const written = asWritten(value, walk)
  const index = Array.isArray(written) ? types.indexOf('array') : indexOfType(plan, written)
  return index === NONE ? byStock : index
}

function passesForText ({ types }: TypeListPlan, value: unknown, walk: Walk): boolean {
  return types.includes('string') && isObject(value) && typeof walk.resolve(value) === 'string'
}

function asWritten (value: unknown, walk: Walk): unknown {
  if (typeof value === 'bigint') return String(value)
  const converted = walk.resolve(value)
  return isRawJson(converted) ? JSON.parse(converted.rawJSON) : converted
}

function indexOfType ({ types, takesArrayForObject }: TypeListPlan, value: unknown): number {
  const passesForObject = takesArrayForObject && Array.isArray(value)
  for (let index = 0; index < types.length; index++) {
    const type = types[index]!
    if (fitsListedType(type, value) || (passesForObject && type === 'object')) return index
  }
  return NONE
}
