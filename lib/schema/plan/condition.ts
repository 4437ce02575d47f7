// The test that chooses a branch. What descends into a value is planned here, so that the test can see a Map as its fields,
// and can remember its verdicts. What looks at one value alone, such as `pattern` or `format`, is left to Ajv.
import { isObject, type Fields } from '../../values/objects.js'
import { compileKeywords, hasStrictNumbers } from './ajv.js'
import { impliedSince } from './document.js'
import { documentId, impliedType, type Keywords, type Place, type Schema } from './place.js'
import { lazily, type Lazy } from './plan.js'

export interface Condition {
  /** The types that it admits, if it names any. */
  types: string[] | undefined
  /** For routes that were compiled before this number, `types` does not apply. */
  typesSince: number
  hasStrictNumbers: boolean
  /** Whether a bigint or a decimal counts as a number here, and not as its text. */
  wantsNumber: boolean
  /** A `const` or an `enum` of primitives. */
  values: ReadonlySet<unknown> | undefined
  keywords: ((value: unknown) => boolean) | undefined
  /** Whether one of `keywords` compares objects by their content. */
  comparesContent: boolean
  object: ObjectCondition | undefined
  array: ArrayCondition | undefined
  parts: Parts | undefined
  /** The condition that it stands for, if it is a bare `$ref`. */
  alias: Lazy<Condition> | undefined
}

export interface ObjectCondition {
  required: string[]
  keys: string[]
  properties: ReadonlyMap<string, Condition>
  patterns: Array<{ pattern: RegExp, condition: Condition }>
  additional: Condition | undefined
  names: Condition | undefined
  dependencies: Array<[key: string, condition: Condition]>
}

export interface ArrayCondition {
  tuple: Condition[]
  items: Condition | undefined
  contains: Condition | undefined
}

/** The conditions that apply to the same value. */
export interface Parts {
  reference: Lazy<Condition> | undefined
  allOf: Condition[]
  anyOf: Condition[] | undefined
  oneOf: Condition[] | undefined
  not: Condition | undefined
  if: [condition: Condition, whenTrue: Condition, whenFalse: Condition] | undefined
}

interface AllKeywords extends Keywords {
  enum?: unknown[]
  not?: Schema
  contains?: Schema
  propertyNames?: Schema
  dependencies?: Record<string, Schema | string[]>
}

type Location = Omit<Place, 'schema'>

const OBJECT_KEYWORDS = ['required', 'properties', 'patternProperties', 'additionalProperties', 'propertyNames', 'dependencies']
const ARRAY_KEYWORDS = ['items', 'additionalItems', 'contains']
const PART_KEYWORDS = ['$ref', 'allOf', 'anyOf', 'oneOf', 'not', 'if', 'then', 'else']
const NOT_FOR_AJV = new Set([
  ...OBJECT_KEYWORDS, ...ARRAY_KEYWORDS, ...PART_KEYWORDS, 'type', 'nullable', 'discriminator', '$id', '$schema', '$comment', '$defs', 'definitions',
  'title', 'description', 'default', 'example', 'examples', 'deprecated', 'readOnly', 'writeOnly'
])

const ALWAYS: Keywords = {}
const NEVER: Keywords = { type: [] }

/** The condition that a value is valid against `schema`. */
export function conditionOf (schema: Schema, at: Location): Condition {
  const keywords = typeof schema === 'boolean' ? (schema ? ALWAYS : NEVER) : schema
  const { conditions } = at.registry
  if (!conditions.has(keywords)) conditions.set(keywords, build(keywords, { registry: at.registry, base: documentId(keywords) ?? at.base }))
  return conditions.get(keywords)!
}

/** Whether the condition asks for nothing but a type. */
export function isTypeOnly ({ typesSince, values, keywords, object, array, parts }: Condition): boolean {
  return typesSince === 0 && (values ?? keywords ?? object ?? array ?? parts) === undefined
}

function build (schema: AllKeywords, at: Location): Condition {
  const has = (names: string[]): boolean => names.some((name) => (schema as Fields)[name] !== undefined)
  const since = schema.type === undefined ? impliedSince(schema) : 0
  const types = since === undefined ? undefined : [schema.type ?? impliedType(schema)!, schema.nullable === true ? 'null' : []].flat()
  const listedBy = schema.const === undefined ? 'enum' : 'const'
  const listed = schema.const === undefined ? schema.enum : [schema.const]
  const values = Array.isArray(listed) && !listed.some(isObject) ? new Set(listed) : undefined
  const others = Object.entries(schema).filter(([name, value]) => value !== undefined && !NOT_FOR_AJV.has(name) && !(name === listedBy && values !== undefined))
  const parts = has(PART_KEYWORDS) ? buildParts(schema, at) : undefined
  return {
    types,
    typesSince: since ?? 0,
    hasStrictNumbers: hasStrictNumbers(at.registry.options),
    wantsNumber: types?.some((type) => type === 'number' || type === 'integer') ?? ![...values ?? []].some((value) => typeof value === 'string'),
    values,
    keywords: others.length === 0 ? undefined : compileKeywords(others, at.registry.options),
    comparesContent: others.some(([name]) => name === 'uniqueItems' || name === 'const' || name === 'enum'),
    object: has(OBJECT_KEYWORDS) ? buildObject(schema, at) : undefined,
    array: has(ARRAY_KEYWORDS) ? buildArray(schema, at) : undefined,
    parts,
    alias: Object.keys(schema).length === 1 ? parts?.reference : undefined
  }
}

function optional (schema: Schema | undefined, at: Location): Condition | undefined {
  return schema === undefined ? undefined : conditionOf(schema, at)
}

function buildObject ({ required = [], properties = {}, patternProperties = {}, additionalProperties, propertyNames, dependencies = {} }: AllKeywords, at: Location): ObjectCondition {
  return {
    required,
    keys: Object.keys(properties),
    properties: new Map(Object.entries(properties).map(([key, schema]) => [key, conditionOf(schema, at)])),
    patterns: Object.entries(patternProperties).map(([pattern, schema]) => ({ pattern: new RegExp(pattern, at.registry.options?.ajv?.unicodeRegExp === false ? '' : 'u'), condition: conditionOf(schema, at) })),
    additional: additionalProperties === true ? undefined : optional(additionalProperties, at),
    names: optional(propertyNames, at),
    dependencies: Object.entries(dependencies).map(([key, needs]) => [key, conditionOf(Array.isArray(needs) ? { required: needs } : needs, at)])
  }
}

function buildArray ({ items, additionalItems, contains }: AllKeywords, at: Location): ArrayCondition {
  return {
    tuple: Array.isArray(items) ? items.map((item) => conditionOf(item, at)) : [],
    items: optional(Array.isArray(items) ? additionalItems : items, at),
    contains: optional(contains, at)
  }
}

function buildParts (schema: AllKeywords, at: Location): Parts {
  const each = (schemas: Schema[] | undefined): Condition[] | undefined => schemas?.map((part) => conditionOf(part, at))
  const { $ref } = schema
  return {
    reference: $ref === undefined
      ? undefined
      : lazily(() => {
        const target = at.registry.lookUp($ref, at.base)
        return conditionOf(target.schema, target.at)
      }),
    allOf: each(schema.allOf) ?? [],
    anyOf: each(schema.anyOf),
    oneOf: each(schema.oneOf),
    not: optional(schema.not, at),
    if: schema.if === undefined ? undefined : each([schema.if, schema.then ?? true, schema.else ?? true]) as Parts['if']
  }
}
