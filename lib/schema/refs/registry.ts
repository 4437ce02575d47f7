import { unsupportedSchema } from '../../errors.js'
import type { Fields } from '../../values/objects.js'
import type { SchemaDocument } from './document.js'
import { withInferredTypes } from './inferred-types.js'
import { splitReference, type Keywords, type Schema } from '../keywords.js'

/** A schema, with all that its meaning depends on. Whatever is worked out from it is kept by all three. */
export interface Place<Kind extends Schema = Keywords> {
  schema: Kind
  /** The id of the document that its `#` references point into. */
  base: string
  catalog: Catalog
}

/** Where a catalog finds the documents that are not its own. */
export interface Outside {
  readonly documents: readonly SchemaDocument[]
  catalogOf (id: string): Catalog | undefined
}

/** Documents that can refer to each other, and to those outside. Routes that share a catalog share its plans. */
export class Catalog {
  /** Of the types that Fastify's serializer has inferred, only those up to this time count. */
  readonly time: number
  /** Whether one of its own documents can be read in two ways. */
  readonly isAmbiguous: boolean
  readonly #documentsById: ReadonlyMap<string, SchemaDocument>
  readonly #outside: Outside | undefined

  constructor (documentsById: ReadonlyMap<string, SchemaDocument>, time: number, outside?: Outside) {
    this.time = time
    this.isAmbiguous = [...documentsById.values()].some((document) => document.isAmbiguous)
    this.#documentsById = documentsById
    this.#outside = outside
  }

  /** What `reference` points to from the document `base`, if anything. */
  find (reference: string, base: string): Place<Schema> | undefined {
    const { id: named, fragment } = splitReference(reference)
    const id = named === '' ? base : named
    const catalog = this.#documentsById.has(id) ? this : this.#outside?.catalogOf(id)
    if (catalog === undefined) return undefined

    const schema = catalog.#documentsById.get(id)!.find(id, fragment)
    return schema === undefined ? undefined : { schema, base: id, catalog }
  }

  /** Every schema in reach, by id, as Fastify's serializer had it. */
  schemas (): Fields {
    const documents = new Set([...this.#outside?.documents ?? [], ...this.#documentsById.values()])
    return Object.fromEntries([...documents].map(({ key, schema }) => [key, withInferredTypes(schema, this.time)]))
  }
}

/** Documents by each id that they declare. Of two with one id, the first counts. */
export function byId (documents: readonly SchemaDocument[]): Map<string, SchemaDocument> {
  const index = new Map<string, SchemaDocument>()
  for (const document of documents.toReversed()) {
    for (const id of document.ids) index.set(id, document)
  }
  return index
}

/** The place of a subschema. To Fastify's serializer, both boolean schemas mean "anything". */
export function placeIn ({ base, catalog }: Place<Schema>, schema: Schema): Place {
  return { schema: typeof schema === 'boolean' ? {} : schema, base, catalog }
}

/** Throws for a reference that leads nowhere. */
export function refuseReference (reference: string): never {
  throw unsupportedSchema(`The response schema refers to ${JSON.stringify(reference)}, which does not exist.`)
}
