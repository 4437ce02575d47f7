// What the writer's code and the projection's have in common.
import { sortedByKey } from '../../codec/shapes.js'
import { within } from '../../errors.js'
import { cached } from '../../lazily.js'
import { code, lazyCell, type Cell, type Code, type Unit } from '../code.js'
import { includesType, PRIMITIVES, type Primitive } from '../json-types.js'
import { isTypeOnly } from '../condition/condition.js'
import {
  isChoice, isSentByApp, type ArrayPlan, type Member, type ObjectPlan, type Plan, type UnionPlan
} from '../plan/plan.js'
import { itemsOf } from '../convert/arrays.js'
import { hasExtras, sourceOf } from '../convert/objects.js'

/** Gives the cell for a plan and a key order. */
export type CellOf<Run> = (plan: Plan, isSorted: boolean) => Cell<Run>

/** Keeps one cell for each plan and key order. */
export function cellsOf<Run extends (...args: never[]) => unknown> (
  generate: (plan: Plan, isSorted: boolean) => Run
): CellOf<Run> {
  const sortedCells = new WeakMap<Plan, Cell<Run>>()
  const unsortedCells = new WeakMap<Plan, Cell<Run>>()
  return (plan, isSorted) => {
    const cells = isSorted ? sortedCells : unsortedCells
    return cached(cells, plan, () => lazyCell(() => generate(plan, isSorted)))
  }
}

/** The kinds of primitive that a plan sends as they are, and that so need no call. */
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
  // A whole number may take an earlier `integer` branch than the others.
  if (primitive === 'number' && !passesUnion(plan, 'integer')) return false

  const index = plan.conditions.findIndex(({ types }) => types?.some((type) => includesType(type, primitive)) ?? true)
  if (index === -1 || !isTypeOnly(plan.conditions[index]!)) return false
  return passes(plan.options[index]!(), primitive)
}

/** The members in the order of writing. */
export function membersOf (plan: ObjectPlan, isSorted: boolean): Member[] {
  return isSorted ? sortedByKey(plan.members()) : plan.members()
}

/** Whether a member is passed over for `field`, and if not, the function that it is sent by. */
export function memberCode (member: Member, field: Code, cellOf: (plan: Plan) => Code): { isSent: Code, run: Code } {
  const whenPresent = cellOf(member.plan)
  if (member.whenAbsent === undefined) return { isSent: code`${field} !== undefined`, run: code`${whenPresent}.run` }

  const whenAbsent = cellOf(member.whenAbsent)
  return { isSent: code`true`, run: code`(${field} === undefined ? ${whenAbsent} : ${whenPresent}).run` }
}

/** How generated code ends early for an object. */
interface ObjectExits {
  /** For a `source` that is `null` or `undefined`. */
  whenNone: Code
  /** For one with keys that the schema does not name. No code is generated from those. */
  withExtras: () => Code
}

/** Declares `source`, the object to read from. */
export function openObject (plan: ObjectPlan, unit: Unit, { whenNone, withExtras }: ObjectExits): Code {
  const self = unit.use(plan)
  const checkExtras = (): Code => code`if (${unit.use(hasExtras)}(${self}, source)) return ${withExtras()}`
  // Node 20 gives its built-in iterators the constructor of a plain object, so those are looked for too.
  return code`
    let source = value
    if (typeof value !== 'object' || value === null || value.constructor !== Object ||
      value.toJSON !== undefined || value[Symbol.iterator] !== undefined) {
      source = ${unit.use(sourceOf)}(${self}, value, walk)
      if (source === null || source === undefined) return ${whenNone}
    }
    if (depth >= walk.watchFrom) walk.enter(value, ${self}, depth)
    ${plan.extras === undefined ? [] : checkExtras()}`
}

/** Declares `items` and their `count`. `whenNull` is returned for a value that is sent as `null`. */
export function openArray (plan: ArrayPlan, unit: Unit, whenNull: Code): Code {
  const self = unit.use(plan)
  return code`
    const items = Array.isArray(value) ? value : ${unit.use(itemsOf)}(${self}, value, walk)
    if (items === null) return ${whenNull}
    if (depth >= walk.watchFrom) walk.enter(value, ${self}, depth)
    const count = items.length`
}

/** Runs `body`, which keeps in `segment` the member that it is at, so that an error gets its path. */
export function withPath (unit: Unit, body: Code | Code[]): Code {
  return code`
    let segment = 0
    try {
      ${body}
    } catch (error) {
      throw ${unit.use(within)}(error, segment)
    }`
}
