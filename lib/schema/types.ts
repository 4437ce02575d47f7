import { isObject } from '../values/objects.js'
import type { Keywords } from './place.js'

/** The keywords that imply a type when a schema names none, in order of precedence. */
const IMPLIED_TYPES = Object.entries({
  object: ['properties', 'required', 'additionalProperties', 'patternProperties', 'maxProperties', 'minProperties', 'dependencies'],
  array: ['items', 'additionalItems', 'maxItems', 'minItems', 'uniqueItems', 'contains'],
  string: ['maxLength', 'minLength', 'pattern'],
  number: ['multipleOf', 'maximum', 'exclusiveMaximum', 'minimum', 'exclusiveMinimum']
})

/** The types that a schema names or implies, `null` first. None means any. */
export function typesOf (schema: Keywords): string[] {
  const types = [schema.type ?? IMPLIED_TYPES.find(([, keywords]) => keywords.some((keyword) => keyword in schema))?.[0] ?? []].flat()
  return types.includes('null') ? ['null', ...types.filter((type) => type !== 'null')] : types
}

/** Whether the schema has an `if` that decides something. */
export function isConditional (schema: Keywords): boolean {
  return Boolean(schema.if && (schema.then || schema.else))
}

/** Whether a type is `number` or `integer`. */
export function isNumeric (type: string): boolean {
  return type === 'number' || type === 'integer'
}

/** Whether stock Fastify would take `type`, from a list of types, for `value`. */
export function fitsType (type: string, value: unknown): boolean {
  if (value === null || value === undefined) return type !== 'array'
  switch (type) {
    case 'string': return typeof value === 'string' ||
      (isObject(value) && typeof value.toString === 'function' && value.toString !== Object.prototype.toString)
    case 'integer': return Number.isInteger(value)
    case 'number': return typeof value === 'number'
    case 'boolean': return typeof value === 'boolean'
    case 'array': return Array.isArray(value)
    case 'object': return isObject(value) && !Array.isArray(value)
    default: return false
  }
}
