import { schemaMismatch, within } from '../errors.js'
import { isObject } from '../values/objects.js'
import type { Compiler } from './compiler.js'
import { placeIn, type Place } from './place.js'
import { fitsType, isConditional, typesOf } from './types.js'
import { isRich, type Filter } from './walk.js'

/** The filter for `type: 'array'`. */
export function arrayFilter (place: Place, compiler: Compiler): Filter {
  // Planned on first use, so that a recursive schema comes to an end.
  let plan: { leading: Filter[], rest: Filter } | undefined
  return function filter (value, walk) {
    if (value === null || value === undefined) return []
    const items = Array.isArray(value) ? value : walk.resolve(value)
    if (!Array.isArray(items)) throw schemaMismatch('The value does not match schema definition: an array is expected')
    const { leading, rest } = (plan ??= planArray(place, compiler))
    walk.enter(value, filter)
    const result: unknown[] = []
    try {
      for (let i = 0; i < items.length; i++) result.push((i < leading.length ? leading[i]! : rest)(items[i], walk))
    } catch (error) {
      throw within(error, result.length)
    }
    walk.leave()
    return result
  }
}

function planArray (place: Place, compiler: Compiler): { leading: Filter[], rest: Filter } {
  const { items = true, additionalItems = false } = place.schema
  if (!Array.isArray(items)) return { leading: [], rest: compiler.filterOf(placeIn(place, items)) }
  return {
    leading: items.map((item) => tupleItemFilter(compiler.documents.resolve(placeIn(place, item)), compiler)),
    // Stock Fastify sends additional items whole, whatever their schema says.
    rest: additionalItems === false ? refuseItem : compiler.filterOf(placeIn(place, true))
  }
}

/** Stock Fastify coerces the items of a list, but refuses a tuple's item of the wrong type. */
function tupleItemFilter (place: Place, compiler: Compiler): Filter {
  const filter = compiler.filterOf(place)
  const { schema } = place
  const types = typesOf(schema)
  const isCombined = (schema.allOf ?? schema.anyOf ?? schema.oneOf) !== undefined || isConditional(schema)
  // Keywords imply a type only where nothing is merged into them.
  if (types.length === 0 || (isCombined && schema.type === undefined)) return filter
  const fits = (item: unknown): boolean => isRich(item) || (item === null && schema.nullable === true) ||
    types.some((type) => fitsTupleType(type, item))
  return (item, walk) => fits(item) ? filter(item, walk) : refuseItem()
}

function fitsTupleType (type: string, item: unknown): boolean {
  if (item === null || item === undefined) return type === 'null' || type === 'string'
  if (type === 'object') return isObject(item) && !Array.isArray(item)
  return type === 'number' ? Number.isFinite(item) : fitsType(type, item)
}

function refuseItem (): never {
  throw schemaMismatch('The item does not match schema definition')
}
