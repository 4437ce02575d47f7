import { RefResolver } from 'json-schema-ref-resolver'
import { isObject, type Fields } from '../values/objects.js'
import { placeIn, type Place, type Schema } from './place.js'

/** A response schema, and the schemas that `addSchema` has put in its scope. */
export interface Sources {
  root: Schema
  shared: Fields
}

const ROOT_ID = 'fastify-json-provider-root'

/** One copy of each shared schema serves all routes. */
const sharedCopies = new WeakMap<object, unknown>()

/** A copy that later changes do not reach. Filters are planned only when they first run. */
export function snapshot ({ root, shared }: Sources): Sources {
  const copies = Object.entries(shared as Record<string, object>).map(([key, schema]) => {
    if (!sharedCopies.has(schema)) sharedCopies.set(schema, copyOf(schema))
    return [key, sharedCopies.get(schema)] as const
  })
  return { root: copyOf(root) as Schema, shared: Object.fromEntries(copies) }
}

/** A deep copy of a schema, as plain JSON. */
export function copyOf (schema: unknown): unknown {
  return JSON.parse(JSON.stringify(schema, (_, value: unknown) => typeof value === 'bigint' ? Number(value) : value))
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
