// Gives each route's schema a registry in which to look up its `$ref`s. Compiled code is cached by registry, so routes
// share a registry wherever its schemas mean the same to them.
//
// Fastify's serializer writes a missing `type` into the schemas that it compiles, and that changes which union branch
// later routes take. To send what it sends, each route sees only the types that were inferred up to its `routeNumber`.
import { cached, lazily, type Lazy } from '../../lazily.js'
import type { Fields } from '../../values/objects.js'
import { byId, SchemaRegistry, type SharedSchemaLookup, type SchemaLocation } from './registry.js'
import { contentKey } from './content-key.js'
import { SchemaDocument } from './document.js'
import type { Schema } from '../keywords.js'

/** The base id of a route's schema that has no `$id`. */
const ROOT_ID = 'fastify-json-provider-root'

/** The schemas that `addSchema()` has given one scope. */
class Scope {
  readonly documents: readonly SchemaDocument[]
  readonly documentsById = lazily(() => byId(this.documents))
  /** The documents that refer to other documents, and so can mean something else in another scope. */
  readonly linkedById = lazily(() => byId(this.documents.filter(({ standsAlone }) => !standsAlone)))
  #version: ScopeVersion | undefined = undefined

  constructor (documents: readonly SchemaDocument[]) {
    this.documents = documents
  }

  hasExactly (documents: readonly SchemaDocument[]): boolean {
    if (documents.length !== this.documents.length) return false
    return documents.every((document, index) => document === this.documents[index])
  }

  /** The current version. Routes share it until Fastify's serializer writes a type into one of the scope's schemas. */
  currentVersion (): ScopeVersion {
    const routeNumber = this.documents
      .reduce((latest, document) => Math.max(latest, document.lastChangeUpTo(Infinity)), 0)
    if (this.#version?.routeNumber !== routeNumber) this.#version = new ScopeVersion(this, routeNumber)
    return this.#version
  }

  /**
   * Whether the shared schemas may mean something else to one route than to others: if they refer to an id in that
   * route's schema, or if one has a `#` reference under a nested `$id`, which can be read in two ways.
   */
  needsOwnRegistryFor ({ ids }: SchemaDocument): boolean {
    return this.documents.some(({ isAmbiguous, references }) => isAmbiguous || ids.some((id) => references.has(id)))
  }
}

const standaloneRegistries = new WeakMap<SchemaDocument, Map<number, SchemaRegistry>>()

/** A cached state of one scope's shared schemas, with the types that had been inferred by `routeNumber`. */
class ScopeVersion implements SharedSchemaLookup {
  readonly routeNumber: number
  readonly #scope: Scope
  readonly #linked = lazily(() => new SchemaRegistry(this.#scope.linkedById(), this.routeNumber, this))
  /** Route schemas by content key. Fastify compiles all routes in one go, so a microtask then frees the keys. */
  readonly #recentRoots = new Map<string, Lazy<SchemaLocation<Schema>>>()

  constructor (scope: Scope, routeNumber: number) {
    this.#scope = scope
    this.routeNumber = routeNumber
  }

  get documents (): readonly SchemaDocument[] {
    return this.#scope.documents
  }

  registryOf (id: string): SchemaRegistry | undefined {
    const document = this.#scope.documentsById().get(id)
    if (document === undefined) return undefined
    if (!document.standsAlone) return this.#linked()

    const routeNumber = document.lastChangeUpTo(this.routeNumber)
    const registries = cached(standaloneRegistries, document, () => new Map())
    return cached(registries, routeNumber, () => new SchemaRegistry(byId([document]), routeNumber))
  }

  /** The location of a route's own schema. Equal schemas that are compiled together share one location. */
  rootOf (own: SchemaDocument, routeNumber: number): Lazy<SchemaLocation<Schema>> {
    if (this.#recentRoots.size === 0) queueMicrotask(() => this.#recentRoots.clear())
    return cached(this.#recentRoots, contentKey(own.schema), () => lazily(() => {
      return { schema: own.schema, baseId: own.key, registry: this.#registryFor(own, routeNumber) }
    }))
  }

  #registryFor (own: SchemaDocument, routeNumber: number): SchemaRegistry {
    if (this.#scope.needsOwnRegistryFor(own)) return new SchemaRegistry(byId([own, ...this.documents]), routeNumber)
    return new SchemaRegistry(byId([own]), routeNumber, this)
  }
}

/** Resolves references for all schemas of one app. */
export class RefResolver {
  readonly #documents = new WeakMap<object, SchemaDocument>()
  /** Keyed by a scope's last document, since Fastify passes a new object of shared schemas for each route. */
  readonly #scopes = new WeakMap<object, Scope>()
  /** The number of the route schema that was added last. It orders the types that Fastify's serializer infers. */
  #routeNumber = 0

  /** Adds a route's schema. For a response, `compileAsStock` runs Fastify's serializer, which may infer types. */
  add (schema: unknown, sharedSchemas: Fields, compileAsStock?: () => void): Lazy<SchemaLocation<Schema>> {
    const own = new SchemaDocument(schema, ROOT_ID)
    const shared = Object.entries(sharedSchemas as Record<string, object>).map(([key, original]) => {
      return cached(this.#documents, original, () => new SchemaDocument(original, key))
    })

    compileAsStock?.()
    this.#routeNumber++
    for (const document of [own, ...shared]) document.noteInferredTypes(this.#routeNumber)
    return this.#scopeOf(shared).currentVersion().rootOf(own, this.#routeNumber)
  }

  #scopeOf (documents: SchemaDocument[]): Scope {
    // A scope with no shared schemas needs some object as its key.
    const key = documents.at(-1) ?? this
    const known = this.#scopes.get(key)
    if (known?.hasExactly(documents) === true) return known

    const scope = new Scope(documents)
    this.#scopes.set(key, scope)
    return scope
  }
}
