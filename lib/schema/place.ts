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

/** A schema, and the id of the document that its `#` references point into. */
export interface Place {
  schema: Keywords
  base: string
}

/** The place of a subschema. To fast-json-stringify, both boolean schemas mean "anything". */
export function placeIn ({ base }: Pick<Place, 'base'>, schema: Schema): Place {
  return { schema: typeof schema === 'boolean' ? {} : schema, base }
}
