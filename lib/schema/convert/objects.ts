// Object cases that the generated code does not handle inline: class instances, Maps and undeclared keys.
import { types } from 'node:util'
import { convertCollection, isLeftOut } from '../../codec/convert.js'
import { sortedByKey } from '../../codec/shapes.js'
import { schemaMismatch } from '../../errors.js'
import { isObject, isPlainObject, isRawJson, type Fields } from '../../values/objects.js'
import { planOfExtra, type ObjectPlan, type Plan } from '../plan/plan.js'
import { isRich } from '../rich-values.js'
import { isUnreadCopy } from '../unread-copy.js'
import type { Walk } from '../walk.js'

/** One field to be sent. */
export interface Field {
  key: string
  plan: Plan
  value: unknown
}

/** The object to read fields from. A result of `null` is sent as `null`, and `undefined` as `{}`. */
export function sourceOf (plan: ObjectPlan, value: unknown, walk: Walk): unknown {
  const source = isObject(value) ? convertToSource(plan, value, walk) : value
  if (source === null || source === undefined) return plan.isNullable ? null : undefined
  if (!isObject(source) || !isRich(source)) return source
  if (isRawJson(source)) throw schemaMismatch('The value does not match schema definition: an object is expected')

  const { dialect } = walk
  if (types.isMap(source) && dialect.readsEntriesOf(source)) {
    const entries = convertCollection(source) as Fields
    return dialect.keepsGettersOf(source) ? withHiddenFields(plan, entries, source) : entries
  }

  const hasFields = plan.members().some(({ key }) => key in source) || hasExtras(plan, source)
  if (!hasFields) dialect.refuseIfOpaque(source)
  return source
}

function convertToSource (plan: ObjectPlan, value: Fields, walk: Walk): unknown {
  const { toJSON } = value
  const hasToJson = typeof toJSON === 'function'
  const converted = walk.hasOwnDefault && isRich(value) ? walk.convert(value) : undefined
  if (!isObject(converted) || Array.isArray(converted)) return hasToJson ? toJSON.call(value) : value

  const isCopyOfFields = isPlainObject(converted) && (!hasToJson || isUnreadCopy(converted))
  if (!isCopyOfFields || !walk.dialect.keepsGettersOf(value)) return converted

  // If neither has any fields, read the instance itself, so that an opaque instance is still refused.
  const isBlank = Object.keys(converted).length === 0 && Object.keys(value).length === 0
  return isBlank ? value : withHiddenFields(plan, converted, value)
}

/** Adds the fields that the schema names but conversion does not copy, such as a getter or an error's `message`. */
function withHiddenFields (plan: ObjectPlan, converted: Fields, instance: Fields): Fields {
  const source = Object.create(null, Object.getOwnPropertyDescriptors(converted)) as Fields
  for (const { key } of plan.members()) {
    // An enumerable field that is not in the copy was left out on purpose.
    if (key in source || Object.prototype.propertyIsEnumerable.call(instance, key)) continue

    const value = instance[key]
    if (!isLeftOut(value)) Object.defineProperty(source, key, { value })
  }
  return source
}

/** Whether `source` has a field that only `additionalProperties` or `patternProperties` lets through. */
export function hasExtras ({ extras }: ObjectPlan, source: object): boolean {
  return extras !== undefined && Object.keys(source).some((key) => planOfExtra(extras, key) !== undefined)
}

/** The fields to send, in the order of writing, for an object that {@link hasExtras}. */
export function fieldsOf ({ members, extras }: ObjectPlan, source: Fields, isSorted: boolean): Field[] {
  const fields: Field[] = []
  for (const member of members()) {
    const value = source[member.key]
    const plan = value === undefined ? member.whenAbsent : member.plan
    if (plan !== undefined) fields.push({ key: member.key, plan, value })
  }

  for (const key of Object.keys(source)) {
    const plan = planOfExtra(extras!, key)
    if (plan === undefined) continue

    const value = source[key]
    if (!isLeftOut(value)) fields.push({ key, plan, value })
  }
  return isSorted ? sortedByKey(fields) : fields
}
