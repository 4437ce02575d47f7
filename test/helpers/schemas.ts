import fc from 'fast-check'
import { outcome } from './assert.js'

const key = fc.constantFrom('a', 'b', 'c', 'd', 'e', 'x1', 'secret', '9', '10')
const scalar = fc.constantFrom(null, true, false, 0, 7, -1.5, '', 'a', '12', '2020-01-02')
const scalarType = fc.constantFrom('string', 'number', 'integer', 'boolean', 'null')
const some = (keywords, requiredKeys = []) => fc.record(keywords, { requiredKeys, noNullPrototype: true })
const fieldsOf = (member, maxKeys) => fc.dictionary(key, member, { maxKeys, noNullPrototype: true })

const anyValue = fc.letrec((tie) => ({
  value: fc.oneof({ maxDepth: 3 }, scalar, fieldsOf(tie('value'), 5), fieldsOf(tie('value'), 5), fc.array(tie('value'), { maxLength: 3 }))
})).value

/** Schemas that use every keyword that decides what is sent, with `$ref`s drawn from `references`. */
function schemasWith (references) {
  return fc.letrec((tie) => {
    const child = tie('schema')
    const objectKeywords = { properties: fieldsOf(fc.oneof({ weight: 9, arbitrary: child }, fc.boolean()), 3), required: fc.uniqueArray(key, { maxLength: 1 }) }
    // When a merge puts one union in two places, Fastify's compiler gives both the siblings of the first. Only these keywords can do that.
    const extra = child.filter((schema) => !/"(anyOf|oneOf|if|\$ref)"/.test(JSON.stringify(schema)))
    const object = some({
      type: fc.constantFrom('object', 'object', ['object', 'null'], ['string', 'array', 'object']),
      ...objectKeywords,
      additionalProperties: fc.oneof(fc.boolean(), extra),
      patternProperties: fc.dictionary(fc.constantFrom('^x', '[bc]'), extra, { maxKeys: 2, noNullPrototype: true })
    }, ['properties'])
    const branches = fc.array(fc.oneof(object, child), { minLength: 1, maxLength: 3 })
    const beside = (keywords) => fc.tuple(fc.option(some({ ...objectKeywords, additionalProperties: fc.boolean() }), { freq: 2 }), keywords).map(([common, own]) => ({ ...common, ...own }))
    return {
      schema: fc.oneof(
        { maxDepth: 3, depthSize: 'large' },
        fc.oneof(
          some({ type: scalarType, nullable: fc.constant(true), default: scalar }, ['type']),
          some({ type: fc.uniqueArray(scalarType, { minLength: 1, maxLength: 3 }) }),
          some({ type: fc.constant('string'), format: fc.constantFrom('date', 'date-time') }, ['type']),
          fc.oneof(some({ const: anyValue }, ['const']), some({ minimum: fc.constant(1) }), some({ maxLength: fc.constant(1) }), some({ enum: fc.uniqueArray(scalar, { minLength: 1 }), not: some({ type: scalarType }) })),
          ...references.map((reference) => some({ $ref: fc.constant(reference), title: fc.constant('t'), required: objectKeywords.required }, ['$ref']))
        ),
        { weight: 3, arbitrary: object },
        some({ type: fc.constant('array'), items: child }, ['items']),
        some({ type: fc.constant('array'), items: fc.array(child, { minLength: 1, maxLength: 2 }), additionalItems: fc.boolean() }, ['items']),
        beside(fc.oneof(...['anyOf', 'oneOf'].map((keyword) => some({ [keyword]: branches }, [keyword])))),
        beside(some({ allOf: fc.tuple(object, fc.oneof(object, ...references.map(($ref) => fc.constant({ $ref })))) }, ['allOf'])),
        beside(some({ if: object, then: object, else: object }, ['if']))
      )
    }
  }).schema
}

/** A value that roughly follows `schema`, with stray fields and the odd wrong type, so that deep branches are reached. */
function valueNear (schema, targets, next, depth = 0) {
  const pick = (choices) => choices[next(fc.nat(choices.length - 1))]
  if (typeof schema !== 'object' || depth > 4 || next(fc.nat(19)) === 5) return next(anyValue)
  const near = (member) => valueNear(member, targets, next, depth + 1)
  const branches = schema.anyOf ?? schema.oneOf
  const parts = [targets[schema.$ref], branches && pick(branches), ...schema.allOf ?? [], schema.if, schema.then, schema.else].filter(Boolean).map(near)
  if (schema.items) return Array.isArray(schema.items) ? schema.items.map(near) : [near(schema.items), near(schema.items)]
  if (schema.properties || parts.some((part) => part?.constructor === Object)) {
    const own = Object.entries(schema.properties ?? {}).filter(() => next(fc.nat(5)) !== 2).map(([name, member]) => [name, near(member)])
    const required = (schema.required ?? []).map((name) => [name, next(scalar)])
    return Object.assign({ ...next(fieldsOf(scalar, 3)), ...Object.fromEntries([...required, ...own]) }, ...parts.filter((part) => part?.constructor === Object))
  }
  if (parts.length > 0) return parts[0]
  const examples = { string: '2020-01-02', number: -1.5, integer: 7, boolean: true, null: null }
  return schema.type ? examples[pick([schema.type].flat())] : schema.const ?? next(scalar)
}

/** `text` holds a response schema and a shared one. They are text because Fastify's compiler changes its schemas. */
export const anyCase = fc.tuple(schemasWith(['shared#', '#/definitions/local']), schemasWith([]), schemasWith([]), fc.integer())
  .map(([root, local, shared, seed]) => {
    const next = (arbitrary) => fc.sample(arbitrary, { seed: (seed = (seed + 7919) | 0), numRuns: 1, unbiased: true })[0]
    const values = Array.from({ length: 10 }, () => valueNear(root, { 'shared#': shared, '#/definitions/local': local }, next))
    return { text: JSON.stringify([{ ...root, definitions: { local } }, { ...shared, $id: 'shared' }]), values }
  })

/** The outcomes of the writer, of the projection with JSON.stringify, and of the projection with the provider's `dumps`. */
export function everyWay (filter, value, provider) {
  return [
    outcome(() => filter.write(value, provider)),
    outcome(() => filter.stringify(value, provider)),
    outcome(() => filter.pass(value, provider, (filtered) => provider.dumps(filtered, { separators: [',', ':'] })))
  ]
}
