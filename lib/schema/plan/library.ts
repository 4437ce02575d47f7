// Decides which routes may share what is worked out from a schema: those to which it means the same.
import { cached, lazily, type Lazy } from '../../lazily.js'
import type { Fields } from '../../values/objects.js'
import { byId, Catalog, type Outside, type Place } from './catalog.js'
import { contentKey } from './content-key.js'
import { SchemaDocument } from './document.js'
import type { Schema } from './keywords.js'

const ROOT_ID = 'fastify-json-provider-root'

const standaloneCatalogs = new WeakMap<SchemaDocument, Catalog>()

/** The schemas that `addSchema()` has given one scope. */
class Scope implements Outside {
  readonly documents: readonly SchemaDocument[]
  readonly #documentsById = lazily(() => byId(this.documents))
  readonly #catalog = lazily(() => new Catalog(this.documents.filter((each) => !standsAlone(each)), this))
  /** By content. Fastify compiles all routes in one go, so their text is kept no longer than that. */
  readonly #recentRoots = new Map<string, Lazy<Place<Schema>>>()

  constructor (documents: readonly SchemaDocument[]) {
    this.documents = documents
  }

  has (documents: readonly SchemaDocument[]): boolean {
    if (documents.length !== this.documents.length) return false
    return documents.every((document, index) => document === this.documents[index])
  }

  catalogOf (id: string): Catalog | undefined {
    const document = this.#documentsById().get(id)
    if (document === undefined) return undefined
    if (!standsAlone(document)) return this.#catalog()
    return cached(standaloneCatalogs, document, () => new Catalog([document]))
  }

  /** The place of a route's schema. Equal schemas get the same one. */
  rootOf (own: SchemaDocument): Lazy<Place<Schema>> {
    if (this.#recentRoots.size === 0) queueMicrotask(() => this.#recentRoots.clear())
    return cached(this.#recentRoots, contentKey(own.schema), () => lazily(() => {
      const catalog = this.#dependsOnRoute(own) ? new Catalog([own, ...this.documents]) : new Catalog([own], this)
      return { schema: own.schema, base: own.key, catalog }
    }))
  }

  /** Whether shared schemas may mean something else to this route than to others. It then gets plans of its own. */
  #dependsOnRoute ({ ids }: SchemaDocument): boolean {
    return this.documents.some(({ isAmbiguous, references }) => isAmbiguous || ids.some((id) => references.has(id)))
  }
}

/** A document that refers to no other means the same in every scope. */
function standsAlone ({ ids, references }: SchemaDocument): boolean {
  return [...references].every((id) => ids.includes(id))
}

/** The schemas of one app. */
export class Library {
  readonly #documents = new WeakMap<object, SchemaDocument>()
  /** Fastify hands over a scope's schemas anew for each route, so a scope is found by the last of them. */
  readonly #scopes = new WeakMap<object, Scope>()

  /** Takes in a route's schema. `check` is Fastify's own compilation, which may write types into any of the schemas. */
  add (schema: unknown, sharedSchemas: Fields, check?: () => void): Lazy<Place<Schema>> {
    const own = new SchemaDocument(schema, ROOT_ID)
    const shared = Object.entries(sharedSchemas as Record<string, object>).map(([key, original]) => {
      const document = cached(this.#documents, original, () => new SchemaDocument(original, key))
      return { original, document }
    })

    check?.()

    const documents = shared.map(({ original, document }) => {
      const current = document.withInferredTypes()
      if (current !== document) this.#documents.set(original, current)
      return current
    })
    return this.#scopeOf(documents).rootOf(own.withInferredTypes())
  }

  #scopeOf (documents: SchemaDocument[]): Scope {
    const key = documents.at(-1) ?? this
    const known = this.#scopes.get(key)
    if (known?.has(documents) === true) return known

    const scope = new Scope(documents)
    this.#scopes.set(key, scope)
    return scope
  }
}
