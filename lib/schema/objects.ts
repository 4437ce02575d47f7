import { types } from 'node:util'
import { convertCollection, refuseIfOpaque } from '../codec/convert.js'
import { FieldList } from '../codec/prepared.js'
import { schemaMismatch, within } from '../errors.js'
import { isObject, isPlainObject, setField, type Fields } from '../values/objects.js'
import type { Compiler } from './compiler.js'
import { placeIn, type Place } from './place.js'
import { isCopyOfFields, isRich, type Filter, type Walk } from './walk.js'

interface Property {
  key: string
  filter: Filter
  isRequired: boolean
  /** As text, so that every response gets a copy of its own. */
  defaultJson: string | undefined
}

interface Plan {
  properties: Property[]
  /** The keys of `properties`. */
  keys: string[]
  /** Keys that must be present though they are not sent. */
  requiredOnly: string[]
  /** Finds the filter for a key that is not among `properties`. Absent if all such keys are dropped. */
  filterOfExtra: ((key: string) => Filter | undefined) | undefined
}

/** The filter for `type: 'object'`. It builds a new object, and reads no field that the schema leaves out. */
export function objectFilter (place: Place, compiler: Compiler): Filter {
  // Planned on first use, so that a recursive schema comes to an end.
  let plan: Plan | undefined
  return function filter (value, walk) {
    const source = sourceOf(value, walk)
    if (source === null || source === undefined) return value !== source && place.schema.nullable === true ? null : {}
    plan ??= planObject(place, compiler)
    walk.enter(value, filter)
    const result = pick(source as Fields, plan, walk)
    walk.leave()
    return result
  }
}

function pick (source: Fields, plan: Plan, walk: Walk): Fields | FieldList {
  const { properties, requiredOnly, filterOfExtra } = plan
  const keys = filterOfExtra === undefined ? plan.keys : [...plan.keys]
  const values = new Array<unknown>(properties.length)
  let isEmpty = true
  let key = ''
  try {
    for (key of requiredOnly) if (source[key] === undefined) throw missing(key)
    for (let i = 0; i < properties.length; i++) {
      const property = properties[i]!
      key = property.key
      const field = source[key]
      values[i] = field === undefined ? valueIfAbsent(property) : property.filter(field, walk)
      isEmpty &&= field === undefined
    }
    if (filterOfExtra !== undefined) {
      for (key of Object.keys(source)) {
        const filter = filterOfExtra(key)
        const field = filter === undefined ? undefined : source[key]
        if (field === undefined || typeof field === 'function' || typeof field === 'symbol') continue
        keys.push(key)
        values.push(filter!(field, walk))
        isEmpty = false
      }
    }
  } catch (error) {
    throw within(error, key)
  }
  if (isEmpty && isObject(source) && isRich(source) && !plan.keys.some((name) => name in source)) refuseIfOpaque(source)
  return walk.isDirect ? new FieldList(keys, values) : toFields(keys, values)
}

function valueIfAbsent ({ key, isRequired, defaultJson }: Property): unknown {
  if (defaultJson === undefined && isRequired) throw missing(key)
  return defaultJson === undefined ? undefined : JSON.parse(defaultJson)
}

function toFields (keys: string[], values: unknown[]): Fields {
  const fields: Fields = {}
  for (let i = 0; i < keys.length; i++) if (values[i] !== undefined) setField(fields, keys[i]!, values[i])
  return fields
}

/** The object to read fields from. */
function sourceOf (value: unknown, walk: Walk): unknown {
  if (!isObject(value)) return value
  const { toJSON } = value
  const isInstance = !isPlainObject(value) && !Array.isArray(value)
  if (isInstance && walk.hasCustomDefault) {
    const converted = walk.convert(value)
    if (isObject(converted) && !Array.isArray(converted)) {
      if (types.isMap(value)) walk.mapsRead++
      else if (isPlainObject(converted) && (typeof toJSON !== 'function' || isCopyOfFields(converted))) return withHiddenFields(converted, value)
      return mapAsFields(converted, walk)
    }
  }
  if (typeof toJSON === 'function') return mapAsFields(toJSON.call(value), walk)
  return isInstance ? mapAsFields(value, walk) : value
}

function mapAsFields (value: unknown, walk: Walk): unknown {
  if (!types.isMap(value)) return value
  walk.mapsRead++
  return convertCollection(value)
}

/** A schema may name what no conversion copies: a getter on the prototype, or an error's `message`. */
function withHiddenFields (converted: Fields, instance: Fields): Fields {
  // With nothing copied and nothing to copy, the instance itself is read, so that an opaque one is still refused.
  if (Object.keys(converted).length === 0 && Object.keys(instance).length === 0) return instance
  return new Proxy({}, {
    get: (_, key: string) => key in converted || Object.prototype.propertyIsEnumerable.call(instance, key) ? converted[key] : instance[key],
    ownKeys: () => Object.keys(converted),
    getOwnPropertyDescriptor: () => ({ enumerable: true, configurable: true })
  })
}

function planObject (place: Place, compiler: Compiler): Plan {
  const { properties = {}, required = [], patternProperties = {}, additionalProperties = false } = place.schema
  const planned = Object.entries(properties).map(([key, schema]): Property => {
    const resolved = compiler.documents.resolve(placeIn(place, schema))
    return { key, filter: compiler.filterOf(resolved), isRequired: required.includes(key), defaultJson: JSON.stringify(resolved.schema.default) }
  })
  const patterns = Object.entries(patternProperties)
    .map(([pattern, schema]) => ({ pattern: new RegExp(pattern), filter: compiler.filterOf(placeIn(place, schema)) }))
  const additional = additionalProperties === false ? undefined : compiler.filterOf(placeIn(place, additionalProperties))
  const filterOfExtra = (key: string): Filter | undefined =>
    Object.hasOwn(properties, key) ? undefined : patterns.find(({ pattern }) => pattern.test(key))?.filter ?? additional
  // Required ones first is stock Fastify's order, which shows when sortKeys is off.
  planned.sort((a, b) => Number(b.isRequired) - Number(a.isRequired))
  return {
    properties: planned,
    keys: planned.map(({ key }) => key),
    requiredOnly: required.filter((key) => !Object.hasOwn(properties, key)),
    filterOfExtra: patterns.length > 0 || additional !== undefined ? filterOfExtra : undefined
  }
}

function missing (key: string): Error {
  return schemaMismatch(`${JSON.stringify(key)} is required! It is missing`)
}
