// Which option of a union or a list of types applies. The option is chosen first, and the value then filtered once.
import { schemaMismatch } from '../../errors.js'
import { isObject, isRawJson, type Fields } from '../../values/objects.js'
import { fitsListedType } from '../json-types.js'
import type { Condition } from '../condition/condition.js'
import { isTakenByFormat, type ChoicePlan, type TypeListPlan, type UnionPlan } from '../plan/plan.js'
import { isIntegerText, isNumberClass, isRich } from '../rich-values.js'
import type { Walk } from '../walk.js'
import { MatchContext } from './matcher.js'
import { digitsOf } from '../convert/numbers.js'

const NONE = -1
const ELSE_OPTION = 1
const FALLBACK_MODES = ['converted'] as const
const FALLBACK_MODES_FOR_OLD_STOCK = ['latestStock', ...FALLBACK_MODES] as const

/** The index of the option for `value`, which lies inside `depth` containers. */
export function choose (plan: ChoicePlan, value: unknown, walk: Walk, depth: number): number {
  return plan.kind === 'types' ? chooseType(plan, value, walk) : chooseBranch(plan, value, walk, depth)
}

function chooseBranch (plan: UnionPlan, value: unknown, walk: Walk, depth: number): number {
  const { kind, conditions, verdicts } = plan
  const context = MatchContext.of(walk)
  const matcher = context.matcher('stock')
  for (let index = 0; index < conditions.length; index++) {
    const condition = conditions[index]!
    const holds = verdicts === undefined
      ? matcher.holds(condition, value, depth)
      : verdictIfRich(context, condition, value, depth) ?? verdicts[index]!(value)
    if (holds) return index
  }
  if (kind === 'if') return ELSE_OPTION

  // Stock Fastify throws here. Its latest version may find a branch, or the result of `toJSON` or `default` may fit.
  const isLatest = conditions.every(({ typeRules }) => typeRules.takesToJsonForString)
  for (const mode of isLatest ? FALLBACK_MODES : FALLBACK_MODES_FOR_OLD_STOCK) {
    const index = conditions.findIndex((condition) => context.matcher(mode).holds(condition, value, depth))
    if (index !== NONE) return index
  }
  return chooseLeniently(plan, value, context, depth) ?? refuse(`no branch of ${kind} fits`)
}

/** A format of the `send` option takes any value, even an array that a later branch describes. So it comes last. */
function chooseLeniently (plan: UnionPlan, value: unknown, context: MatchContext, depth: number): number | undefined {
  const index = plan.conditions.findIndex((condition, at) => {
    return context.matcher('lenient').holds(condition, value, depth) && !isTakenByFormat(plan.options[at]!(), value)
  })
  return index === NONE ? optionTakenByFormat(plan, value) : index
}

/** The matcher's verdict if it had to convert a value, which stock Fastify would misjudge. Otherwise `undefined`. */
function verdictIfRich (
  context: MatchContext,
  condition: Condition,
  value: unknown,
  depth: number
): boolean | undefined {
  const countBefore = context.normalizer.conversionCount
  try {
    const holds = context.matcher('stock').holds(condition, value, depth)
    return context.normalizer.conversionCount === countBefore ? undefined : holds
  } catch {
    // A custom keyword may need the value's parent, which it gets only when Ajv validates the whole value.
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

/** Chooses a type for a rich value (a bigint or an instance), which stock Fastify matches to `object` or to no type. */
function chooseTypeAsWritten (plan: TypeListPlan, value: unknown, byStock: number, walk: Walk): number {
  const { types } = plan
  const passesForObject = byStock !== NONE && !isRawJson(value)
  if (passesForObject && walk.dialect.staysObject(value)) return byStock

  const numeric = types.indexOf(types.includes('number') ? 'number' : 'integer')
  if (numeric !== NONE) {
    // If `object` or `string` would fit too, only an instance of a number class counts as a number.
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
