// Decides which routes may share what is worked out from a schema: those to which it means the same.
import { cached, lazily, type Lazy } from '../../lazily.js'
import type { Fields } from '../../values/objects.js'
import { byId, Catalog, type Outside, type Place } from './registry.js'
import { contentKey } from './content-key.js'
import { SchemaDocument } from './document.js'
import type { Schema } from '../keywords.js'

const ROOT_ID = 'fastify-json-provider-root'

/** The schemas that `addSchema()` has given one scope. */
class Scope {
  readonly documents: readonly SchemaDocument[]
  readonly documentsById = lazily(() => byId(this.documents))
  /** Those that refer to others, and so can mean something else in another scope. */
  readonly linkedById = lazily(() => byId(this.documents.filter(({ standsAlone }) => !standsAlone)))
  #edition: Edition | undefined = undefined

  constructor (documents: readonly SchemaDocument[]) {
    this.documents = documents
  }

  has (documents: readonly SchemaDocument[]): boolean {
    if (documents.length !== this.documents.length) return false
    return documents.every((document, index) => document === this.documents[index])
  }

  /** The scope as it is now. Routes share one until Fastify's serializer writes a type into one of its schemas. */
  currentEdition (): Edition {
    const time = this.documents.reduce((latest, document) => Math.max(latest, document.lastChangeUpTo(Infinity)), 0)
    if (this.#edition?.time !== time) this.#edition = new Edition(this, time)
    return this.#edition
  }

  /** Whether shared schemas may mean something else to a route than to others. It then gets plans of its own. */
  dependsOn ({ ids }: SchemaDocument): boolean {
    return this.documents.some(({ isAmbiguous, references }) => isAmbiguous || ids.some((id) => references.has(id)))
  }
}

const standaloneCatalogs = new WeakMap<SchemaDocument, Map<number, Catalog>>()

/** A scope's schemas, with the types that had been inferred by one time. */
class Edition implements Outside {
  readonly time: number
  readonly #scope: Scope
  readonly #linked = lazily(() => new Catalog(this.#scope.linkedById(), this.time, this))
  /** By content. Fastify compiles all routes in one go, so their text is kept no longer than that. */
  readonly #recentRoots = new Map<string, Lazy<Place<Schema>>>()

  constructor (scope: Scope, time: number) {
    this.#scope = scope
    this.time = time
  }

  get documents (): readonly SchemaDocument[] {
    return this.#scope.documents
  }

  catalogOf (id: string): Catalog | undefined {
    const document = this.#scope.documentsById().get(id)
    if (document === undefined) return undefined
    if (!document.standsAlone) return this.#linked()

    const time = document.lastChangeUpTo(this.time)
    const catalogs = cached(standaloneCatalogs, document, () => new Map())
    return cached(catalogs, time, () => new Catalog(byId([document]), time))
  }

  /** The place of the schema of a route that was compiled at `time`. Equal schemas get the same one. */
  rootOf (own: SchemaDocument, time: number): Lazy<Place<Schema>> {
    if (this.#recentRoots.size === 0) queueMicrotask(() => this.#recentRoots.clear())
    return cached(this.#recentRoots, contentKey(own.schema), () => lazily(() => {
      return { schema: own.schema, base: own.key, catalog: this.#catalogFor(own, time) }
    }))
  }

  #catalogFor (own: SchemaDocument, time: number): Catalog {
    if (this.#scope.dependsOn(own)) return new Catalog(byId([own, ...this.documents]), time)
    return new Catalog(byId([own]), time, this)
  }
}

/** The schemas of one app. */
export class Library {
  readonly #documents = new WeakMap<object, SchemaDocument>()
  /** Fastify hands over a scope's schemas anew for each route, so a scope is found by the last of them. */
  readonly #scopes = new WeakMap<object, Scope>()
  /** Counts the routes. */
  #time = 0

  /** Takes in a route's schema. `check` is Fastify's own compilation, which may write types into any of the schemas. */
  add (schema: unknown, sharedSchemas: Fields, check?: () => void): Lazy<Place<Schema>> {
    const own = new SchemaDocument(schema, ROOT_ID)
    const shared = Object.entries(sharedSchemas as Record<string, object>).map(([key, original]) => {
      return cached(this.#documents, original, () => new SchemaDocument(original, key))
    })

    check?.()
    this.#time++
    for (const document of [own, ...shared]) document.noteInferredTypes(this.#time)
    return this.#scopeOf(shared).currentEdition().rootOf(own, this.#time)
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
