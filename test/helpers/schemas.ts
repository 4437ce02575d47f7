// Random response schemas, and values for them.
import fc from 'fast-check'
import { lazily } from '../../lib/lazily.js'

const key = fc.constantFrom('a', 'b', 'c', 'd', 'e', 'x1', 'secret', '9', '10')
const scalar = fc.constantFrom(null, true, false, 0, 7, -1.5, '', 'a', '12', '2020-01-02')
const scalarType = fc.constantFrom('string', 'number', 'integer', 'boolean', 'null')
const required = fc.uniqueArray(key, { maxLength: 1 })
const some = (keywords, requiredKeys = []) => fc.record(keywords, { requiredKeys, noNullPrototype: true })
const fieldsOf = (member, maxKeys) => fc.dictionary(key, member, { maxKeys, noNullPrototype: true })

const anyValue = fc.letrec((tie) => {
  const object = fieldsOf(tie('value'), 5)
  return { value: fc.oneof({ maxDepth: 3 }, scalar, object, object, fc.array(tie('value'), { maxLength: 3 })) }
}).value

function leafSchemas (references) {
  const siblings = { title: fc.constant('t'), required, additionalProperties: fc.boolean() }
  return fc.oneof(
    some({ type: scalarType, nullable: fc.constant(true), default: scalar }, ['type']),
    some({ type: fc.uniqueArray(scalarType, { minLength: 1, maxLength: 3 }) }),
    some({ type: fc.constant('string'), format: fc.constantFrom('date', 'date-time') }, ['type']),
    fc.oneof(
      some({ const: anyValue }, ['const']),
      some({ minimum: fc.constant(1) }),
      some({ maxLength: fc.constant(1) }),
      some({ enum: fc.uniqueArray(scalar, { minLength: 1 }), not: some({ type: scalarType }) })
    ),
    ...references.map((reference) => some({ $ref: fc.constant(reference), ...siblings }, ['$ref']))
  )
}

/** Schemas that use every keyword that decides what is sent, with `$ref`s drawn from `references`. */
function schemasWith (references) {
  return fc.letrec((tie) => {
    const child = tie('schema')
    const properties = fieldsOf(fc.oneof({ weight: 9, arbitrary: child }, fc.boolean()), 3)
    // When a merge puts one union in two places, Fastify's compiler gives both the siblings of the first.
    // Only `additionalProperties` and `patternProperties` can do that.
    const extra = child.filter((schema) => !/"(anyOf|oneOf|if|\$ref)"/.test(JSON.stringify(schema)))
    const object = some({
      type: fc.constantFrom('object', 'object', ['object', 'null'], ['string', 'array', 'object'], ['object', 'array']),
      properties,
      required,
      additionalProperties: fc.oneof(fc.boolean(), extra),
      patternProperties: fc.dictionary(fc.constantFrom('^x', '[bc]'), extra, { maxKeys: 2, noNullPrototype: true })
    }, ['properties'])

    const common = fc.option(some({ properties, required, additionalProperties: fc.boolean() }), { freq: 2 })
    const besideCommon = (keywords) => fc.tuple(common, keywords).map(([outer, own]) => ({ ...outer, ...own }))
    const branches = fc.array(fc.oneof(object, child), { minLength: 1, maxLength: 3 })
    const objectOrReference = fc.oneof(object, ...references.map(($ref) => fc.constant({ $ref })))
    const tuple = fc.array(child, { minLength: 1, maxLength: 2 })

    const schema = fc.oneof(
      { maxDepth: 3, depthSize: 'large' },
      leafSchemas(references),
      { weight: 3, arbitrary: object },
      some({ type: fc.constant('array'), items: child }, ['items']),
      some({ type: fc.constant('array'), items: tuple, additionalItems: fc.boolean() }, ['items']),
      besideCommon(fc.oneof(some({ anyOf: branches }, ['anyOf']), some({ oneOf: branches }, ['oneOf']))),
      besideCommon(some({ allOf: fc.tuple(object, objectOrReference) }, ['allOf'])),
      besideCommon(some({ if: object, then: object, else: object }, ['if']))
    )
    return { schema }
  }).schema
}

/** Draws values that roughly follow a schema, with stray fields and the odd wrong type, to reach deep branches. */
class Sampler {
  /** `targets` has, for each `$ref`, the schemas that it may stand for. */
  constructor (seed, targets) {
    this.seed = seed
    this.targets = targets
  }

  next (arbitrary) {
    this.seed = (this.seed + 7919) | 0
    return fc.sample(arbitrary, { seed: this.seed, numRuns: 1, unbiased: true })[0]
  }

  pick (choices = []) {
    return choices.length === 0 ? undefined : choices[this.next(fc.nat(choices.length - 1))]
  }

  oneIn (count) {
    return this.next(fc.nat(count - 1)) === 2
  }

  valueNear (schema, depth = 0) {
    if (typeof schema !== 'object' || depth > 6 || this.oneIn(20)) return this.next(anyValue)

    const near = (member) => this.valueNear(member, depth + 1)
    if (Array.isArray(schema.items)) return schema.items.map(near)
    if (schema.items) return [near(schema.items), near(schema.items)]

    const parts = this.partsOf(schema).map(near)
    const objects = parts.filter((part) => part?.constructor === Object)
    if (schema.properties || objects.length > 0) return Object.assign(this.fieldsNear(schema, near), ...objects)
    if (parts.length > 0) return parts[0]

    const examples = { string: '2020-01-02', number: -1.5, integer: 7, boolean: true, null: null }
    return schema.type ? examples[this.pick([schema.type].flat())] : schema.const ?? this.next(scalar)
  }

  partsOf ({ $ref, anyOf, oneOf, allOf = [], ...others }) {
    const targets = this.targets[$ref] ?? []
    return [...targets, this.pick(anyOf ?? oneOf), ...allOf, others.if, others.then, others.else].filter(Boolean)
  }

  fieldsNear ({ properties = {}, required = [] }, near) {
    const fields = this.next(fieldsOf(scalar, 3))
    for (const name of required) fields[name] = this.next(scalar)
    for (const [name, member] of Object.entries(properties)) {
      if (!this.oneIn(6)) fields[name] = near(member)
    }
    return fields
  }
}

const LOCAL = '#/definitions/local'

/** `text` holds a response schema and a shared one. They are text because Fastify's compiler changes its schemas. */
export const anyCase = fc.tuple(schemasWith(['shared#', LOCAL]), schemasWith([]), schemasWith([]), fc.integer())
  .map(([root, local, shared, seed]) => {
    const sample = () => {
      const sampler = new Sampler(seed, { 'shared#': [shared], [LOCAL]: [local] })
      return Array.from({ length: 10 }, () => sampler.valueNear(root))
    }
    const values = lazily(sample)
    return {
      text: JSON.stringify([{ ...root, definitions: { local } }, { ...shared, $id: 'shared' }]),
      // Drawing them is the slow part, and a filter drops many cases by their text alone.
      get values () { return values() }
    }
  })

const objectOf = (properties, type: unknown = 'object') => ({ type, properties })
const plainObject = fieldsOf(some({ type: scalarType }, ['type']), 5).map((properties) => objectOf(properties))

/** One of `references`, alone or under one of the keywords that can lead to it. */
function wayTo (...references) {
  const ways = [
    ($ref) => ({ $ref }),
    ($ref) => ({ $ref }),
    ($ref) => ({ $ref, description: 'annotated' }),
    ($ref) => ({ $ref, nullable: true }),
    ($ref) => ({ type: 'array', items: { $ref } }),
    ($ref) => ({ allOf: [{ $ref }] }),
    ($ref) => ({ anyOf: [{ $ref }, { type: 'null' }] }),
    ($ref) => ({ ...objectOf({ a: {} }), if: { $ref }, then: objectOf({ secret: {} }) })
  ]
  return fc.tuple(fc.constantFrom(...ways), fc.constantFrom(...references)).map(([way, reference]) => way(reference))
}

const intoShared = wayTo('outer#', 'inner#', 'outer#/properties/nested', 'inner#/properties/own')

/**
 * `text` holds several routes' schemas, and a shared one with an `$id` nested in it. Each of the two ids has its own
 * `#/definitions/local`. `requests` are to any of the routes, in any order.
 */
export const anyApp = fc.record({
  routes: fc.array(fc.oneof(intoShared, fieldsOf(intoShared, 3).map(objectOf)), { minLength: 2, maxLength: 4 }),
  locals: fc.tuple(plainObject, plainObject),
  owns: fc.tuple(wayTo(LOCAL), wayTo(LOCAL)),
  innerType: fc.constantFrom('object', undefined, ['object', 'null']),
  order: fc.array(fc.nat(), { minLength: 8, maxLength: 8 }),
  seed: fc.integer()
}).map(({ routes, locals, owns, innerType, order, seed }) => {
  const inner = { $id: 'inner', definitions: { local: locals[0] }, type: innerType, properties: { own: owns[0] } }
  const outer = { $id: 'outer', definitions: { local: locals[1] }, ...objectOf({ own: owns[1], nested: inner }) }
  const sampler = new Sampler(seed, {
    'outer#': [outer],
    'inner#': [inner],
    'outer#/properties/nested': [inner],
    'inner#/properties/own': [owns[0]],
    [LOCAL]: locals
  })
  const requests = order.map((number) => {
    const route = number % routes.length
    return { route, value: sampler.valueNear(routes[route]) }
  })
  return { text: JSON.stringify([routes, outer]), requests }
})
