import { unsupportedSchema } from '../../errors.js'
import type { Fields } from '../../values/objects.js'
import type { SchemaDocument } from './document.js'
import { withInferredTypes } from './inferred-types.js'
import { splitReference, type Keywords, type Schema } from '../keywords.js'

/** A schema, with the context that resolves its references. Its meaning depends on all three fields. */
export interface SchemaLocation<Kind extends Schema = Keywords> {
  schema: Kind
  /** The id of the document that its `#` references point into. */
  baseId: string
  registry: SchemaRegistry
}

/** How a registry finds the shared schemas (from `addSchema()`) that it does not hold itself. */
export interface SharedSchemaLookup {
  readonly documents: readonly SchemaDocument[]
  registryOf (id: string): SchemaRegistry | undefined
}

/** Schema documents by id, for resolving `$ref`. Routes that share a registry share its plans. */
export class SchemaRegistry {
  /** Routes are numbered as they compile. Types that Fastify's serializer inferred for later routes are ignored. */
  readonly routeNumber: number
  /** Whether one of its own documents has a `$ref` that can be resolved in two ways. */
  readonly isAmbiguous: boolean
  readonly #documentsById: ReadonlyMap<string, SchemaDocument>
  readonly #shared: SharedSchemaLookup | undefined

  constructor (documentsById: ReadonlyMap<string, SchemaDocument>, routeNumber: number, shared?: SharedSchemaLookup) {
    this.routeNumber = routeNumber
    this.isAmbiguous = [...documentsById.values()].some((document) => document.isAmbiguous)
    this.#documentsById = documentsById
    this.#shared = shared
  }

  /** Resolves `reference` from the document `baseId`. Returns `undefined` if there is no such target. */
  find (reference: string, baseId: string): SchemaLocation<Schema> | undefined {
    const { id: named, fragment } = splitReference(reference)
    const id = named === '' ? baseId : named
    const registry = this.#documentsById.has(id) ? this : this.#shared?.registryOf(id)
    if (registry === undefined) return undefined

    const schema = registry.#documentsById.get(id)!.find(id, fragment)
    return schema === undefined ? undefined : { schema, baseId: id, registry }
  }

  /** Every reachable schema by id, with the types that Fastify's serializer had inferred. */
  schemas (): Fields {
    const documents = new Set([...this.#shared?.documents ?? [], ...this.#documentsById.values()])
    const entries = [...documents].map(({ key, schema }) => [key, withInferredTypes(schema, this.routeNumber)])
    return Object.fromEntries(entries)
  }
}

/** Indexes documents by each id that they declare. If two declare the same id, the first wins. */
export function byId (documents: readonly SchemaDocument[]): Map<string, SchemaDocument> {
  const index = new Map<string, SchemaDocument>()
  for (const document of documents.toReversed()) {
    for (const id of document.ids) index.set(id, document)
  }
  return index
}

/** The location of a subschema. To Fastify's serializer, both boolean schemas mean "anything". */
export function locationIn ({ baseId, registry }: SchemaLocation<Schema>, schema: Schema): SchemaLocation {
  return { schema: typeof schema === 'boolean' ? {} : schema, baseId, registry }
}

/** Throws for a `$ref` that cannot be resolved. */
export function refuseReference (reference: string): never {
  throw unsupportedSchema(`The response schema refers to ${JSON.stringify(reference)}, which does not exist.`)
}
