// From a response schema to its plan, giving keywords the precedence that they have in Fastify's serializer.
import { cached, lazily } from '../../lazily.js'
import { isObject } from '../../values/objects.js'
import type { Formats } from '../formats/index.js'
import { placeIn, type Catalog, type Place } from '../refs/registry.js'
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
  /** By catalog, base and schema: all that a plan depends on. */
  readonly #plans = new WeakMap<Catalog, Map<string, Map<Keywords, Plan>>>()
  /** Most fields have one of a few plans, and each plan has a function of its own. */
  readonly #scalarPlans = new Map<string, ScalarPlan>()

  constructor (stock: StockSerializer, formats: Formats) {
    this.#stock = stock
    this.#formats = formats
    this.#merger = new Merger(stock.habits)
    this.#conditions = new ConditionReader(stock.validation(), formats)
  }

  /** The plan for `schema`, which stands at `outer`. */
  plan (outer: Place<Schema>, schema: Schema): Plan {
    return this.#planAt(placeIn(outer, schema))
  }

  #planAt (unresolved: Place): Plan {
    const place = this.#merger.resolve(unresolved)
    const plans = this.#plansBeside(place)
    const known = plans.get(place.schema)
    if (known !== undefined) return known

    const plan = this.#build(place)
    plans.set(place.schema, plan)
    // Where the first reading counts, the schema's order must decide which that is, and not the order of requests.
    if (place.catalog.isAmbiguous) planParts(plan)
    return plan
  }

  #plansBeside ({ schema, base, catalog }: Place): Map<Keywords, Plan> {
    const plansByBase = cached(this.#plans, catalog, () => new Map())
    const ignoresBase = catalog.isAmbiguous && this.#keepsFirstReading(schema)
    return cached(plansByBase, ignoresBase ? '' : base, () => new Map())
  }

  /** Whether Fastify's serializer reads `schema` just once for a route, though it is reached from two documents. */
  #keepsFirstReading (schema: Keywords): boolean {
    return this.#stock.habits.keepsFirstReading && !Array.isArray(schema.type) && !this.#isCombined(schema)
  }

  #build (place: Place): Plan {
    const { schema } = place
    if (schema.allOf) return this.#planAt(this.#merger.mergeOnce(place, () => this.#mergeAllOf(place)))
    if (schema.anyOf || schema.oneOf) return this.#planUnion(place)
    if (this.#isConditional(schema)) return this.#planConditional(place)

    const { type = impliedType(schema) } = schema
    const isNullable = schema.nullable === true || (Array.isArray(type) && type.includes('null'))
    if (schema.const !== undefined) return constant(schema.const, isNullable)
    return Array.isArray(type) ? this.#planTypeList(type, place, isNullable) : this.#planType(type, place, isNullable)
  }

  #isCombined (schema: Keywords): boolean {
    return (schema.allOf ?? schema.anyOf ?? schema.oneOf) !== undefined || this.#isConditional(schema)
  }

  #isConditional (schema: Keywords): boolean {
    const hasOutcome = schema.then || (schema.else && this.#stock.habits.takesElseAlone)
    return Boolean(schema.if && hasOutcome)
  }

  #mergeAllOf (place: Place): Place {
    const { allOf, ...common } = place.schema
    // Merged in, this would forbid the very properties that the parts declare.
    const isClosed = common.additionalProperties === false
    if (isClosed) delete common.additionalProperties

    const parts = [common, ...allOf!].map((part) => placeIn(place, part))
    return this.#merger.merge(place, parts, isClosed ? { additionalProperties: false } : {})
  }

  #planUnion (place: Place): UnionPlan {
    const kind = place.schema.anyOf ? 'anyOf' : 'oneOf'
    const { [kind]: branches = [], ...keywords } = place.schema
    const common = placeIn(place, keywords)
    const options = branches.map((branch) => () => this.#mergeBranch(common, placeIn(place, branch)))
    return this.#choice(kind, place, branches, options)
  }

  #mergeBranch (common: Place, branch: Place): Place {
    const isReference = branch.schema.$ref !== undefined
    if (!isReference || !this.#stock.habits.readsBranchInPlace) return this.#mergeOutcome(common, branch)

    const target = this.#merger.follow(branch)
    return hasKeywords(common) ? this.#merger.merge(common, [common, target]) : target
  }

  #mergeOutcome (common: Place, outcome: Place): Place {
    return this.#merger.mergeOnce(outcome, () => this.#merger.merge(common, [common, outcome]))
  }

  #planConditional (place: Place): UnionPlan {
    const { if: test, then: whenTrue, else: whenFalse, ...keywords } = place.schema
    const common = placeIn(place, keywords)
    const options = [whenTrue, whenFalse].map((outcome) => () => {
      return outcome ? this.#mergeOutcome(common, placeIn(place, outcome)) : common
    })
    return this.#choice('if', place, [test!], options)
  }

  #choice (kind: UnionPlan['kind'], place: Place, tests: Schema[], options: Array<() => Place>): UnionPlan {
    return {
      kind,
      isNullable: false,
      conditions: tests.map((test) => this.#conditions.read(test, place)),
      options: options.map((option) => lazily(() => this.#planAt(option()))),
      verdicts: this.#stock.verdicts(tests, place)
    }
  }

  #planTypeList (listed: string[], place: Place, isNullable: boolean): TypeListPlan {
    const types = listed.filter((type) => type !== 'null')
    const options = types.map((type) => lazily(() => this.#planType(type, place, place.schema.nullable === true)))
    return { kind: 'types', isNullable, types, options, takesArrayForObject: this.#stock.habits.takesArrayForObject }
  }

  #planType (type: string | undefined, place: Place, isNullable: boolean): Plan {
    switch (type) {
      case 'object':
        return { kind: type, isNullable, members: lazily(() => this.#members(place)), extras: this.#extras(place) }
      case 'array':
        return this.#planArray(place, isNullable)
      case 'string':
      case 'number':
      case 'integer':
      case 'boolean':
        return this.#planScalar(type, place.schema, isNullable)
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

  #members (place: Place): Member[] {
    const { properties = {}, required = [] } = place.schema
    const requiredKeys = new Set(required)
    const declared = Object.keys(properties)
    const planMember = (key: string): Member => {
      const member = this.#merger.resolve(placeIn(place, properties[key]!))
      return { key, plan: this.#planAt(member), whenAbsent: planAbsence(member.schema, requiredKeys.has(key)) }
    }

    const undeclared = [...requiredKeys].filter((key) => !Object.hasOwn(properties, key))
    return [
      ...undeclared.map((key) => ({ key, plan: OMITTED, whenAbsent: MISSING })),
      ...declared.filter((key) => requiredKeys.has(key)).map(planMember),
      ...declared.filter((key) => !requiredKeys.has(key)).map(planMember)
    ]
  }

  #extras (place: Place): Extras | undefined {
    const { properties = {}, patternProperties = {}, additionalProperties = false } = place.schema
    const rules = Object.entries(patternProperties).map(([text, schema]) => ({ pattern: new RegExp(text), schema }))
    if (additionalProperties !== false) rules.push({ pattern: EVERY_KEY, schema: additionalProperties })
    if (rules.length === 0) return undefined

    return {
      declaredKeys: new Set(Object.keys(properties)),
      patterns: lazily(() => rules.map(({ pattern, schema }) => ({ pattern, plan: this.plan(place, schema) })))
    }
  }

  #planArray (place: Place, isNullable: boolean): ArrayPlan {
    const { items = true, additionalItems = false } = place.schema
    if (!Array.isArray(items)) {
      return { kind: 'array', isNullable, tuple: undefined, items: lazily(() => this.plan(place, items)) }
    }

    const tuple = lazily(() => items.map((item) => this.#planTupleItem(placeIn(place, item))))
    // Stock Fastify sends additional items whole, whatever their schema says.
    return { kind: 'array', isNullable, tuple, items: additionalItems ? () => ANY : undefined }
  }

  #planTupleItem (unresolved: Place): TupleItem {
    const place = this.#merger.resolve(unresolved)
    const { schema } = place
    // Keywords imply a type only where nothing is merged into them.
    const type = schema.type ?? (this.#isCombined(schema) ? undefined : impliedType(schema))
    return { plan: this.#planAt(place), types: type === undefined ? undefined : typeList(type, schema) }
  }
}

function planAbsence (schema: Keywords, isRequired: boolean): LeafPlan | undefined {
  if (schema.default !== undefined) return constant(schema.default, false)
  return isRequired ? MISSING : undefined
}

function constant (given: unknown, isNullable: boolean): ConstantPlan {
  // A function has no text.
  const json = JSON.stringify(given) ?? 'null'
  const value: unknown = JSON.parse(json)
  return { kind: 'constant', isNullable, value: isObject(value) ? () => JSON.parse(json) : () => value }
}
