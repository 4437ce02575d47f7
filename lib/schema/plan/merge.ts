// Follows references and merges schemas as Fastify's serializer does, and with its library.
import { mergeSchemas } from '@fastify/merge-json-schemas'
import { unsupportedSchema } from '../../errors.js'
import { cached } from '../../lazily.js'
import { isObject, type Fields } from '../../values/objects.js'
import { placeIn, refuseReference, type Catalog, type Place } from '../refs/registry.js'
import { contentKey } from '../refs/content-key.js'
import type { Habits } from './serializer-quirks.js'
import { DATA_KEYWORDS, documentId, NAME_MAP_KEYWORDS, type Keywords } from '../keywords.js'

/** A `$ref` with only these beside it is followed, not merged. */
const ANNOTATIONS = new Set([
  '$ref', '$comment', 'title', 'description', 'examples', 'deprecated', 'readOnly', 'writeOnly'
])

export class Merger {
  readonly #habits: Habits
  /** By content, so that a recursive schema merges to the same place at every level. */
  readonly #merges = new WeakMap<Catalog, Map<string, Place>>()
  readonly #firstMerges = new WeakMap<Catalog, WeakMap<object, Place>>()

  constructor (habits: Habits) {
    this.#habits = habits
  }

  /** The schema that applies at `place`. Fastify's serializer takes an empty `$ref` for none. */
  resolve (place: Place): Place {
    return place.schema.$ref ? this.follow(place) : place
  }

  /** Follows `$ref`, even an empty one, to a schema without it, merging in the keywords that stand beside it. */
  follow (start: Place): Place {
    const { target, references } = referenceChain(start)
    const siblings = references.reverse().map(besideReference).filter(hasKeywords)
    if (siblings.length === 0 || !this.#habits.mergesBesideRef) return target

    try {
      return this.merge(start, [target, ...siblings])
    } catch {
      // Keywords that contradict their target are ignored.
      return target
    }
  }

  /** One schema, in the place of `owner`, that says what all of `places` say. `overrides` are set on the result. */
  merge (owner: Place, places: Place[], overrides: Keywords = {}): Place {
    const firstMerges = this.#firstMerges.get(owner.catalog)
    const schemas = places.map((place) => {
      const { schema, base } = this.resolve(place)
      return standalone(schema, base, firstMerges) as object
    })

    const merges = cached(this.#merges, owner.catalog, () => new Map())
    return cached(merges, contentKey([schemas, overrides]), () => {
      const merged = mergeSchemas(schemas, { onConflict: 'skip' }) as Keywords
      return placeIn(owner, { ...merged, ...overrides })
    })
  }

  /**
   * The merge that `part` leads to. Fastify's serializer makes it once for a route, for the part and its later copies.
   * That matters where the part can be read in two ways, since the other reading may send more.
   */
  mergeOnce (part: Place, merge: () => Place): Place {
    if (!part.catalog.isAmbiguous) return merge()

    const firstMerges = cached(this.#firstMerges, part.catalog, () => new WeakMap())
    return cached(firstMerges, part.schema, merge)
  }
}

/** Whether the schema at `place` says anything. */
export function hasKeywords ({ schema }: Place): boolean {
  return Object.keys(schema).length > 0
}

function referenceChain (start: Place): { target: Place, references: Place[] } {
  const references: Place[] = []
  let place = start
  while (place.schema.$ref !== undefined) {
    if (references.some(({ schema }) => schema === place.schema)) {
      throw unsupportedSchema('The response schema has a $ref that leads only to itself.')
    }
    references.push(place)
    const found = place.catalog.find(place.schema.$ref, place.base) ?? refuseReference(place.schema.$ref)
    place = placeIn(found, found.schema)
  }
  return { target: place, references }
}

function besideReference (place: Place): Place {
  const keywords = Object.entries(place.schema).filter(([keyword]) => !ANNOTATIONS.has(keyword))
  return placeIn(place, Object.fromEntries(keywords))
}

/**
 * A copy that means the same outside its document: its references name their document, and it claims no ids.
 * Examples are left out, since a `$ref` in one would be taken for a real one.
 * What `notes` holds for a part, it holds for that part's copy too.
 */
export function standalone (schema: unknown, outerBase: string, notes?: WeakMap<object, Place>): unknown {
  if (Array.isArray(schema)) return schema.map((item) => standalone(item, outerBase, notes))
  if (!isObject(schema)) return schema

  const base = documentId(schema) ?? outerBase
  const copyPart = (part: unknown): unknown => standalone(part, base, notes)
  const { $id, example, examples, ...keywords } = schema
  const copy = mapValues(keywords, (value, keyword) => {
    if (DATA_KEYWORDS.has(keyword)) return value
    if (keyword === '$ref' && typeof value === 'string') return value.startsWith('#') ? base + value : value
    return NAME_MAP_KEYWORDS.has(keyword) && isObject(value) ? mapValues(value, copyPart) : copyPart(value)
  })

  if (notes?.has(schema) === true) notes.set(copy, notes.get(schema)!)
  return copy
}

function mapValues (fields: Fields, map: (value: unknown, key: string) => unknown): Fields {
  return Object.fromEntries(Object.entries(fields).map(([key, value]) => [key, map(value, key)]))
}
