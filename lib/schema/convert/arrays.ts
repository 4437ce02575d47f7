// Array cases that the generated code does not handle inline: other collections, and tuple items.
import { types } from 'node:util'
import { isIterator, refuseIfOpaque } from '../../codec/convert.js'
import { schemaMismatch } from '../../errors.js'
import { isObject } from '../../values/objects.js'
import { fitsTupleType } from '../json-types.js'
import { isTakenByFormat, type ArrayPlan, type Plan, type TupleItem } from '../plan/plan.js'
import { isRich } from '../rich-values.js'
import type { Walk } from '../walk.js'

/** The items of a value that is not an array, such as a Set. Returns `null` if `null` is to be sent. */
export function itemsOf (plan: ArrayPlan, value: unknown, walk: Walk): unknown[] | null {
  if (value === null || value === undefined) return plan.isNullable ? null : []

  const converted = walk.resolve(value)
  if (Array.isArray(converted)) return converted

  // The stock dialect does not convert typed arrays and Sets to arrays.
  const isListOfNumbers = types.isTypedArray(value) && !types.isUint8Array(value)
  if (isListOfNumbers || types.isSet(converted)) return [...value as Iterable<unknown>]

  if (isObject(value) && isIterator(value)) refuseIfOpaque(value)
  throw schemaMismatch('The value does not match schema definition: an array is expected')
}

/** The plan for one item of a tuple. */
export function planOfItem ({ tuple, items }: ArrayPlan, index: number, item: unknown): Plan {
  const slot = tuple!()[index]
  if (slot === undefined && items !== undefined) return items()
  if (slot !== undefined && fitsSlot(slot, item)) return slot.plan
  throw schemaMismatch('The item does not match schema definition')
}

function fitsSlot ({ types: listed, plan }: TupleItem, item: unknown): boolean {
  if (listed === undefined || isRich(item)) return true
  return listed.some((type) => fitsTupleType(type, item)) || isTakenByFormat(plan, item)
}
