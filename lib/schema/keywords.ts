import { isObject } from '../values/objects.js'

/** The keywords of JSON Schema that we read. */
export interface Keywords {
  $id?: string
  $ref?: string
  $dynamicRef?: string
  $recursiveRef?: string
  type?: string | string[]
  format?: string
  nullable?: boolean
  const?: unknown
  enum?: unknown[]
  default?: unknown
  properties?: Record<string, Schema>
  patternProperties?: Record<string, Schema>
  additionalProperties?: Schema
  propertyNames?: Schema
  dependencies?: Record<string, Schema | string[]>
  dependentSchemas?: Record<string, Schema>
  dependentRequired?: Record<string, string[]>
  unevaluatedProperties?: Schema
  required?: string[]
  items?: Schema | Schema[]
  prefixItems?: Schema[]
  additionalItems?: Schema
  unevaluatedItems?: Schema
  contains?: Schema
  minContains?: number
  maxContains?: number
  allOf?: Schema[]
  anyOf?: Schema[]
  oneOf?: Schema[]
  not?: Schema
  if?: Schema
  then?: Schema
  else?: Schema
}

export type Schema = Keywords | boolean

/** Keywords that hold a value, in which nothing is a keyword. */
export const DATA_KEYWORDS = new Set(['const', 'default', 'enum'])

/** Keywords that hold schemas by name. A name may be spelt like a keyword. */
export const NAME_MAP_KEYWORDS = new Set([
  'properties', 'patternProperties', 'definitions', '$defs', 'dependencies', 'dependentSchemas'
])

/** The keywords that imply a type when a schema names none, in order of precedence. */
const IMPLYING_KEYWORDS = Object.entries({
  object: [
    'properties', 'required', 'additionalProperties', 'patternProperties', 'maxProperties', 'minProperties',
    'dependencies'
  ],
  array: ['items', 'additionalItems', 'maxItems', 'minItems', 'uniqueItems', 'contains'],
  string: ['maxLength', 'minLength', 'pattern'],
  number: ['multipleOf', 'maximum', 'exclusiveMaximum', 'minimum', 'exclusiveMinimum']
})

/** The type that Fastify's serializer infers for a schema without `type`. */
export function impliedType (schema: object): string | undefined {
  const found = IMPLYING_KEYWORDS.find(([, keywords]) => keywords.some((keyword) => keyword in schema))
  return found?.[0]
}

/** The types that `type` and `nullable` admit together. */
export function typeList (type: string | string[], { nullable }: Keywords): string[] {
  const types = [type].flat()
  return nullable === true ? [...types, 'null'] : types
}

/** A schema's `$id`, unless that is only an anchor. */
export function documentId (schema: unknown): string | undefined {
  if (!isObject(schema) || typeof schema.$id !== 'string') return undefined
  return schema.$id.startsWith('#') ? undefined : schema.$id
}

/** The two halves of a `$ref`. The id is empty for a reference into the same document. */
export function splitReference (reference: string): { id: string, fragment: string } {
  const hash = reference.indexOf('#')
  if (hash === -1) return { id: reference, fragment: '#' }
  return { id: reference.slice(0, hash), fragment: reference.slice(hash) }
}
