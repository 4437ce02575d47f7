// From a response schema to its plan, giving keywords the precedence that they have in Fastify's serializer.
import { cached, lazily } from '../../lazily.js'
import { isObject } from '../../values/objects.js'
import type { Formats } from '../formats/index.js'
import { locationIn, type SchemaRegistry, type SchemaLocation } from '../refs/registry.js'
import { ConditionReader } from '../condition/condition-reader.js'
import { impliedType, typeList, type Keywords, type Schema } from '../keywords.js'
import { hasKeywords, Merger } from './merge.js'
import {
  planParts, type ArrayPlan, type ConstantPlan, type Extras, type FixedPlan, type LeafPlan, type Member, type Plan,
  type ScalarPlan, type TupleItem, type TypeListPlan, type UnionPlan
} from './plan.js'
import type { StockSerializer } from './stock-serializer.js'

const ANY: FixedPlan = { kind: 'any', isNullable: false }
const OMITTED: FixedPlan = { kind: 'omitted', isNullable: false }
const MISSING: FixedPlan = { kind: 'missing', isNullable: false }
const EVERY_KEY = /(?:)/

/** Plans the response schemas of one app. */
export class Planner {
  readonly #stock: StockSerializer
  readonly #formats: Formats
  readonly #merger: Merger
  readonly #conditions: ConditionReader
  /** Keyed by registry, base id and schema, which is all that a plan depends on. */
  readonly #plans = new WeakMap<SchemaRegistry, Map<string, Map<Keywords, Plan>>>()
  /** Shared between fields, since each plan gets its own function and most fields need one of a few scalar plans. */
  readonly #scalarPlans = new Map<string, ScalarPlan>()

  constructor (stock: StockSerializer, formats: Formats) {
    this.#stock = stock
    this.#formats = formats
    this.#merger = new Merger(stock.quirks)
    this.#conditions = new ConditionReader(stock.ajvProfile(), formats)
  }

  /** The plan for `schema`, which is a subschema of `outer`. */
  plan (outer: SchemaLocation<Schema>, schema: Schema): Plan {
    return this.#planAt(locationIn(outer, schema))
  }

  #planAt (unresolved: SchemaLocation): Plan {
    const location = this.#merger.resolve(unresolved)
    const plans = this.#plansBeside(location)
    const known = plans.get(location.schema)
    if (known !== undefined) return known

    const plan = this.#build(location)
    plans.set(location.schema, plan)
    // An ambiguous schema keeps its first reading, so plan it in schema order, and not in the order of requests.
    if (location.registry.isAmbiguous) planParts(plan)
    return plan
  }

  #plansBeside ({ schema, baseId, registry }: SchemaLocation): Map<Keywords, Plan> {
    const plansByBaseId = cached(this.#plans, registry, () => new Map())
    const ignoresBaseId = registry.isAmbiguous && this.#keepsFirstReading(schema)
    return cached(plansByBaseId, ignoresBaseId ? '' : baseId, () => new Map())
  }

  /** Whether Fastify's serializer compiles `schema` only once for a route, even if it is reached from two documents. */
  #keepsFirstReading (schema: Keywords): boolean {
    return this.#stock.quirks.keepsFirstReading && !Array.isArray(schema.type) && !this.#isCombined(schema)
  }

  #build (location: SchemaLocation): Plan {
    const { schema } = location
    if (schema.allOf) return this.#planAt(this.#merger.mergeOnce(location, () => this.#mergeAllOf(location)))
    if (schema.anyOf || schema.oneOf) return this.#planUnion(location)
    if (this.#isConditional(schema)) return this.#planConditional(location)

    const { type = impliedType(schema) } = schema
    const isNullable = schema.nullable === true || (Array.isArray(type) && type.includes('null'))
    if (schema.const !== undefined) return constant(schema.const, isNullable)
    if (Array.isArray(type)) return this.#planTypeList(type, location, isNullable)
    return this.#planType(type, location, isNullable)
  }

  #isCombined (schema: Keywords): boolean {
    return (schema.allOf ?? schema.anyOf ?? schema.oneOf) !== undefined || this.#isConditional(schema)
  }

  #isConditional (schema: Keywords): boolean {
    const hasOutcome = schema.then || (schema.else && this.#stock.quirks.takesElseAlone)
    return Boolean(schema.if && hasOutcome)
  }

  #mergeAllOf (location: SchemaLocation): SchemaLocation {
    const { allOf, ...common } = location.schema
    // If merged, `additionalProperties: false` would forbid the properties that the `allOf` entries declare.
    const isClosed = common.additionalProperties === false
    if (isClosed) delete common.additionalProperties

    const parts = [common, ...allOf!].map((part) => locationIn(location, part))
    return this.#merger.merge(location, parts, isClosed ? { additionalProperties: false } : {})
  }

  #planUnion (location: SchemaLocation): UnionPlan {
    const kind = location.schema.anyOf ? 'anyOf' : 'oneOf'
    const { [kind]: branches = [], ...keywords } = location.schema
    const common = locationIn(location, keywords)
    const options = branches.map((branch) => () => this.#mergeBranch(common, locationIn(location, branch)))
    return this.#choice(kind, location, branches, options)
  }

  #mergeBranch (common: SchemaLocation, branch: SchemaLocation): SchemaLocation {
    const isReference = branch.schema.$ref !== undefined
    if (!isReference || !this.#stock.quirks.readsBranchInPlace) return this.#mergeOutcome(common, branch)

    const target = this.#merger.follow(branch)
    return hasKeywords(common) ? this.#merger.merge(common, [common, target]) : target
  }

  #mergeOutcome (common: SchemaLocation, outcome: SchemaLocation): SchemaLocation {
    return this.#merger.mergeOnce(outcome, () => this.#merger.merge(common, [common, outcome]))
  }

  #planConditional (location: SchemaLocation): UnionPlan {
    const { if: test, then: whenTrue, else: whenFalse, ...keywords } = location.schema
    const common = locationIn(location, keywords)
    const options = [whenTrue, whenFalse].map((outcome) => () => {
      return outcome ? this.#mergeOutcome(common, locationIn(location, outcome)) : common
    })
    return this.#choice('if', location, [test!], options)
  }

  #choice (
    kind: UnionPlan['kind'],
    location: SchemaLocation,
    tests: Schema[],
    options: Array<() => SchemaLocation>
  ): UnionPlan {
    return {
      kind,
      isNullable: false,
      conditions: tests.map((test) => this.#conditions.read(test, location)),
      options: options.map((option) => lazily(() => this.#planAt(option()))),
      verdicts: this.#stock.verdicts(tests, location)
    }
  }

  #planTypeList (listed: string[], location: SchemaLocation, isNullable: boolean): TypeListPlan {
    const types = listed.filter((type) => type !== 'null')
    const options = types.map((type) => lazily(() => this.#planType(type, location, location.schema.nullable === true)))
    return { kind: 'types', isNullable, types, options, takesArrayForObject: this.#stock.quirks.takesArrayForObject }
  }

  #planType (type: string | undefined, location: SchemaLocation, isNullable: boolean): Plan {
    switch (type) {
      case 'object':
        return {
          kind: type,
          isNullable,
          members: lazily(() => this.#members(location)),
          extras: this.#extras(location)
        }
      case 'array':
        return this.#planArray(location, isNullable)
      case 'string':
      case 'number':
      case 'integer':
      case 'boolean':
        return this.#planScalar(type, location.schema, isNullable)
      case 'null':
        return constant(null, true)
      default:
        return { kind: 'any', isNullable }
    }
  }

  #planScalar (kind: ScalarPlan['kind'], schema: Keywords, isNullable: boolean): ScalarPlan {
    const format = kind === 'string' ? this.#formats.get(schema.format) : undefined
    const { rounding = 'trunc' } = this.#stock.options
    const key = `${kind} ${isNullable} ${format?.name}`
    return cached(this.#scalarPlans, key, () => ({ kind, isNullable, format, rounding }))
  }

  #members (location: SchemaLocation): Member[] {
    const { properties = {}, required = [] } = location.schema
    const requiredKeys = new Set(required)
    const declared = Object.keys(properties)
    const planMember = (key: string): Member => {
      const member = this.#merger.resolve(locationIn(location, properties[key]!))
      return { key, plan: this.#planAt(member), whenAbsent: planAbsence(member.schema, requiredKeys.has(key)) }
    }

    const undeclared = [...requiredKeys].filter((key) => !Object.hasOwn(properties, key))
    return [
      ...undeclared.map((key) => ({ key, plan: OMITTED, whenAbsent: MISSING })),
      ...declared.filter((key) => requiredKeys.has(key)).map(planMember),
      ...declared.filter((key) => !requiredKeys.has(key)).map(planMember)
    ]
  }

  #extras (location: SchemaLocation): Extras | undefined {
    const { properties = {}, patternProperties = {}, additionalProperties = false } = location.schema
    const rules = Object.entries(patternProperties).map(([text, schema]) => ({ pattern: new RegExp(text), schema }))
    if (additionalProperties !== false) rules.push({ pattern: EVERY_KEY, schema: additionalProperties })
    if (rules.length === 0) return undefined

    return {
      declaredKeys: new Set(Object.keys(properties)),
      patterns: lazily(() => rules.map(({ pattern, schema }) => ({ pattern, plan: this.plan(location, schema) })))
    }
  }

  #planArray (location: SchemaLocation, isNullable: boolean): ArrayPlan {
    const { items = true, additionalItems = false } = location.schema
    if (!Array.isArray(items)) {
      return { kind: 'array', isNullable, tuple: undefined, items: lazily(() => this.plan(location, items)) }
    }

    const tuple = lazily(() => items.map((item) => this.#planTupleItem(locationIn(location, item))))
    // Stock Fastify sends additional items whole, whatever their schema says.
    return { kind: 'array', isNullable, tuple, items: additionalItems ? () => ANY : undefined }
  }

  #planTupleItem (unresolved: SchemaLocation): TupleItem {
    const location = this.#merger.resolve(unresolved)
    const { schema } = location
    // Keywords imply a type only where nothing is merged into them.
    const type = schema.type ?? (this.#isCombined(schema) ? undefined : impliedType(schema))
    return { plan: this.#planAt(location), types: type === undefined ? undefined : typeList(type, schema) }
  }
}

function planAbsence (schema: Keywords, isRequired: boolean): LeafPlan | undefined {
  if (schema.default !== undefined) return constant(schema.default, false)
  return isRequired ? MISSING : undefined
}

function constant (given: unknown, isNullable: boolean): ConstantPlan {
  // `JSON.stringify` returns `undefined` for a function.
  const json = JSON.stringify(given) ?? 'null'
  const value: unknown = JSON.parse(json)
  return { kind: 'constant', isNullable, value: isObject(value) ? () => JSON.parse(json) : () => value }
}
