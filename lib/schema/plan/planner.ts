// From a schema to its plan, giving keywords the precedence that they have in Fastify's compiler.
import { stockVerdicts } from './ajv.js'
import { conditionOf } from './condition.js'
import { follow, merge, resolve } from './merge.js'
import { impliedType, placeIn, type Keywords, type Place, type Schema } from './place.js'
import { lazily, type ArrayPlan, type ConstantPlan, type ObjectPlan, type Plan, type Property, type ScalarPlan, type TupleItem, type UnionPlan } from './plan.js'

const ANY: Plan = { kind: 'any', isNullable: false }
const scalarPlans = new Map<string, ScalarPlan>()

/** The plan of the schema at a place. Each schema is planned once in its registry. */
export function planOf (unresolved: Place): Plan {
  const place = resolve(unresolved)
  const { plans } = place.registry
  if (!plans.has(place.schema)) plans.set(place.schema, build(place))
  return plans.get(place.schema)!
}

function build (place: Place): Plan {
  const { schema } = place
  if (schema.allOf) return planOf(mergeAllOf(place))
  if (schema.anyOf || schema.oneOf) return planUnion(place)
  if (isConditional(schema)) return planConditional(place)
  const { type = impliedType(schema) } = schema
  const isNullable = schema.nullable === true || (Array.isArray(type) && type.includes('null'))
  if (schema.const !== undefined) return constant(schema.const, isNullable)
  if (!Array.isArray(type)) return planType(type, place, isNullable)
  const types = type.filter((each) => each !== 'null')
  return { kind: 'types', isNullable, types, options: types.map((each) => lazily(() => planType(each, place, schema.nullable === true))) }
}

function isConditional (schema: Keywords): boolean {
  return Boolean(schema.if && (schema.then || schema.else))
}

function constant (value: unknown, isNullable: boolean): ConstantPlan {
  return { kind: 'constant', isNullable, json: JSON.stringify(value) }
}

function planType (type: string | undefined, place: Place, isNullable: boolean): Plan {
  switch (type) {
    case 'object': return planObject(place, isNullable)
    case 'array': return planArray(place, isNullable)
    case 'string':
    case 'number':
    case 'integer':
    case 'boolean': return shared({ kind: type, isNullable, format: place.schema.format, rounding: place.registry.options?.rounding ?? 'trunc' })
    case 'null': return constant(null, true)
    default: return { kind: 'any', isNullable }
  }
}

/** Most fields have one of a few plans, and each plan has a function of its own. */
function shared (plan: ScalarPlan): ScalarPlan {
  const key = Object.values(plan).join()
  if (!scalarPlans.has(key)) scalarPlans.set(key, plan)
  return scalarPlans.get(key)!
}

function mergeAllOf (place: Place): Place {
  const { allOf, ...common } = place.schema
  // Merged in, this would forbid the very properties that the parts declare.
  const isClosed = common.additionalProperties === false
  if (isClosed) delete common.additionalProperties
  return merge(place, [common, ...allOf!].map((part) => placeIn(place, part)), isClosed ? { additionalProperties: false } : {})
}

function planUnion (place: Place): UnionPlan {
  const kind = place.schema.anyOf ? 'anyOf' : 'oneOf'
  const { [kind]: branches, ...common } = place.schema
  return choice(kind, place, branches!, branches!.map((branch) => () => {
    const own = placeIn(place, branch)
    if (own.schema.$ref === undefined) return merge(place, [placeIn(place, common), own])
    return Object.keys(common).length === 0 ? follow(own) : merge(place, [placeIn(place, common), follow(own)])
  }))
}

function planConditional (place: Place): UnionPlan {
  const { if: condition, then: whenTrue, else: whenFalse, ...keywords } = place.schema
  const common = placeIn(place, keywords)
  return choice('if', place, [condition!], [whenTrue, whenFalse].map((part) => () => part ? merge(place, [common, placeIn(place, part)]) : common))
}

function choice (kind: UnionPlan['kind'], place: Place, conditions: Schema[], options: Array<() => Place>): UnionPlan {
  return {
    kind,
    isNullable: false,
    conditions: conditions.map((condition) => conditionOf(condition, place)),
    options: options.map((option) => lazily(() => planOf(option()))),
    verdicts: stockVerdicts(conditions, place)
  }
}

function planObject (place: Place, isNullable: boolean): ObjectPlan {
  const { properties = {}, required = [], patternProperties = {}, additionalProperties = false } = place.schema
  const requiredKeys = new Set(required)
  const planProperty = ([key, schema]: [string, Schema]): Property => {
    const resolved = resolve(placeIn(place, schema))
    const { default: value } = resolved.schema
    return { key, plan: planOf(resolved), isRequired: requiredKeys.has(key), default: value === undefined ? undefined : constant(value, false) }
  }
  const extras = Object.entries(patternProperties).map(([pattern, schema]) => ({ pattern: new RegExp(pattern), schema }))
  if (additionalProperties !== false) extras.push({ pattern: /(?:)/, schema: additionalProperties })
  const extraPlans = lazily(() => extras.map(({ schema }) => planOf(placeIn(place, schema))))
  return {
    kind: 'object',
    isNullable,
    properties: lazily(() => Object.entries(properties).map(planProperty).sort((a, b) => Number(b.isRequired) - Number(a.isRequired))),
    requiredOnly: required.filter((key) => !Object.hasOwn(properties, key)),
    planOfExtra: extras.length === 0 ? undefined : (key) => Object.hasOwn(properties, key) ? undefined : extraPlans()[extras.findIndex(({ pattern }) => pattern.test(key))]
  }
}

function planArray (place: Place, isNullable: boolean): ArrayPlan {
  const { items = true, additionalItems = false } = place.schema
  if (!Array.isArray(items)) return { kind: 'array', isNullable, tuple: undefined, items: lazily(() => planOf(placeIn(place, items))) }
  // Stock Fastify sends additional items whole, whatever their schema says.
  return { kind: 'array', isNullable, tuple: lazily(() => items.map((item) => planTupleItem(resolve(placeIn(place, item))))), items: additionalItems ? () => ANY : undefined }
}

function planTupleItem (place: Place): TupleItem {
  const { schema } = place
  // Keywords imply a type only where nothing is merged into them.
  const isCombined = (schema.allOf ?? schema.anyOf ?? schema.oneOf) !== undefined || isConditional(schema)
  const type = schema.type ?? (isCombined ? undefined : impliedType(schema))
  return { plan: planOf(place), types: type === undefined ? undefined : [type, schema.nullable === true ? 'null' : []].flat() }
}
