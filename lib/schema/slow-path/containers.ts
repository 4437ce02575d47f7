// Objects and arrays that the generated code does not take as they are.
import { types } from 'node:util'
import { convertCollection, isIterator, isLeftOut, refuseIfOpaque } from '../../codec/convert.js'
import { sortedByKey } from '../../codec/shapes.js'
import { isBlankInstance } from '../../codec/stock-dialect.js'
import { schemaMismatch, within } from '../../errors.js'
import { isObject, isPlainObject, isRawJson, setField, type Fields } from '../../values/objects.js'
import type { ArrayPlan, ObjectPlan, Plan } from '../plan/plan.js'
import { isRich, type Walk } from '../walk.js'
import { fitsType } from './choices.js'
import { isUnreadCopy } from './unread-copy.js'

/** One field to be sent. */
export interface Member {
  key: string
  plan: Plan
  value: unknown
}

/** What to read an object's fields from. `null` is sent as it is, and `undefined` as `{}`. */
export function sourceOf (plan: ObjectPlan, value: unknown, walk: Walk): unknown {
  const source = isObject(value) ? convertToSource(plan, value, walk) : value
  if (source === null || source === undefined) return plan.isNullable ? null : undefined
  if (!isObject(source) || !isRich(source)) return source
  if (isRawJson(source)) throw schemaMismatch('The value does not match schema definition: an object is expected')
  if (types.isMap(source) && !walk.dialect.isStock) return convertCollection(source)
  // Stock Fastify sends a Map's getters, `size` among them.
  if (types.isMap(source) && isBlankInstance(source)) return withHiddenFields(plan, convertCollection(source) as Fields, source)
  const hasFields = plan.properties().some(({ key }) => key in source) || hasExtras(plan, source)
  if (!hasFields) walk.dialect.refuseIfOpaque(source)
  return source
}

function convertToSource (plan: ObjectPlan, value: Fields, walk: Walk): unknown {
  const { toJSON } = value
  const converted = walk.hasOwnDefault && isRich(value) ? walk.convert(value) : undefined
  if (!isObject(converted) || Array.isArray(converted)) return typeof toJSON === 'function' ? toJSON.call(value) : value
  const standsForFields = (walk.dialect.isStock || !types.isMap(value)) && isPlainObject(converted) && (typeof toJSON !== 'function' || isUnreadCopy(converted))
  if (!standsForFields) return converted
  // With nothing copied and nothing to copy, the instance itself is read, so that an opaque one is still refused.
  return Object.keys(converted).length === 0 && Object.keys(value).length === 0 ? value : withHiddenFields(plan, converted, value)
}

/** A schema may name what no conversion copies: a getter on the prototype, or an error's `message`. */
function withHiddenFields (plan: ObjectPlan, converted: Fields, instance: Fields): Fields {
  const source = Object.create(null, Object.getOwnPropertyDescriptors(converted)) as Fields
  for (const key of [...plan.requiredOnly, ...plan.properties().map((property) => property.key)]) {
    const value = key in source || Object.prototype.propertyIsEnumerable.call(instance, key) ? undefined : instance[key]
    if (!isLeftOut(value)) Object.defineProperty(source, key, { value })
  }
  return source
}

/** Whether `source` has a field that only `additionalProperties` or `patternProperties` lets through. */
export function hasExtras ({ planOfExtra }: ObjectPlan, source: object): boolean {
  return planOfExtra !== undefined && Object.keys(source).some((key) => planOfExtra(key) !== undefined)
}

/** The fields to send, in the order of writing, for an object whose keys the schema does not settle. */
export function membersOf (plan: ObjectPlan, source: Fields, isSorted: boolean): Member[] {
  const members: Member[] = []
  for (const key of plan.requiredOnly) if (source[key] === undefined) throw within(missing(key), key)
  for (const { key, plan: own, isRequired, default: constant } of plan.properties()) {
    const value = source[key]
    if (value !== undefined) members.push({ key, plan: own, value })
    else if (constant !== undefined) members.push({ key, plan: constant, value })
    else if (isRequired) throw within(missing(key), key)
  }
  for (const key of Object.keys(source)) {
    const extra = plan.planOfExtra!(key)
    const value = extra === undefined ? undefined : source[key]
    if (!isLeftOut(value)) members.push({ key, plan: extra!, value })
  }
  return isSorted ? sortedByKey(members) : members
}

/** The error for a required field that is absent. */
export function missing (key: string): Error {
  return schemaMismatch(`${JSON.stringify(key)} is required! It is missing`)
}

/** An object of those of `keys` that have a value. With `keepsOrder`, it lists them in this order even if some look like integers. */
export function objectOf (keys: string[], values: unknown[], keepsOrder: boolean): Fields {
  const fields: Fields = {}
  const present: string[] = []
  for (const [index, key] of keys.entries()) {
    if (values[index] === undefined) continue
    setField(fields, key, values[index])
    present.push(key)
  }
  if (!keepsOrder || Object.keys(fields).every((key, index) => key === present[index])) return fields
  // An ordinary object lists such keys first, and nothing but a trap can change that.
  return new Proxy(fields, { ownKeys: () => [...new Set([...present, ...Reflect.ownKeys(fields)])] })
}

/** The items of what is no array. `null` is sent as it is. */
export function itemsOf (plan: ArrayPlan, value: unknown, walk: Walk): unknown[] | null {
  if (value === null || value === undefined) return plan.isNullable ? null : []
  const converted = walk.resolve(value)
  if (Array.isArray(converted)) return converted
  // The stock dialect leaves these as objects.
  if ((types.isTypedArray(value) && !types.isUint8Array(value)) || types.isSet(converted)) return [...value as Iterable<unknown>]
  if (isObject(value) && isIterator(value)) refuseIfOpaque(value)
  throw schemaMismatch('The value does not match schema definition: an array is expected')
}

/** The plan for one item of a tuple. */
export function planOfItem ({ tuple, items }: ArrayPlan, index: number, item: unknown): Plan {
  const slot = tuple!()[index]
  if (slot === undefined ? items === undefined : !(isRich(item) || (slot.types?.some((type) => fitsTupleType(type, item)) ?? true))) {
    throw schemaMismatch('The item does not match schema definition')
  }
  return slot?.plan ?? items!()
}

function fitsTupleType (type: string, item: unknown): boolean {
  if (item === null || item === undefined) return type === 'null' || type === 'string'
  return type === 'number' ? Number.isFinite(item) : fitsType(type, item)
}
