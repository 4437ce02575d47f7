// From a schema to its condition. What descends into a value is read here, so that a test can see a Map as its fields,
// and can remember its verdicts. What looks at one value alone is left to Ajv.
import { cached, lazily } from '../../lazily.js'
import { isObject, type Fields } from '../../values/objects.js'
import type { Formats } from '../formats/index.js'
import type { TypeRules } from '../json-types.js'
import type { Catalog, Place } from '../refs/registry.js'
import type { ArrayCondition, BlindSpot, Condition, KeywordTest, ObjectCondition, Parts } from './condition.js'
import { fullReferenceOf } from '../refs/document.js'
import { inferredTypeOf } from '../refs/inferred-types.js'
import { DATA_KEYWORDS, typeList, type Keywords, type Schema } from '../keywords.js'

/** What depends on the Ajv whose verdicts are to be matched. */
export interface Validation {
  typeRules: TypeRules
  /** The flags of a `patternProperties` pattern. */
  patternFlags: string
  /** Whether `prefixItems` makes a tuple, as in the draft of 2020. */
  readsPrefixItems: boolean
  /** Whether Ajv knows the keywords that came in 2019, such as `unevaluatedProperties`. */
  readsDraft2019: () => boolean
  /** The test for `keywords`, of a schema in `catalog`. It is given only values of one of `types`, if there are any. */
  compile (keywords: Fields, types: string[] | undefined, catalog: Catalog): KeywordTest
  /** Hears of a `$ref` that leads nowhere. Unless it throws, any value fits there. */
  onUnknownReference (reference: string): void
}

const OBJECT_KEYWORDS = [
  'required', 'properties', 'patternProperties', 'additionalProperties', 'propertyNames', 'dependencies',
  'dependentSchemas', 'dependentRequired', 'unevaluatedProperties'
]
const ARRAY_KEYWORDS = [
  'items', 'prefixItems', 'additionalItems', 'unevaluatedItems', 'contains', 'minContains', 'maxContains'
]
const DRAFT_2019_KEYWORDS = [
  'dependentSchemas', 'dependentRequired', 'unevaluatedProperties', 'unevaluatedItems', 'minContains', 'maxContains'
]
const DYNAMIC_KEYWORDS = ['$dynamicRef', '$recursiveRef'] as const
const PART_KEYWORDS = ['$ref', 'allOf', 'anyOf', 'oneOf', 'not', 'if', 'then', 'else']
const CONTENT_KEYWORDS = ['uniqueItems', 'const', 'enum']
const NOT_FOR_AJV = new Set([
  ...OBJECT_KEYWORDS, ...ARRAY_KEYWORDS, ...PART_KEYWORDS, ...DYNAMIC_KEYWORDS, 'type', 'nullable', 'discriminator',
  '$id', '$anchor', '$dynamicAnchor', '$recursiveAnchor', '$schema', '$async', '$comment', '$defs', 'definitions',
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
    const { values, forAjv, hasDataReference } = splitValueKeywords(schema)
    const parts = hasAny(schema, PART_KEYWORDS) ? this.#readParts(schema, at) : undefined
    const test = Object.keys(forAjv).length > 0 ? this.#validation.compile(forAjv, types, at.catalog) : undefined

    return {
      types,
      typeRules: this.#validation.typeRules,
      format: this.#formats.get(schema.format),
      defaultValue: schema.default,
      wantsNumber: wantsNumber(types, values),
      values,
      keywords: hasDataReference ? neverSure(test) : test,
      comparesContent: hasAny(forAjv, CONTENT_KEYWORDS),
      object: hasAny(schema, OBJECT_KEYWORDS) ? this.#readObject(schema, at) : undefined,
      array: hasAny(schema, ARRAY_KEYWORDS) ? this.#readArray(schema, at) : undefined,
      parts,
      alias: Object.keys(schema).length === 1 ? parts?.reference : undefined,
      blindSpot: this.#findBlindSpot(schema, forAjv, at)
    }
  }

  #findBlindSpot (schema: Keywords, forAjv: Fields, at: Place<Schema>): BlindSpot | undefined {
    const dynamic = DYNAMIC_KEYWORDS.find((keyword) => schema[keyword] !== undefined)
    if (dynamic !== undefined) {
      const reference = schema[dynamic]!
      return { keyword: dynamic, reference, staticTarget: lazily(() => this.#readReference(reference, at)) }
    }

    const mayHoldSchemas = Object.keys(forAjv).filter((keyword) => !DATA_KEYWORDS.has(keyword))
    const keyword = mayHoldSchemas.find((each) => this.#mentionsFormat(forAjv[each]))
    return keyword === undefined ? undefined : { keyword }
  }

  #mentionsFormat (value: unknown): boolean {
    if (!isObject(value)) return false
    return this.#formats.has(value.format as string) || Object.values(value).some((each) => this.#mentionsFormat(each))
  }

  /** Where to read the keywords of 2019 from: the schema, or an empty one if this Ajv ignores them. */
  #newerKeywordsOf (schema: Keywords): Keywords {
    return hasAny(schema, DRAFT_2019_KEYWORDS) && this.#validation.readsDraft2019() ? schema : {}
  }

  #readObject (schema: Keywords, at: Place<Schema>): ObjectCondition {
    const { required = [], properties = {}, patternProperties = {}, additionalProperties, dependencies = {} } = schema
    const { dependentSchemas = {}, dependentRequired = {}, unevaluatedProperties } = this.#newerKeywordsOf(schema)
    const allDependencies = [dependencies, dependentSchemas, dependentRequired].flatMap((each) => Object.entries(each))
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
      allowsAdditional: additionalProperties === true,
      names: this.#readOptional(schema.propertyNames, at),
      dependencies: allDependencies.map(([key, needs]) => ({
        key,
        condition: this.read(Array.isArray(needs) ? { required: needs } : needs, at)
      })),
      unevaluated: this.#readOptional(unevaluatedProperties, at)
    }
  }

  #readArray (schema: Keywords, at: Place<Schema>): ArrayCondition {
    const { prefixItems = [], items, additionalItems, contains } = schema
    const { minContains: min = 1, maxContains: max = Infinity, unevaluatedItems } = this.#newerKeywordsOf(schema)
    const isTuple = Array.isArray(items)
    const prefix = this.#validation.readsPrefixItems ? prefixItems : []
    return {
      tuple: (isTuple ? items : prefix).map((item) => this.read(item, at)),
      items: this.#readOptional(isTuple ? additionalItems : items, at),
      contains: contains === undefined ? undefined : { condition: this.read(contains, at), min, max },
      unevaluated: this.#readOptional(unevaluatedItems, at)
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
    const reference = schema.$ref!
    const target = this.#readReference(fullReferenceOf(schema) ?? reference, at) ?? this.#readReference(reference, at)
    if (target !== undefined) return target

    this.#validation.onUnknownReference(reference)
    return { ...this.read(true, at), blindSpot: { keyword: '$ref', reference } }
  }

  #readReference (reference: string, { base, catalog }: Place<Schema>): Condition | undefined {
    const target = catalog.find(reference, base)
    return target && this.read(target.schema, target)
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

/** The keywords that look at one value alone. */
interface ValueKeywords {
  /** A `const` or an `enum` of primitives, which needs no Ajv. */
  values: Set<unknown> | undefined
  forAjv: Fields
  /** Whether a keyword was left out since it has a `$data`, which points outside the value. */
  hasDataReference: boolean
}

function splitValueKeywords (schema: Keywords): ValueKeywords {
  const entries = Object.entries(schema).filter(([keyword, value]) => value !== undefined && !NOT_FOR_AJV.has(keyword))
  const selfContained = entries.filter(([, value]) => !isObject(value) || !('$data' in value))
  const hasDataReference = selfContained.length < entries.length
  const forAjv: Fields = Object.fromEntries(selfContained)

  const isConst = schema.const !== undefined
  const listed = isConst ? [schema.const] : schema.enum
  if (!Array.isArray(listed) || listed.some(isObject)) return { values: undefined, forAjv, hasDataReference }

  delete forAjv[isConst ? 'const' : 'enum']
  return { values: new Set(listed), forAjv, hasDataReference }
}

/** A test that can still refuse a value, but cannot tell that one is valid. */
function neverSure (test: KeywordTest | undefined): KeywordTest {
  return (value) => test?.(value) === false ? false : undefined
}

function wantsNumber (types: string[] | undefined, values: Iterable<unknown> = []): boolean {
  if (types !== undefined) return types.includes('number') || types.includes('integer')
  return ![...values].some((value) => typeof value === 'string')
}
