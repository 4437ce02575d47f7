import { isDeepStrictEqual } from 'node:util'
import { RefResolver } from 'json-schema-ref-resolver'
import { isObject, type Fields } from '../values/objects.js'
import { placeIn, type Keywords, type Place, type Schema } from './place.js'

/** A response schema, and the schemas that `addSchema` has put in its scope. */
export interface Sources {
  root: Schema
  shared: Fields
}

const ROOT_ID = 'fastify-json-provider-root'

/** Read by name, so they count also where a schema inherits them. */
const KEYWORDS: Array<keyof Keywords> = [
  '$id', '$ref', 'type', 'format', 'nullable', 'const', 'default', 'properties', 'patternProperties', 'additionalProperties',
  'required', 'items', 'additionalItems', 'allOf', 'anyOf', 'oneOf', 'if', 'then', 'else'
]

/** One copy of a shared schema serves all routes, until it changes. */
const sharedCopies = new WeakMap<object, unknown>()

/** A copy that later changes do not reach. Filters are planned only when they first run. */
export function snapshot ({ root, shared }: Sources): Sources {
  const copies = Object.entries(shared as Record<string, object>).map(([key, schema]) => {
    if (!isDeepStrictEqual(sharedCopies.get(schema), schema)) sharedCopies.set(schema, copyOf(schema))
    return [key, sharedCopies.get(schema)] as const
  })
  return { root: copyOf(root) as Schema, shared: Object.fromEntries(copies) }
}

/** Not through JSON, which would lose keywords, and a schema without keywords lets everything pass. */
function copyOf (part: unknown): unknown {
  if (Array.isArray(part)) return part.map(copyOf)
  if (!isObject(part) || (typeof part.toJSON === 'function' && !('type' in part))) return typeof part === 'bigint' ? Number(part) : part
  const keys = [...Object.keys(part), ...KEYWORDS.filter((keyword) => keyword in part)]
  return Object.fromEntries(keys.map((key) => [key, copyOf(part[key])]))
}

/** The place of the response schema itself. */
export function rootOf ({ root }: Sources): Place {
  return placeIn({ base: documentId(root) ?? ROOT_ID }, root)
}

/** A resolver for references into these schemas. The response schema shadows a shared one with its id. */
export function resolverOf (sources: Sources): RefResolver {
  const resolver = new RefResolver()
  const { schema, base } = rootOf(sources)
  resolver.addSchema(schema, base)
  for (const [key, shared] of Object.entries(sources.shared)) {
    if (!resolver.hasSchema(documentId(shared) ?? key)) resolver.addSchema(shared, key)
  }
  return resolver
}

/** A schema's `$id`, unless that is only an anchor. */
export function documentId (schema: unknown): string | undefined {
  return isObject(schema) && typeof schema.$id === 'string' && !schema.$id.startsWith('#') ? schema.$id : undefined
}
