import { mergeSchemas } from '@fastify/merge-json-schemas'
import type { RefResolver } from 'json-schema-ref-resolver'
import { isObject, type Fields } from '../values/objects.js'
import { placeIn, type Keywords, type Place, type Schema } from './place.js'
import { createBranchValidator, type BranchValidator, type Failure, type SerializerOptions } from './reference.js'
import { documentId, resolverOf, rootOf, type Sources } from './sources.js'

/** Returns `undefined` if the value is valid, and otherwise where it is not. */
export type Condition = (value: unknown) => Failure[] | undefined

/** A `$ref` with only these beside it is followed, not merged. */
const ANNOTATIONS = new Set(['$ref', '$comment', 'title', 'description', 'examples', 'deprecated', 'readOnly', 'writeOnly'])
const DATA_KEYWORDS = new Set(['const', 'default', 'enum'])
const NAME_MAP_KEYWORDS = new Set(['properties', 'patternProperties', 'definitions', '$defs', 'dependencies'])

/** A response schema with the shared schemas in its scope: resolves, merges and validates with Fastify's own libraries. */
export class Documents {
  readonly root: Place
  readonly #resolver: RefResolver
  readonly #compiled: Sources
  readonly #options: SerializerOptions | undefined
  /** By content, so that a recursive schema merges to the same place at every level. */
  readonly #merged = new Map<string, Place>()
  #validation: { validator: BranchValidator, resolver: RefResolver } | undefined
  #conditionCount = 0

  /**
   * Fastify's compiler writes the types that it infers into the schemas. It merges them as `declared`,
   * but validates against them as `compiled`, and so must we.
   */
  constructor (declared: Sources, compiled: Sources, options: SerializerOptions | undefined) {
    this.root = rootOf(declared)
    this.#resolver = resolverOf(declared)
    this.#compiled = compiled
    this.#options = options
  }

  /** Follows `$ref` to a schema without one, merging in the keywords that stand beside it. */
  resolve (start: Place): Place {
    const siblings: Place[] = []
    let place = start
    for (let ref = place.schema.$ref; ref !== undefined; ref = place.schema.$ref) {
      const keywords = Object.entries(place.schema).filter(([keyword]) => !ANNOTATIONS.has(keyword))
      if (keywords.length > 0) siblings.unshift(placeIn(place, Object.fromEntries(keywords)))
      const hash = ref.includes('#') ? ref.indexOf('#') : ref.length
      const base = ref.slice(0, hash) || place.base
      place = placeIn({ base }, this.#resolver.getSchema(base, ref.slice(hash) || '#') as Schema)
    }
    if (siblings.length === 0) return place
    try {
      return this.merge([place, ...siblings])
    } catch {
      // Keywords that contradict their target are ignored.
      return place
    }
  }

  /** One schema that says what all of `places` say. `overrides` are set on the result. */
  merge (places: Place[], overrides: Keywords = {}): Place {
    const schemas = places.map((place) => this.resolve(place)).map(({ schema, base }) => standalone(schema, base) as object)
    const key = JSON.stringify([schemas, overrides])
    let merged = this.#merged.get(key)
    if (merged === undefined) {
      merged = placeIn(this.root, { ...mergeSchemas(schemas, { onConflict: 'skip' }) as Keywords, ...overrides })
      this.#merged.set(key, merged)
    }
    return merged
  }

  /** The test that stock Fastify would run to choose this branch of an `anyOf`, `oneOf` or `if`. */
  condition (schema: Schema, { base }: Place): Condition {
    if (typeof schema === 'boolean') return () => schema ? undefined : []
    this.#validation ??= { validator: createBranchValidator(this.#options), resolver: resolverOf(this.#compiled) }
    const { validator, resolver } = this.#validation
    const id = `fastify-json-provider-condition-${this.#conditionCount++}`
    const condition = standalone(schema, base)
    resolver.addSchema(condition, id)
    for (const [dependencyId, dependency] of Object.entries(resolver.getSchemaDependencies(id))) validator.addSchema(dependency, dependencyId, resolver)
    validator.addSchema(condition, id, resolver)
    return (value) => validator.validate(id, value) ? undefined : validator.ajv.errors
  }
}

/**
 * A copy that means the same outside its document: its references name their document, and it claims no ids.
 * Examples are left out, since a `$ref` in one would be taken for a real one.
 */
function standalone (schema: unknown, outerBase: string): unknown {
  if (Array.isArray(schema)) return schema.map((item) => standalone(item, outerBase))
  if (!isObject(schema)) return schema
  const base = documentId(schema) ?? outerBase
  const { $id, example, examples, ...keywords } = schema
  return mapValues(keywords, (value, keyword) => {
    if (keyword === '$ref' && typeof value === 'string') return value.startsWith('#') ? base + value : value
    if (NAME_MAP_KEYWORDS.has(keyword)) return mapValues(value as Fields, (member) => standalone(member, base))
    return DATA_KEYWORDS.has(keyword) ? value : standalone(value, base)
  })
}

function mapValues (fields: Fields, map: (value: unknown, key: string) => unknown): Fields {
  return Object.fromEntries(Object.entries(fields).map(([key, value]) => [key, map(value, key)]))
}
