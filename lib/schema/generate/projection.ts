// The projection: code generated from a plan that makes a filtered copy of a value, with its keys in output order.
import { isLeftOut } from '../../codec/convert.js'
import { addPathSegment, type PathSegment } from '../../errors.js'
import { isObject, setField, type Fields } from '../../values/objects.js'
import { code, CodeGen, type LazyFunction, type Code } from '../code.js'
import { sourceOfTest } from '../json-types.js'
import {
  isChoice, sendsNull, type ArrayPlan, type ChoicePlan, type LeafPlan, type Member, type ObjectPlan, type Plan
} from '../plan/plan.js'
import { planOfItem } from '../convert/arrays.js'
import { choose } from '../matcher/choices.js'
import { leafOf } from '../convert/leaves.js'
import { fieldsOf } from '../convert/objects.js'
import type { Walk } from '../walk.js'
import {
  cachePerPlan, memberCode, membersOf, openArray, openObject, unchangedBy, withPath, type FunctionOfPlan
} from './parts.js'

/** Returns what a plan lets through of `value`. */
export type Project = (value: unknown, walk: Walk, depth: number, key: PathSegment) => unknown

/** The projection for a plan. */
export const projectionOf: FunctionOfPlan<Project> = cachePerPlan<Project>((plan, isSorted) => {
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

    // Only the provider can write objects and bigints, which may need conversion or key sorting.
    if (isObject(copy) || typeof copy === 'bigint') walk.needsEncoder = true
    return copy
  }
}

function choiceProjection (plan: ChoicePlan, isSorted: boolean): Project {
  const functions: Array<LazyFunction<Project>> = []
  return (value, walk, depth, key) => {
    if (sendsNull(plan, value)) return null

    const index = choose(plan, value, walk, depth)
    functions[index] ??= projectionOf(plan.options[index]!(), isSorted)
    return functions[index].run(value, walk, depth, key)
  }
}

function objectProjection (plan: ObjectPlan, isSorted: boolean): Project {
  const gen = new CodeGen()
  const open = openObject(plan, gen, {
    whenNone: code`source === null ? null : {}`,
    withExtras: () => code`${gen.use(fieldsProjection(plan, isSorted))}(source, walk, depth)`
  })
  const members = membersOf(plan, isSorted)
  const keys = members.map(({ key }) => key)
  const fields = members.map((_, index) => code`field${index}`)
  const projectMembers = members.map((member, index) => projectMemberCode(member, fields[index]!, gen, isSorted))
  const entries = keys.map((key, index) => code`${key}: ${fields[index]!},`)
  // A literal keeps absent fields as `undefined` keys, which the app's provider code must not see.
  const returnLiteral = code`if (isWhole || walk.isPrivate) return { ${entries} }`

  return gen.compile(code`function project (value, walk, depth) {
    ${open}
    let isWhole = true ${fields.map((field) => code`, ${field}`)}
    ${withPath(gen, projectMembers)}
    ${fitsLiteral(keys) ? returnLiteral : []}
    return ${gen.use(objectOf)}(${gen.use(keys)}, [${fields.map((field) => code`${field},`)}], walk)
  }`)
}

/**
 * Whether an object literal can hold `keys`.
 * It puts integer-like keys first, and takes `__proto__` as the prototype.
 */
function fitsLiteral (keys: string[]): boolean {
  const sample = Object.fromEntries(keys.map((key) => [key, null]))
  return !keys.includes('__proto__') && hasOrder(sample, keys)
}

function hasOrder (fields: Fields, keys: string[]): boolean {
  return Object.keys(fields).every((key, index) => key === keys[index])
}

/** Builds an object from `keys` and `values`, and skips `undefined` values. */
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
  // An ordinary object lists integer-like keys first, and only a Proxy can change that.
  return new Proxy(fields, { ownKeys: () => [...new Set([...present, ...Reflect.ownKeys(fields)])] })
}

function projectMemberCode (member: Member, field: Code, gen: CodeGen, isSorted: boolean): Code {
  const { isSent, run } = memberCode(member, field, (each) => gen.use(projectionOf(each, isSorted)))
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
  const gen = new CodeGen()
  const projectItems = code`for (; segment < count; segment++) {
    const item = items[segment]
    copy[segment] = ${projectItemCode(plan, gen, isSorted)}
  }`

  return gen.compile(code`function project (value, walk, depth) {
    ${openArray(plan, gen, code`null`)}
    const copy = new Array(count)
    ${withPath(gen, projectItems)}
    return copy
  }`)
}

function projectItemCode (plan: ArrayPlan, gen: CodeGen, isSorted: boolean): Code {
  const callOf = (lazy: Code): Code => code`${lazy}.run(item, walk, depth + 1, segment)`
  if (plan.tuple === undefined) {
    const items = plan.items!()
    return code`${isUnchangedCode(items, code`item`)} ? item : ${callOf(gen.use(projectionOf(items, isSorted)))}`
  }

  const functionOf = (index: number, item: unknown): LazyFunction<Project> => {
    return projectionOf(planOfItem(plan, index, item), isSorted)
  }
  return callOf(code`${gen.use(functionOf)}(segment, item)`)
}

type ProjectFields = (source: Fields, walk: Walk, depth: number) => Fields

function fieldsProjection (objectPlan: ObjectPlan, isSorted: boolean): ProjectFields {
  return (source, walk, depth) => {
    const fields = fieldsOf(objectPlan, source, isSorted)
    const values = fields.map(({ key, plan, value }) => {
      try {
        return projectionOf(plan, isSorted).run(value, walk, depth + 1, key)
      } catch (error) {
        throw addPathSegment(error, key)
      }
    })
    return objectOf(fields.map(({ key }) => key), values, walk)
  }
}
