// From a plan to code that makes the filtered copy of a value, with its keys in the order of writing.
import { isLeftOut } from '../../codec/convert.js'
import { within, type PathSegment } from '../../errors.js'
import { isObject, setField, type Fields } from '../../values/objects.js'
import { code, Unit, type Cell, type Code } from '../code.js'
import { sourceOfTest } from '../json-types.js'
import {
  isChoice, sendsNull, type ArrayPlan, type ChoicePlan, type LeafPlan, type Member, type ObjectPlan, type Plan
} from '../plan/plan.js'
import { planOfItem } from '../convert/arrays.js'
import { choose } from '../matcher/choices.js'
import { leafOf } from '../convert/leaves.js'
import { fieldsOf } from '../convert/objects.js'
import type { Walk } from '../walk.js'
import { cellsOf, memberCode, membersOf, openArray, openObject, unchangedBy, withPath, type CellOf } from './parts.js'

/** Returns what a plan lets through of `value`. */
export type Project = (value: unknown, walk: Walk, depth: number, key: PathSegment) => unknown

/** The projection for a plan. */
export const projectionOf: CellOf<Project> = cellsOf<Project>((plan, isSorted) => {
  if (isChoice(plan)) return choiceProjection(plan, isSorted)
  if (plan.kind === 'object') return objectProjection(plan, isSorted)
  return plan.kind === 'array' ? arrayProjection(plan, isSorted) : leafProjection(plan)
})

function leafProjection (plan: LeafPlan): Project {
  return (value, walk, _depth, key) => {
    const leaf = leafOf(plan, value, walk, key)
    const copy = plan.kind === 'any' ? walk.dialect.copyOfWhole(leaf, walk) : leaf
    // A function sent on under the name `toJSON` would replace the whole filtered object.
    if (isLeftOut(copy)) return undefined

    // Only the provider can write these: they may need converting, or their keys sorting.
    if (isObject(copy) || typeof copy === 'bigint') walk.needsEncoder = true
    return copy
  }
}

function choiceProjection (plan: ChoicePlan, isSorted: boolean): Project {
  const cells: Array<Cell<Project>> = []
  return (value, walk, depth, key) => {
    if (sendsNull(plan, value)) return null

    const index = choose(plan, value, walk, depth)
    cells[index] ??= projectionOf(plan.options[index]!(), isSorted)
    return cells[index].run(value, walk, depth, key)
  }
}

function objectProjection (plan: ObjectPlan, isSorted: boolean): Project {
  const unit = new Unit()
  const open = openObject(plan, unit, {
    whenNone: code`source === null ? null : {}`,
    withExtras: () => code`${unit.use(fieldsProjection(plan, isSorted))}(source, walk, depth)`
  })
  const members = membersOf(plan, isSorted)
  const keys = members.map(({ key }) => key)
  const fields = members.map((_, index) => code`field${index}`)
  const projectMembers = members.map((member, index) => projectMemberCode(member, fields[index]!, unit, isSorted))
  const entries = keys.map((key, index) => code`${key}: ${fields[index]!},`)
  // The app is shown no absent field.
  const returnLiteral = code`if (isWhole || walk.isPrivate) return { ${entries} }`

  return unit.compile(code`function project (value, walk, depth) {
    ${open}
    let isWhole = true ${fields.map((field) => code`, ${field}`)}
    ${withPath(unit, projectMembers)}
    ${fitsLiteral(keys) ? returnLiteral : []}
    return ${unit.use(objectOf)}(${unit.use(keys)}, [${fields.map((field) => code`${field},`)}], walk)
  }`)
}

/** A literal would put integer-like keys first, and take `__proto__` for the prototype. */
function fitsLiteral (keys: string[]): boolean {
  const sample = Object.fromEntries(keys.map((key) => [key, null]))
  return !keys.includes('__proto__') && hasOrder(sample, keys)
}

function hasOrder (fields: Fields, keys: string[]): boolean {
  return Object.keys(fields).every((key, index) => key === keys[index])
}

/** An object of those of `keys` that have a value. */
function objectOf (keys: string[], values: unknown[], walk: Walk): Fields {
  const fields: Fields = {}
  const present: string[] = []
  for (const [index, key] of keys.entries()) {
    if (values[index] === undefined) continue
    setField(fields, key, values[index])
    present.push(key)
  }

  const needsOrder = walk.isPrivate || walk.provider.sortKeys === false
  if (!needsOrder || hasOrder(fields, present)) return fields
  // An ordinary object lists integer-like keys first, and nothing but a trap can change that.
  return new Proxy(fields, { ownKeys: () => [...new Set([...present, ...Reflect.ownKeys(fields)])] })
}

function projectMemberCode (member: Member, field: Code, unit: Unit, isSorted: boolean): Code {
  const { isSent, run } = memberCode(member, field, (each) => unit.use(projectionOf(each, isSorted)))
  return code`
    ${field} = source[${member.key}]
    if (!(${isUnchangedCode(member.plan, field)})) {
      segment = ${member.key}
      if (${isSent}) ${field} = ${run}(${field}, walk, depth + 1, segment)
      if (${field} === undefined) isWhole = false
    }`
}

function isUnchangedCode (plan: Plan, field: Code): Code {
  const tests = unchangedBy(plan).map((primitive) => code`${sourceOfTest(primitive, field)} ||`)
  return code`${tests} false`
}

function arrayProjection (plan: ArrayPlan, isSorted: boolean): Project {
  const unit = new Unit()
  const projectItems = code`for (; segment < count; segment++) {
    const item = items[segment]
    copy[segment] = ${projectItemCode(plan, unit, isSorted)}
  }`

  return unit.compile(code`function project (value, walk, depth) {
    ${openArray(plan, unit, code`null`)}
    const copy = new Array(count)
    ${withPath(unit, projectItems)}
    return copy
  }`)
}

function projectItemCode (plan: ArrayPlan, unit: Unit, isSorted: boolean): Code {
  const callOf = (cell: Code): Code => code`${cell}.run(item, walk, depth + 1, segment)`
  if (plan.tuple === undefined) {
    const items = plan.items!()
    return code`${isUnchangedCode(items, code`item`)} ? item : ${callOf(unit.use(projectionOf(items, isSorted)))}`
  }

  const cellOf = (index: number, item: unknown): Cell<Project> => projectionOf(planOfItem(plan, index, item), isSorted)
  return callOf(code`${unit.use(cellOf)}(segment, item)`)
}

type ProjectFields = (source: Fields, walk: Walk, depth: number) => Fields

function fieldsProjection (objectPlan: ObjectPlan, isSorted: boolean): ProjectFields {
  return (source, walk, depth) => {
    const fields = fieldsOf(objectPlan, source, isSorted)
    const values = fields.map(({ key, plan, value }) => {
      try {
        return projectionOf(plan, isSorted).run(value, walk, depth + 1, key)
      } catch (error) {
        throw within(error, key)
      }
    })
    return objectOf(fields.map(({ key }) => key), values, walk)
  }
}
