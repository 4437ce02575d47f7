// From a plan to code that makes the filtered copy of a value, with its keys in the order of writing.
import { within } from '../../errors.js'
import { isObject, type Fields } from '../../values/objects.js'
import type { AnyPlan, ArrayPlan, ChoicePlan, ObjectPlan, Plan, Property } from '../plan/plan.js'
import { choose } from '../slow-path/choices.js'
import { hasExtras, membersOf, objectOf, planOfItem } from '../slow-path/containers.js'
import { scalarOf } from '../slow-path/scalars.js'
import type { Walk } from '../walk.js'
import { code, Unit, type Code } from './code.js'
import { cellsOf, checkRequiredOnly, openArray, openObject, propertiesOf, refuseMissing, testFor, unchangedBy, withPath, type Cell } from './parts.js'

/** Returns what a plan lets through of `value`. */
export type Project = (value: unknown, walk: Walk, depth: number) => unknown

/** The projection for a plan. */
export const projectionOf = cellsOf<Project>((plan, isSorted) => {
  switch (plan.kind) {
    case 'object': return objectProjection(plan, isSorted)
    case 'array': return arrayProjection(plan, isSorted)
    case 'any': return (value, walk) => noting(passWhole(plan, value, walk), walk)
    case 'constant': {
      const constant: unknown = JSON.parse(plan.json)
      return (value, walk) => {
        if (plan.isNullable && (value === null || value === undefined)) return null
        return isObject(constant) ? noting(JSON.parse(plan.json), walk) : constant
      }
    }
    default: return 'options' in plan
      ? choiceProjection(plan, isSorted)
      : (value, walk) => {
          if (isObject(value)) walk.slowCount++
          return noting(scalarOf(plan, value, walk), walk)
        }
  }
})

/** Notes a result that only the provider can write: it may need converting, or its keys sorting. */
function noting (result: unknown, walk: Walk): unknown {
  if (isObject(result) || typeof result === 'bigint') walk.needsEncoder = true
  return result
}

function passWhole (plan: AnyPlan, value: unknown, walk: Walk): unknown {
  // Stock Fastify gives each such value to JSON.stringify alone, with no key.
  const hasMethod = walk.dialect.isStock && typeof (value as Fields | null | undefined)?.toJSON === 'function'
  const whole = hasMethod && typeof value !== 'bigint' ? walk.convert(value as object, '') : value
  // A function sent on under the name `toJSON` would replace the whole filtered object.
  if (typeof whole === 'function' || typeof whole === 'symbol') return undefined
  return value === undefined && plan.isNullable ? null : whole
}

function choiceProjection (plan: ChoicePlan, isSorted: boolean): Project {
  const cells: Array<Cell<Project>> = []
  return (value, walk, depth) => {
    if (plan.isNullable && (value === null || value === undefined)) return null
    const index = choose(plan, value, walk, depth)
    return (cells[index] ??= projectionOf(plan.options[index]!(), isSorted)).run(value, walk, depth)
  }
}

function objectProjection (plan: ObjectPlan, isSorted: boolean): Project {
  const unit = new Unit()
  const properties = propertiesOf(plan, isSorted)
  const keys = properties.map(({ key }) => key)
  const fields = properties.map((_, index) => code`field${index}`)
  const withExtras = code`if (${unit.use(hasExtras)}(${unit.use(plan)}, source)) return ${unit.use(membersProjection(plan, isSorted))}(source, walk, depth)`
  // A literal would put integer-like keys first, and take `__proto__` for the prototype. The app is shown no absent field.
  const fitsLiteral = !keys.includes('__proto__') && Object.keys(objectOf(keys, keys, false)).every((key, index) => key === keys[index])
  const literal = code`if (isWhole || walk.isPrivate) return { ${keys.map((key, index) => code`${key}: ${fields[index]!},`)} }`
  return unit.compile(code`function project (value, walk, depth) {
    ${openObject(plan, unit, code`return source === null ? null : {}`)}
    ${plan.planOfExtra === undefined ? [] : withExtras}
    let isWhole = true ${fields.map((field) => code`, ${field}`)}
    ${withPath(unit, [...checkRequiredOnly(plan, unit), ...properties.map((property, index) => projectProperty(property, fields[index]!, unit, isSorted))])}
    ${fitsLiteral ? literal : []}
    return ${unit.use(inOrder)}(${unit.use(keys)}, [${fields.map((field) => code`${field},`)}], walk)
  }`)
}

function inOrder (keys: string[], values: unknown[], walk: Walk): Fields {
  walk.slowCount += keys.length
  return objectOf(keys, values, walk.isPrivate || walk.provider.sortKeys === false)
}

function projectProperty ({ key, plan, isRequired, default: constant }: Property, field: Code, unit: Unit, isSorted: boolean): Code {
  const project = (own: Plan): Code => code`${field} = ${unit.use(projectionOf(own, isSorted))}.run(${field}, walk, depth + 1)`
  const whenAbsent = constant === undefined ? (isRequired ? refuseMissing(key, unit) : code`{}`) : project(constant)
  return code`
    ${field} = source[${key}]
    if (!(${isUnchanged(plan, field)})) {
      if (${field} !== undefined) { step = ${key}; ${project(plan)} } else ${whenAbsent}
      if (${field} === undefined) isWhole = false
    }`
}

function isUnchanged (plan: Plan, field: Code): Code {
  return code`${unchangedBy(plan).map((primitive) => code`${testFor(primitive, field)} ||`)} false`
}

function arrayProjection (plan: ArrayPlan, isSorted: boolean): Project {
  const unit = new Unit()
  const projectionOfItem = (index: number, item: unknown): Cell<Project> => projectionOf(planOfItem(plan, index, item), isSorted)
  const projectItem = plan.tuple === undefined
    ? code`${isUnchanged(plan.items!(), code`item`)} ? item : ${unit.use(projectionOf(plan.items!(), isSorted))}.run(item, walk, depth + 1)`
    : code`${unit.use(projectionOfItem)}(step, item).run(item, walk, depth + 1)`
  return unit.compile(code`function project (value, walk, depth) {
    ${openArray(plan, unit, code`return null`)}
    const copy = new Array(count)
    ${withPath(unit, code`for (; step < count; step++) {
      const item = items[step]
      copy[step] = ${projectItem}
    }`)}
    return copy
  }`)
}

/** For an object with keys that the schema does not name. No code is generated from those. */
function membersProjection (plan: ObjectPlan, isSorted: boolean): (source: Fields, walk: Walk, depth: number) => Fields {
  return (source, walk, depth) => {
    const members = membersOf(plan, source, isSorted)
    const values = members.map(({ key, plan: own, value }) => {
      try {
        return projectionOf(own, isSorted).run(value, walk, depth + 1)
      } catch (error) {
        throw within(error, key)
      }
    })
    return inOrder(members.map(({ key }) => key), values, walk)
  }
}
