// What the writer's code and the projection's have in common.
import { sortedByKey } from '../../codec/shapes.js'
import { within } from '../../errors.js'
import { isTypeOnly } from '../plan/condition.js'
import type { ArrayPlan, ObjectPlan, Plan, Property } from '../plan/plan.js'
import { itemsOf, missing, sourceOf } from '../slow-path/containers.js'
import { code, type Code, type Unit } from './code.js'

/** Holds the function for one plan. It is made on first use, so that a recursive schema comes to an end. */
export interface Cell<Run> {
  run: Run
}

/** Keeps one cell for each plan and key order. */
export function cellsOf<Run extends (...args: never[]) => unknown> (make: (plan: Plan, isSorted: boolean) => Run): (plan: Plan, isSorted: boolean) => Cell<Run> {
  const caches = [new WeakMap<Plan, Cell<Run>>(), new WeakMap<Plan, Cell<Run>>()]
  return (plan, isSorted) => {
    const cache = caches[Number(isSorted)]!
    let cell = cache.get(plan)
    if (cell === undefined) cache.set(plan, cell = { run: ((...args) => (cell!.run = make(plan, isSorted))(...args)) as Run })
    return cell
  }
}

/** The kinds of primitive that generated code tells apart. */
export type Primitive = 'string' | 'number' | 'integer' | 'boolean' | 'null'

/** The test, for each kind of primitive, that `field` is one. */
export function testFor (primitive: Primitive, field: Code): Code {
  switch (primitive) {
    case 'number': return code`typeof ${field} === 'number' && ${field} - ${field} === 0`
    case 'integer': return code`Number.isInteger(${field})`
    case 'null': return code`${field} === null`
    default: return code`typeof ${field} === ${primitive}`
  }
}

/** The kinds of primitive that a plan sends as they are, and that so need no call. */
export function unchangedBy (plan: Plan): Primitive[] {
  const primitives = (['string', 'number', 'integer', 'boolean', 'null'] as const).filter((primitive) => passes(plan, primitive))
  return primitives.includes('number') ? primitives.filter((primitive) => primitive !== 'integer') : primitives
}

function passes (plan: Plan, primitive: Primitive): boolean {
  const admits = (type: string): boolean => type === primitive || (type === 'number' && primitive === 'integer')
  if (plan.kind === 'any' || (primitive === 'null' && plan.isNullable)) return true
  if (plan.kind === 'types') return primitive !== 'null' && plan.types.some(admits)
  if (!('conditions' in plan)) return admits(plan.kind)
  const index = plan.conditions.findIndex(({ types, typesSince }) => types === undefined || typesSince > 0 || types.some(admits))
  // A whole number may take an earlier `integer` branch than the others.
  const isSettled = index !== -1 && plan.verdicts === undefined && isTypeOnly(plan.conditions[index]!) && (primitive !== 'number' || passes(plan, 'integer'))
  return isSettled && passes(plan.options[index]!(), primitive)
}

/** The properties in the order of writing. */
export function propertiesOf (plan: ObjectPlan, isSorted: boolean): Property[] {
  return isSorted ? sortedByKey(plan.properties()) : plan.properties()
}

/** Declares `source`, the object to read from. `whenNone` returns for one that is `null` or `undefined`. */
export function openObject (plan: ObjectPlan, unit: Unit, whenNone: Code): Code {
  return code`
    let source = value
    if (typeof value !== 'object' || value === null || value.constructor !== Object || value.toJSON !== undefined) {
      source = ${unit.use(sourceOf)}(${unit.use(plan)}, value, walk)
      if (source === null || source === undefined) ${whenNone}
    }
    if (depth >= walk.watchFrom) walk.enter(value, ${unit.use(plan)}, depth)`
}

/** Declares `items`. `whenNull` returns for a value that is sent as `null`. */
export function openArray (plan: ArrayPlan, unit: Unit, whenNull: Code): Code {
  return code`
    const items = Array.isArray(value) ? value : ${unit.use(itemsOf)}(${unit.use(plan)}, value, walk)
    if (items === null) ${whenNull}
    if (depth >= walk.watchFrom) walk.enter(value, ${unit.use(plan)}, depth)
    const count = items.length`
}

/** Runs `body`, which keeps in `step` the member that it is at, so that an error gets its path. */
export function withPath (unit: Unit, body: Code | Code[]): Code {
  return code`
    let step = 0
    try {
      ${body}
    } catch (error) {
      throw ${unit.use(within)}(error, step)
    }`
}

/** Throws for the required field `key`. */
export function refuseMissing (key: string, unit: Unit): Code {
  return code`{ step = ${key}; throw ${unit.use(missing)}(step) }`
}

/** Checks the fields that must be present though they are not sent. */
export function checkRequiredOnly ({ requiredOnly }: ObjectPlan, unit: Unit): Code[] {
  return requiredOnly.map((key) => code`if (source[${key}] === undefined) ${refuseMissing(key, unit)}`)
}
