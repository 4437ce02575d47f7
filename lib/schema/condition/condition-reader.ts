// Parses a schema into a condition. Keywords that descend into a value are parsed here, so that the matcher can
// treat a Map as an object and cache its results. Keywords that test a single value are left to Ajv.
import { cached, lazily } from '../../lazily.js'
import { isObject, type Fields } from '../../values/objects.js'
import type { Formats } from '../formats/index.js'
import type { TypeRules } from '../json-types.js'
import type { SchemaRegistry, SchemaLocation } from '../refs/registry.js'
import type { ArrayCondition, BlindSpot, Condition, KeywordTest, ObjectCondition, Parts } from './condition.js'
import { fullReferenceOf } from '../refs/document.js'
import { inferredTypeOf } from '../refs/inferred-types.js'
import { DATA_KEYWORDS, typeList, type Keywords, type Schema } from '../keywords.js'

/** The behaviour of the Ajv instance that the matcher must agree with. */
export interface AjvProfile {
  typeRules: TypeRules
  /** The flags of a `patternProperties` pattern. */
  patternFlags: string
  /** Whether `prefixItems` makes a tuple, as in draft 2020-12. */
  readsPrefixItems: boolean
  /** Whether Ajv knows the keywords of draft 2019-09, such as `unevaluatedProperties`. */
  readsDraft2019: () => boolean
  /**
   * Compiles a test for `keywords` of a schema in `registry`.
   * If `types` is set, it only gets values of those types.
   */
  compile (keywords: Fields, types: string[] | undefined, registry: SchemaRegistry): KeywordTest
  /** Called for a `$ref` that cannot be resolved. If it does not throw, the `$ref` accepts any value. */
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
  readonly #ajvProfile: AjvProfile
  readonly #formats: Formats
  /** Not keyed by base id: Ajv resolves a schema's `$ref` the same way, however the schema was reached. */
  readonly #conditions = new WeakMap<SchemaRegistry, Map<Keywords, Condition>>()

  constructor (ajvProfile: AjvProfile, formats: Formats) {
    this.#ajvProfile = ajvProfile
    this.#formats = formats
  }

  /** The condition for `schema`, whose references are resolved from `at`. */
  read (schema: Schema, at: SchemaLocation<Schema>): Condition {
    const keywords = keywordsOf(schema)
    const conditions = cached(this.#conditions, at.registry, () => new Map())
    return cached(conditions, keywords, () => this.#build(keywords, at))
  }

  #build (schema: Keywords, at: SchemaLocation<Schema>): Condition {
    const type = schema.type ?? inferredTypeOf(schema, at.registry.routeNumber)
    const types = type === undefined ? undefined : typeList(type, schema)
    const { values, forAjv, hasDataReference } = splitValueKeywords(schema)
    const parts = hasAny(schema, PART_KEYWORDS) ? this.#readParts(schema, at) : undefined
    const test = Object.keys(forAjv).length > 0 ? this.#ajvProfile.compile(forAjv, types, at.registry) : undefined

    return {
      types,
      typeRules: this.#ajvProfile.typeRules,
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

  #findBlindSpot (schema: Keywords, forAjv: Fields, at: SchemaLocation<Schema>): BlindSpot | undefined {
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

  /** The schema to read draft 2019-09 keywords from: `schema`, or an empty schema if this Ajv ignores them. */
  #newerKeywordsOf (schema: Keywords): Keywords {
    return hasAny(schema, DRAFT_2019_KEYWORDS) && this.#ajvProfile.readsDraft2019() ? schema : {}
  }

  #readObject (schema: Keywords, at: SchemaLocation<Schema>): ObjectCondition {
    const { required = [], properties = {}, patternProperties = {}, additionalProperties, dependencies = {} } = schema
    const { dependentSchemas = {}, dependentRequired = {}, unevaluatedProperties } = this.#newerKeywordsOf(schema)
    const allDependencies = [dependencies, dependentSchemas, dependentRequired].flatMap((each) => Object.entries(each))
    const conditions = new Map(Object.entries(properties).map(([key, member]) => [key, this.read(member, at)]))
    // A `const` or `enum` field tells most branches of a union apart, so it is tested first.
    const rankOf = (key: string): number => conditions.get(key)!.values === undefined ? 1 : 0
    return {
      required,
      keys: Object.keys(properties).sort((a, b) => rankOf(a) - rankOf(b)),
      properties: conditions,
      patterns: Object.entries(patternProperties).map(([pattern, member]) => ({
        pattern: lazily(() => new RegExp(pattern, this.#ajvProfile.patternFlags)),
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

  #readArray (schema: Keywords, at: SchemaLocation<Schema>): ArrayCondition {
    const { prefixItems = [], items, additionalItems, contains } = schema
    const { minContains: min = 1, maxContains: max = Infinity, unevaluatedItems } = this.#newerKeywordsOf(schema)
    const isTuple = Array.isArray(items)
    const prefix = this.#ajvProfile.readsPrefixItems ? prefixItems : []
    return {
      tuple: (isTuple ? items : prefix).map((item) => this.read(item, at)),
      items: this.#readOptional(isTuple ? additionalItems : items, at),
      contains: contains === undefined ? undefined : { condition: this.read(contains, at), min, max },
      unevaluated: this.#readOptional(unevaluatedItems, at)
    }
  }

  #readParts (schema: Keywords, at: SchemaLocation<Schema>): Parts {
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

  #readIf (schema: Keywords, at: SchemaLocation<Schema>): Parts['if'] {
    const { if: test, then: whenTrue = true, else: whenFalse = true } = schema
    if (test === undefined) return undefined
    return { test: this.read(test, at), whenTrue: this.read(whenTrue, at), whenFalse: this.read(whenFalse, at) }
  }

  #readTarget (schema: Keywords, at: SchemaLocation<Schema>): Condition {
    const reference = schema.$ref!
    const target = this.#readReference(fullReferenceOf(schema) ?? reference, at) ?? this.#readReference(reference, at)
    if (target !== undefined) return target

    this.#ajvProfile.onUnknownReference(reference)
    return { ...this.read(true, at), blindSpot: { keyword: '$ref', reference } }
  }

  #readReference (reference: string, { baseId, registry }: SchemaLocation<Schema>): Condition | undefined {
    const target = registry.find(reference, baseId)
    return target && this.read(target.schema, target)
  }

  #readOptional (schema: Schema | undefined, at: SchemaLocation<Schema>): Condition | undefined {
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

/** The keywords that test a single value, without descending into it. */
interface ValueKeywords {
  /** A `const` or an `enum` of primitives, which needs no Ajv. */
  values: Set<unknown> | undefined
  forAjv: Fields
  /** Whether a keyword was left out because it has a `$data` reference, which points outside the value. */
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

/** Wraps a test so that it returns `false` or `undefined` (unknown), but never `true`. */
function neverSure (test: KeywordTest | undefined): KeywordTest {
  return (value) => test?.(value) === false ? false : undefined
}

function wantsNumber (types: string[] | undefined, values: Iterable<unknown> = []): boolean {
  if (types !== undefined) return types.includes('number') || types.includes('integer')
  return ![...values].some((value) => typeof value === 'string')
}
