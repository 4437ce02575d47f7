// Code generation shared by the writer and the projection.
import { sortedByKey } from '../../codec/shapes.js'
import { addPathSegment } from '../../errors.js'
import { cached } from '../../lazily.js'
import { code, lazyFunction, type LazyFunction, type Code, type CodeGen } from '../code.js'
import { includesType, PRIMITIVES, type Primitive } from '../json-types.js'
import { isTypeOnly } from '../condition/condition.js'
import {
  isChoice, isSentByApp, type ArrayPlan, type Member, type ObjectPlan, type Plan, type UnionPlan
} from '../plan/plan.js'
import { itemsOf } from '../convert/arrays.js'
import { hasExtras, sourceOf } from '../convert/objects.js'

/** Returns the generated function for a plan and a key order. */
export type FunctionOfPlan<Run> = (plan: Plan, isSorted: boolean) => LazyFunction<Run>

/** Wraps `generate` to run lazily, and once for each plan and key order. */
export function cachePerPlan<Run extends (...args: never[]) => unknown> (
  generate: (plan: Plan, isSorted: boolean) => Run
): FunctionOfPlan<Run> {
  const sortedFunctions = new WeakMap<Plan, LazyFunction<Run>>()
  const unsortedFunctions = new WeakMap<Plan, LazyFunction<Run>>()
  return (plan, isSorted) => {
    const functions = isSorted ? sortedFunctions : unsortedFunctions
    return cached(functions, plan, () => lazyFunction(() => generate(plan, isSorted)))
  }
}

/** The primitive types that a plan sends unchanged, so that generated code can handle them inline. */
export function unchangedBy (plan: Plan): Primitive[] {
  const primitives = PRIMITIVES.filter((primitive) => passes(plan, primitive))
  return primitives.includes('number') ? primitives.filter((primitive) => primitive !== 'integer') : primitives
}

function passes (plan: Plan, primitive: Primitive): boolean {
  if (plan.kind === 'any' || (primitive === 'null' && plan.isNullable)) return true
  if (!isChoice(plan)) return includesType(plan.kind, primitive) && !isSentByApp(plan)
  if (plan.kind !== 'types') return passesUnion(plan, primitive)

  const index = plan.types.findIndex((type) => includesType(type, primitive))
  return index !== -1 && passes(plan.options[index]!(), primitive)
}

function passesUnion (plan: UnionPlan, primitive: Primitive): boolean {
  if (plan.verdicts !== undefined) return false
  // A whole number may match an earlier `integer` branch, which other numbers skip.
  if (primitive === 'number' && !passesUnion(plan, 'integer')) return false

  const index = plan.conditions.findIndex(({ types }) => types?.some((type) => includesType(type, primitive)) ?? true)
  if (index === -1 || !isTypeOnly(plan.conditions[index]!)) return false
  return passes(plan.options[index]!(), primitive)
}

/** The members in the order of writing. */
export function membersOf (plan: ObjectPlan, isSorted: boolean): Member[] {
  return isSorted ? sortedByKey(plan.members()) : plan.members()
}

/** Code for the test of whether a member is sent, and for the function that sends it. */
export function memberCode (
  member: Member,
  field: Code,
  functionOf: (plan: Plan) => Code
): { isSent: Code, run: Code } {
  const whenPresent = functionOf(member.plan)
  if (member.whenAbsent === undefined) return { isSent: code`${field} !== undefined`, run: code`${whenPresent}.run` }

  const whenAbsent = functionOf(member.whenAbsent)
  return { isSent: code`true`, run: code`(${field} === undefined ? ${whenAbsent} : ${whenPresent}).run` }
}

/** The expressions that an object's generated function returns early. */
interface ObjectExits {
  /** For a `source` that is `null` or `undefined`. */
  whenNone: Code
  /** For an object with undeclared keys to send. No code is ever generated from such keys. */
  withExtras: () => Code
}

/** Code that declares `source`, the object to read fields from. */
export function openObject (plan: ObjectPlan, gen: CodeGen, { whenNone, withExtras }: ObjectExits): Code {
  const self = gen.use(plan)
  const checkExtras = (): Code => code`if (${gen.use(hasExtras)}(${self}, source)) return ${withExtras()}`
  // Node 20's built-in iterators have `Object` as their constructor, so `Symbol.iterator` is checked too.
  return code`
    let source = value
    if (typeof value !== 'object' || value === null || value.constructor !== Object ||
      value.toJSON !== undefined || value[Symbol.iterator] !== undefined) {
      source = ${gen.use(sourceOf)}(${self}, value, walk)
      if (source === null || source === undefined) return ${whenNone}
    }
    if (depth >= walk.watchFrom) walk.enter(value, ${self}, depth)
    ${plan.extras === undefined ? [] : checkExtras()}`
}

/** Code that declares `items` and `count`. It returns `whenNull` for a value that is sent as `null`. */
export function openArray (plan: ArrayPlan, gen: CodeGen, whenNull: Code): Code {
  const self = gen.use(plan)
  return code`
    const items = Array.isArray(value) ? value : ${gen.use(itemsOf)}(${self}, value, walk)
    if (items === null) return ${whenNull}
    if (depth >= walk.watchFrom) walk.enter(value, ${self}, depth)
    const count = items.length`
}

/** Wraps `body` so that an error gets its path. `body` must keep the current key or index in `segment`. */
export function withPath (gen: CodeGen, body: Code | Code[]): Code {
  return code`
    let segment = 0
    try {
      ${body}
    } catch (error) {
      throw ${gen.use(addPathSegment)}(error, segment)
    }`
}
