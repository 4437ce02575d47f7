import { RefResolver } from 'json-schema-ref-resolver'
import { unsupportedSchema } from '../../errors.js'
import type { Fields } from '../../values/objects.js'
import type { Condition } from './condition.js'
import { SchemaDocument } from './document.js'
import { documentId, placeIn, type Keywords, type Place, type Schema } from './place.js'
import type { Plan } from './plan.js'
import { compileAsStock, type SerializerOptions } from './stock-compiler.js'

const ROOT_ID = 'fastify-json-provider-root'

/** Documents by id, with all that has been worked out from them. A scope has one, and each route a small one on top of that. */
export class Registry {
  readonly options: SerializerOptions | undefined
  readonly documents: ReadonlyMap<string, SchemaDocument>
  readonly plans = new Map<Keywords, Plan>()
  readonly conditions = new Map<Keywords, Condition>()
  /** By content, so that a recursive schema merges to the same place at every level. */
  readonly merges = new Map<string, Place>()
  readonly #scope: Registry | undefined
  #resolver: RefResolver | undefined
  #references: Set<string> | undefined

  constructor (documents: ReadonlyMap<string, SchemaDocument>, options: SerializerOptions | undefined, scope?: Registry) {
    this.documents = documents
    this.options = options
    this.#scope = scope
  }

  /** What `reference` points to, from the document `base`. A route's schema shadows a shared one with its id. */
  lookUp (reference: string, base: string): { schema: Schema, at: Omit<Place, 'schema'> } {
    const hash = reference.includes('#') ? reference.indexOf('#') : reference.length
    const id = reference.slice(0, hash) || base
    const owner = this.#scope === undefined || this.#resolve().hasSchema(id) ? this : this.#scope
    const schema = owner.#resolve().hasSchema(id) ? owner.#resolve().getSchema(id, reference.slice(hash) || '#') as Schema | null : null
    if (schema === null) throw unsupportedSchema(`The response schema refers to ${JSON.stringify(reference)}, which does not exist.`)
    return { schema, at: { base: id, registry: owner !== this && this.#changesMeaningOf(owner) ? this : owner } }
  }

  /** Every schema in reach, by id. */
  schemas (): Fields {
    return { ...this.#scope?.schemas(), ...Object.fromEntries([...this.documents].map(([key, { schema }]) => [key, schema])) }
  }

  /** Whether shared schemas refer to an id that this route declares. Their plans then hold for this route alone. */
  #changesMeaningOf (scope: Registry): boolean {
    const references = (scope.#references ??= new Set([...scope.documents.values()].flatMap((document) => document.references)))
    return [...this.documents.values()].some(({ ids }) => ids.some((id) => references.has(id)))
  }

  #resolve (): RefResolver {
    if (this.#resolver !== undefined) return this.#resolver
    const resolver = new RefResolver()
    for (const [key, { schema }] of this.documents) if (!resolver.hasSchema(documentId(schema) ?? key)) resolver.addSchema(schema, key)
    return (this.#resolver = resolver)
  }
}

const sharedDocuments = new WeakMap<object, SchemaDocument>()
/** Fastify hands over a scope's schemas anew for each route, so its registry is found by the last of them. */
const scopeRegistries = new WeakMap<object, Registry[]>()
let compilations = 0

/** Checks a response schema with Fastify's own compiler, so that a bad one stops start-up with its message, and registers it. */
export function register (schema: unknown, sharedSchemas: Fields, options: SerializerOptions | undefined): { root: Place, compilation: number } {
  const scope = registryOfScope(sharedSchemas as Record<string, object>, options)
  const document = new SchemaDocument(schema)
  compileAsStock(schema, sharedSchemas, options)
  const compilation = ++compilations
  document.noteInferredTypes(compilation)
  scope?.documents.forEach((shared) => shared.noteInferredTypes(compilation))
  const base = documentId(document.schema) ?? ROOT_ID
  return { root: placeIn({ base, registry: new Registry(new Map([[base, document]]), options, scope) }, document.schema), compilation }
}

function registryOfScope (sharedSchemas: Record<string, object>, options: SerializerOptions | undefined): Registry | undefined {
  const entries = Object.entries(sharedSchemas)
  const last = entries.at(-1)?.[1]
  if (last === undefined) return undefined
  const known = scopeRegistries.get(last) ?? []
  let registry = known.find((each) => each.options === options && each.documents.size === entries.length &&
    entries.every(([key, schema]) => each.documents.get(key) === documentOf(schema)))
  if (registry === undefined) {
    registry = new Registry(new Map(entries.map(([key, schema]) => [key, documentOf(schema)])), options)
    scopeRegistries.set(last, [...known, registry])
  }
  return registry
}

function documentOf (schema: object): SchemaDocument {
  if (!sharedDocuments.has(schema)) sharedDocuments.set(schema, new SchemaDocument(schema))
  return sharedDocuments.get(schema)!
}
