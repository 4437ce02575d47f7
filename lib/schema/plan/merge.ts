// Follows references and merges schemas as Fastify's compiler does, and with its library.
import { mergeSchemas } from '@fastify/merge-json-schemas'
import { unsupportedSchema } from '../../errors.js'
import { isObject, type Fields } from '../../values/objects.js'
import { documentId, placeIn, type Keywords, type Place } from './place.js'

/** A `$ref` with only these beside it is followed, not merged. */
const ANNOTATIONS = new Set(['$ref', '$comment', 'title', 'description', 'examples', 'deprecated', 'readOnly', 'writeOnly'])
const DATA_KEYWORDS = new Set(['const', 'default', 'enum'])
const NAME_MAP_KEYWORDS = new Set(['properties', 'patternProperties', 'definitions', '$defs', 'dependencies'])

/** The schema that applies at `place`. Fastify's compiler takes an empty `$ref` for none. */
export function resolve (place: Place): Place {
  return place.schema.$ref ? follow(place) : place
}

/** Follows `$ref`, even an empty one, to a schema without it, merging in the keywords that stand beside it. */
export function follow (start: Place): Place {
  const siblings: Place[] = []
  const visited = new Set<Keywords>()
  let place = start
  for (let ref = place.schema.$ref; ref !== undefined; ref = place.schema.$ref) {
    if (visited.has(place.schema)) throw unsupportedSchema('The response schema has a $ref that leads only to itself.')
    visited.add(place.schema)
    const keywords = Object.entries(place.schema).filter(([keyword]) => !ANNOTATIONS.has(keyword))
    if (keywords.length > 0) siblings.unshift(placeIn(place, Object.fromEntries(keywords)))
    const { schema, at } = place.registry.lookUp(ref, place.base)
    place = placeIn(at, schema)
  }
  if (siblings.length === 0) return place
  try {
    return merge(start, [place, ...siblings])
  } catch {
    // Keywords that contradict their target are ignored.
    return place
  }
}

/** One schema, in the place of `owner`, that says what all of `places` say. `overrides` are set on the result. */
export function merge (owner: Place, places: Place[], overrides: Keywords = {}): Place {
  const schemas = places.map(resolve).map(({ schema, base }) => standalone(schema, base) as object)
  const { merges } = owner.registry
  const key = JSON.stringify([schemas, overrides])
  if (!merges.has(key)) merges.set(key, placeIn(owner, { ...mergeSchemas(schemas, { onConflict: 'skip' }) as Keywords, ...overrides }))
  return merges.get(key)!
}

/**
 * A copy that means the same outside its document: its references name their document, and it claims no ids.
 * Examples are left out, since a `$ref` in one would be taken for a real one.
 */
export function standalone (schema: unknown, outerBase: string): unknown {
  if (Array.isArray(schema)) return schema.map((item) => standalone(item, outerBase))
  if (!isObject(schema)) return schema
  const base = documentId(schema) ?? outerBase
  const { $id, example, examples, ...keywords } = schema
  return mapValues(keywords, (value, keyword) => {
    if (keyword === '$ref' && typeof value === 'string') return value.startsWith('#') ? base + value : value
    if (NAME_MAP_KEYWORDS.has(keyword) && isObject(value)) return mapValues(value, (member) => standalone(member, base))
    return DATA_KEYWORDS.has(keyword) ? value : standalone(value, base)
  })
}

function mapValues (fields: Fields, map: (value: unknown, key: string) => unknown): Fields {
  return Object.fromEntries(Object.entries(fields).map(([key, value]) => [key, map(value, key)]))
}
