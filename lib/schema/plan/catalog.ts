import { unsupportedSchema } from '../../errors.js'
import type { Fields } from '../../values/objects.js'
import type { SchemaDocument } from './document.js'
import { splitReference, type Keywords, type Schema } from './keywords.js'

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
  readonly #documents: readonly SchemaDocument[]
  readonly #documentsById: Map<string, SchemaDocument>
  readonly #outside: Outside | undefined
  /** Whether one of its own documents can be read in two ways. */
  readonly isAmbiguous: boolean

  constructor (documents: readonly SchemaDocument[], outside?: Outside) {
    this.#documents = documents
    this.#documentsById = byId(documents)
    this.#outside = outside
    this.isAmbiguous = documents.some((document) => document.isAmbiguous)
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

  /** Every schema in reach, by id. */
  schemas (): Fields {
    const documents = [...this.#outside?.documents ?? [], ...this.#documents]
    return Object.fromEntries(documents.map(({ key, schema }) => [key, schema]))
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
