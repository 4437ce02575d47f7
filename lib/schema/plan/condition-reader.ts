// From a schema to its condition. What descends into a value is read here, so that a test can see a Map as its fields,
// and can remember its verdicts. What looks at one value alone is left to Ajv.
import { cached, lazily } from '../../lazily.js'
import { isObject, type Fields } from '../../values/objects.js'
import type { Formats } from '../formats/index.js'
import type { TypeRules } from '../json-types.js'
import type { Catalog, Place } from './catalog.js'
import type { ArrayCondition, Condition, ObjectCondition, Parts } from './condition.js'
import { fullReferenceOf } from './document.js'
import { inferredTypeOf } from './inferred-types.js'
import { typeList, type Keywords, type Schema } from './keywords.js'

/** What depends on the Ajv whose verdicts are to be matched. */
export interface Validation {
  typeRules: TypeRules
  /** The flags of a `patternProperties` pattern. */
  patternFlags: string
  /** Whether `prefixItems` makes a tuple, as in the draft of 2020. */
  readsPrefixItems: boolean
  /** The test for `keywords`, of a schema in `catalog`. It is given only values of one of `types`, if there are any. */
  compile (keywords: Fields, types: string[] | undefined, catalog: Catalog): (value: unknown) => boolean
  /** Hears of a `$ref` that leads nowhere. Unless it throws, any value fits there. */
  onUnknownReference (reference: string): void
}

const OBJECT_KEYWORDS = [
  'required', 'properties', 'patternProperties', 'additionalProperties', 'propertyNames', 'dependencies'
]
const ARRAY_KEYWORDS = ['items', 'additionalItems', 'contains']
const PART_KEYWORDS = ['$ref', 'allOf', 'anyOf', 'oneOf', 'not', 'if', 'then', 'else']
const CONTENT_KEYWORDS = ['uniqueItems', 'const', 'enum']
const NOT_FOR_AJV = new Set([
  ...OBJECT_KEYWORDS, ...ARRAY_KEYWORDS, ...PART_KEYWORDS, 'type', 'nullable', 'discriminator',
  '$id', '$anchor', '$dynamicAnchor', '$schema', '$async', '$comment', '$defs', 'definitions',
  'title', 'description', 'default', 'example', 'examples', 'deprecated', 'readOnly', 'writeOnly'
])

const ALWAYS: Keywords = {}
const NEVER: Keywords = { type: [] }

export class ConditionReader {
  readonly #validation: Validation
  readonly #formats: Formats
  /** The base is no part of the key: Ajv reads a reference in the same way, wherever it has come from. */
  readonly #conditions = new WeakMap<Catalog, Map<Keywords, Condition>>()

  constructor (validation: Validation, formats: Formats) {
    this.#validation = validation
    this.#formats = formats
  }

  /** The condition that a value is valid against `schema`, which stands in the catalog of `at`. */
  read (schema: Schema, at: Place<Schema>): Condition {
    const keywords = keywordsOf(schema)
    const conditions = cached(this.#conditions, at.catalog, () => new Map())
    return cached(conditions, keywords, () => this.#build(keywords, at))
  }

  #build (schema: Keywords, at: Place<Schema>): Condition {
    const type = schema.type ?? inferredTypeOf(schema, at.catalog.time)
    const types = type === undefined ? undefined : typeList(type, schema)
    const { values, forAjv } = splitValueKeywords(schema)
    const parts = hasAny(schema, PART_KEYWORDS) ? this.#readParts(schema, at) : undefined
    const needsAjv = Object.keys(forAjv).length > 0

    return {
      types,
      typeRules: this.#validation.typeRules,
      format: this.#formats.get(schema.format),
      wantsNumber: wantsNumber(types, values),
      values,
      keywords: needsAjv ? this.#validation.compile(forAjv, types, at.catalog) : undefined,
      comparesContent: hasAny(forAjv, CONTENT_KEYWORDS),
      object: hasAny(schema, OBJECT_KEYWORDS) ? this.#readObject(schema, at) : undefined,
      array: hasAny(schema, [...ARRAY_KEYWORDS, 'prefixItems']) ? this.#readArray(schema, at) : undefined,
      parts,
      alias: Object.keys(schema).length === 1 ? parts?.reference : undefined
    }
  }

  #readObject (schema: Keywords, at: Place<Schema>): ObjectCondition {
    const { required = [], properties = {}, patternProperties = {}, additionalProperties, dependencies = {} } = schema
    const conditions = new Map(Object.entries(properties).map(([key, member]) => [key, this.read(member, at)]))
    // A field with few values tells most branches of a union apart, so it is tested first.
    const rankOf = (key: string): number => conditions.get(key)!.values === undefined ? 1 : 0
    return {
      required,
      keys: Object.keys(properties).sort((a, b) => rankOf(a) - rankOf(b)),
      properties: conditions,
      patterns: Object.entries(patternProperties).map(([pattern, member]) => ({
        pattern: lazily(() => new RegExp(pattern, this.#validation.patternFlags)),
        condition: this.read(member, at)
      })),
      additional: additionalProperties === true ? undefined : this.#readOptional(additionalProperties, at),
      names: this.#readOptional(schema.propertyNames, at),
      dependencies: Object.entries(dependencies).map(([key, needs]) => ({
        key,
        condition: this.read(Array.isArray(needs) ? { required: needs } : needs, at)
      }))
    }
  }

  #readArray ({ prefixItems = [], items, additionalItems, contains }: Keywords, at: Place<Schema>): ArrayCondition {
    const isTuple = Array.isArray(items)
    const prefix = this.#validation.readsPrefixItems ? prefixItems : []
    return {
      tuple: (isTuple ? items : prefix).map((item) => this.read(item, at)),
      items: this.#readOptional(isTuple ? additionalItems : items, at),
      contains: this.#readOptional(contains, at)
    }
  }

  #readParts (schema: Keywords, at: Place<Schema>): Parts {
    const readEach = (parts: Schema[] | undefined): Condition[] | undefined => parts?.map((part) => this.read(part, at))
    return {
      reference: schema.$ref === undefined ? undefined : lazily(() => this.#readTarget(schema, at)),
      allOf: readEach(schema.allOf) ?? [],
      anyOf: readEach(schema.anyOf),
      oneOf: readEach(schema.oneOf),
      not: this.#readOptional(schema.not, at),
      if: this.#readIf(schema, at)
    }
  }

  #readIf ({ if: test, then: whenTrue = true, else: whenFalse = true }: Keywords, at: Place<Schema>): Parts['if'] {
    if (test === undefined) return undefined
    return { test: this.read(test, at), whenTrue: this.read(whenTrue, at), whenFalse: this.read(whenFalse, at) }
  }

  #readTarget (schema: Keywords, at: Place<Schema>): Condition {
    const { base, catalog } = at
    const asWritten = schema.$ref!
    const target = catalog.find(fullReferenceOf(schema) ?? asWritten, base) ?? catalog.find(asWritten, base)
    if (target !== undefined) return this.read(target.schema, target)

    this.#validation.onUnknownReference(asWritten)
    return this.read(true, at)
  }

  #readOptional (schema: Schema | undefined, at: Place<Schema>): Condition | undefined {
    return schema === undefined ? undefined : this.read(schema, at)
  }
}

function keywordsOf (schema: Schema): Keywords {
  if (typeof schema !== 'boolean') return schema
  return schema ? ALWAYS : NEVER
}

function hasAny (schema: object, keywords: string[]): boolean {
  return keywords.some((keyword) => (schema as Fields)[keyword] !== undefined)
}

/** Of the keywords that look at one value alone, we test a list of primitives ourselves. */
function splitValueKeywords (schema: Keywords): { values: Set<unknown> | undefined, forAjv: Fields } {
  const entries = Object.entries(schema).filter(([keyword, value]) => {
    // A `$data` points outside the value, and is left to the verdict on the whole.
    const pointsOutside = isObject(value) && '$data' in value
    return value !== undefined && !pointsOutside && !NOT_FOR_AJV.has(keyword)
  })
  const forAjv: Fields = Object.fromEntries(entries)

  const isConst = schema.const !== undefined
  const listed = isConst ? [schema.const] : schema.enum
  if (!Array.isArray(listed) || listed.some(isObject)) return { values: undefined, forAjv }

  delete forAjv[isConst ? 'const' : 'enum']
  return { values: new Set(listed), forAjv }
}

function wantsNumber (types: string[] | undefined, values: Iterable<unknown> = []): boolean {
  if (types !== undefined) return types.includes('number') || types.includes('integer')
  return ![...values].some((value) => typeof value === 'string')
}
