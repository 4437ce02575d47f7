import { isObject } from '../../values/objects.js'
import type { Registry } from './registry.js'

/** The keywords of JSON Schema that decide what is sent. */
export interface Keywords {
  $id?: string
  $ref?: string
  type?: string | string[]
  format?: string
  nullable?: boolean
  const?: unknown
  default?: unknown
  properties?: Record<string, Schema>
  patternProperties?: Record<string, Schema>
  additionalProperties?: Schema
  required?: string[]
  items?: Schema | Schema[]
  additionalItems?: Schema
  allOf?: Schema[]
  anyOf?: Schema[]
  oneOf?: Schema[]
  if?: Schema
  then?: Schema
  else?: Schema
}

export type Schema = Keywords | boolean

/** A schema, the id of the document that its `#` references point into, and the documents that it can refer to. */
export interface Place {
  schema: Keywords
  base: string
  registry: Registry
}

/** The place of a subschema. To fast-json-stringify, both boolean schemas mean "anything". */
export function placeIn ({ base, registry }: Omit<Place, 'schema'>, schema: Schema): Place {
  return { schema: typeof schema === 'boolean' ? {} : schema, base, registry }
}

/** A schema's `$id`, unless that is only an anchor. */
export function documentId (schema: unknown): string | undefined {
  return isObject(schema) && typeof schema.$id === 'string' && !schema.$id.startsWith('#') ? schema.$id : undefined
}

/** The keywords that imply a type when a schema names none, in order of precedence. */
const IMPLIED_TYPES = Object.entries({
  object: ['properties', 'required', 'additionalProperties', 'patternProperties', 'maxProperties', 'minProperties', 'dependencies'],
  array: ['items', 'additionalItems', 'maxItems', 'minItems', 'uniqueItems', 'contains'],
  string: ['maxLength', 'minLength', 'pattern'],
  number: ['multipleOf', 'maximum', 'exclusiveMaximum', 'minimum', 'exclusiveMinimum']
})

/** The type that Fastify's compiler takes a schema for, if it names none. */
export function impliedType (schema: object): string | undefined {
  return IMPLIED_TYPES.find(([, keywords]) => keywords.some((keyword) => keyword in schema))?.[0]
}
