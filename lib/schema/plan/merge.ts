// Follows references and merges schemas as Fastify's serializer does, with the same merge library.
import { mergeSchemas } from '@fastify/merge-json-schemas'
import { unsupportedSchema } from '../../errors.js'
import { cached } from '../../lazily.js'
import { isObject, type Fields } from '../../values/objects.js'
import { locationIn, refuseReference, type SchemaRegistry, type SchemaLocation } from '../refs/registry.js'
import { contentKey } from '../refs/content-key.js'
import type { SerializerQuirks } from './serializer-quirks.js'
import { DATA_KEYWORDS, documentId, NAME_MAP_KEYWORDS, type Keywords } from '../keywords.js'

/** A `$ref` with only these beside it is followed, not merged. */
const ANNOTATIONS = new Set([
  '$ref', '$comment', 'title', 'description', 'examples', 'deprecated', 'readOnly', 'writeOnly'
])

export class Merger {
  readonly #quirks: SerializerQuirks
  /** Keyed by content, so that a recursive schema merges to the same location at every level. */
  readonly #merges = new WeakMap<SchemaRegistry, Map<string, SchemaLocation>>()
  readonly #firstMerges = new WeakMap<SchemaRegistry, WeakMap<object, SchemaLocation>>()

  constructor (quirks: SerializerQuirks) {
    this.#quirks = quirks
  }

  /** The schema that applies at `location`. Fastify's serializer ignores an empty `$ref`. */
  resolve (location: SchemaLocation): SchemaLocation {
    return location.schema.$ref ? this.follow(location) : location
  }

  /** Follows a chain of `$ref`s, even empty ones, to its target, and merges in their sibling keywords. */
  follow (start: SchemaLocation): SchemaLocation {
    const { target, references } = referenceChain(start)
    const siblings = references.reverse().map(besideReference).filter(hasKeywords)
    if (siblings.length === 0 || !this.#quirks.mergesBesideRef) return target

    try {
      return this.merge(start, [target, ...siblings])
    } catch {
      // Keywords that contradict their target are ignored.
      return target
    }
  }

  /** Merges the schemas at `locations` into one, located at `owner`. `overrides` are set on the result. */
  merge (owner: SchemaLocation, locations: SchemaLocation[], overrides: Keywords = {}): SchemaLocation {
    const firstMerges = this.#firstMerges.get(owner.registry)
    const schemas = locations.map((location) => {
      const { schema, baseId } = this.resolve(location)
      return standalone(schema, baseId, firstMerges) as object
    })

    const merges = cached(this.#merges, owner.registry, () => new Map())
    return cached(merges, contentKey([schemas, overrides]), () => {
      const merged = mergeSchemas(schemas, { onConflict: 'skip' }) as Keywords
      return locationIn(owner, { ...merged, ...overrides })
    })
  }

  /**
   * Runs `merge` once for `part` and its later copies, as Fastify's serializer does within a route.
   * That matters if a `$ref` in `part` can be resolved in two ways, since the other way may send more fields.
   */
  mergeOnce (part: SchemaLocation, merge: () => SchemaLocation): SchemaLocation {
    if (!part.registry.isAmbiguous) return merge()

    const firstMerges = cached(this.#firstMerges, part.registry, () => new WeakMap())
    return cached(firstMerges, part.schema, merge)
  }
}

/** Whether the schema has any keyword. */
export function hasKeywords ({ schema }: SchemaLocation): boolean {
  return Object.keys(schema).length > 0
}

function referenceChain (start: SchemaLocation): { target: SchemaLocation, references: SchemaLocation[] } {
  const references: SchemaLocation[] = []
  let location = start
  while (location.schema.$ref !== undefined) {
    if (references.some(({ schema }) => schema === location.schema)) {
      throw unsupportedSchema('The response schema has a $ref that leads only to itself.')
    }
    references.push(location)
    const found = location.registry.find(location.schema.$ref, location.baseId) ?? refuseReference(location.schema.$ref)
    location = locationIn(found, found.schema)
  }
  return { target: location, references }
}

function besideReference (location: SchemaLocation): SchemaLocation {
  const keywords = Object.entries(location.schema).filter(([keyword]) => !ANNOTATIONS.has(keyword))
  return locationIn(location, Object.fromEntries(keywords))
}

/**
 * A copy that means the same outside its document: each `$ref` names its document, and each `$id` is removed.
 * Examples are left out, since a `$ref` in one would be taken for a real one.
 * If `notes` has an entry for a subschema, that subschema's copy gets the same entry.
 */
export function standalone (schema: unknown, outerBaseId: string, notes?: WeakMap<object, SchemaLocation>): unknown {
  if (Array.isArray(schema)) return schema.map((item) => standalone(item, outerBaseId, notes))
  if (!isObject(schema)) return schema

  const baseId = documentId(schema) ?? outerBaseId
  const copyPart = (part: unknown): unknown => standalone(part, baseId, notes)
  const { $id, example, examples, ...keywords } = schema
  const copy = mapValues(keywords, (value, keyword) => {
    if (DATA_KEYWORDS.has(keyword)) return value
    if (keyword === '$ref' && typeof value === 'string') return value.startsWith('#') ? baseId + value : value
    return NAME_MAP_KEYWORDS.has(keyword) && isObject(value) ? mapValues(value, copyPart) : copyPart(value)
  })

  if (notes?.has(schema) === true) notes.set(copy, notes.get(schema)!)
  return copy
}

function mapValues (fields: Fields, map: (value: unknown, key: string) => unknown): Fields {
  return Object.fromEntries(Object.entries(fields).map(([key, value]) => [key, map(value, key)]))
}
