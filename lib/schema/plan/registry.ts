import { unsupportedSchema } from '../../errors.js'
import type { Fields } from '../../values/objects.js'
import type { Condition } from './condition.js'
import { SchemaDocument } from './document.js'
import { placeIn, type Keywords, type Place, type Schema } from './place.js'
import { lazily, type Lazy, type Plan } from './plan.js'
import { compileAsStock, type SerializerOptions } from './stock-compiler.js'

const ROOT_ID = 'fastify-json-provider-root'

/** Documents, with all that has been worked out from them. A scope has one, and each route a small one on top of that. */
export class Registry {
  readonly options: SerializerOptions | undefined
  readonly documents: readonly SchemaDocument[]
  readonly plans = new Map<Keywords, Plan>()
  readonly conditions = new Map<Keywords, Condition>()
  /** By content, so that a recursive schema merges to the same place at every level. */
  readonly merges = new Map<string, Place>()
  readonly #scope: Registry | undefined

  constructor (documents: readonly SchemaDocument[], options: SerializerOptions | undefined, scope?: Registry) {
    this.documents = documents
    this.options = options
    this.#scope = scope
  }

  /** What `reference` points to, from the document `base`. A route's schema shadows a shared one with its id. */
  lookUp (reference: string, base: string): { schema: Schema, at: Omit<Place, 'schema'> } {
    const hash = reference.includes('#') ? reference.indexOf('#') : reference.length
    const id = reference.slice(0, hash) || base
    const owner = this.#scope === undefined || this.documents[0]!.declares(id) ? this : this.#scope
    const document = owner.documents.find((each) => each.declares(id))
    const schema = document?.find(id, reference.slice(hash) || '#') ?? null
    if (schema === null) throw unsupportedSchema(`The response schema refers to ${JSON.stringify(reference)}, which does not exist.`)
    if (owner === this || this.#changesMeaningOf(owner)) return { schema, at: { base: id, registry: this } }
    // A shared schema that refers to no other means the same in every scope.
    const standsAlone = document!.references.every((other) => other === '' || document!.declares(other))
    return { schema, at: { base: id, registry: standsAlone ? registryOf([document!], this.options) : owner } }
  }

  /** Every schema in reach, by id. */
  schemas (): Fields {
    return { ...this.#scope?.schemas(), ...Object.fromEntries(this.documents.map(({ key, schema }) => [key, schema])) }
  }

  /** Whether shared schemas refer to an id that this route declares. Their plans then hold for this route alone. */
  #changesMeaningOf (scope: Registry): boolean {
    return this.documents[0]!.ids.some((id) => scope.documents.some(({ references }) => references.includes(id)))
  }
}

const sharedDocuments = new WeakMap<object, SchemaDocument>()
/** Fastify hands over a scope's schemas anew for each route, so its registry is found by the last of them. */
const scopeRegistries = new WeakMap<object, Registry[]>()
/** Equal schemas share their plans and code. Fastify compiles all routes in one go, so their text is kept no longer than that. */
const recentRoots = new Map<string, { scope: Registry | undefined, options: SerializerOptions | undefined, root: Lazy<Place> }>()
let compilations = 0

/** Checks a response schema with Fastify's own compiler, so that a bad one stops start-up with its message, and registers it. */
export function register (schema: unknown, sharedSchemas: Fields, options: SerializerOptions | undefined): { root: Lazy<Place>, compilation: number } {
  const scope = registryOfScope(sharedSchemas as Record<string, object>, options)
  const document = new SchemaDocument(schema, ROOT_ID)
  compileAsStock(schema, sharedSchemas, options)
  const compilation = ++compilations
  for (const each of [document, ...scope?.documents ?? []]) each.noteInferredTypes(compilation)
  return { root: rootOf(document, options, scope), compilation }
}

function rootOf (document: SchemaDocument, options: SerializerOptions | undefined, scope: Registry | undefined): Lazy<Place> {
  const root = lazily(() => placeIn({ base: document.key, registry: new Registry([document], options, scope) }, document.schema))
  if (!document.isJson) return root
  const text = JSON.stringify(document.schema)
  const known = recentRoots.get(text)
  if (known !== undefined && known.scope === scope && known.options === options) return known.root
  if (recentRoots.size === 0) queueMicrotask(() => recentRoots.clear())
  recentRoots.set(text, { scope, options, root })
  return root
}

function registryOfScope (sharedSchemas: Record<string, object>, options: SerializerOptions | undefined): Registry | undefined {
  const documents = Object.entries(sharedSchemas).map(([key, schema]) => {
    if (!sharedDocuments.has(schema)) sharedDocuments.set(schema, new SchemaDocument(schema, key))
    return sharedDocuments.get(schema)!
  })
  return documents.length === 0 ? undefined : registryOf(documents, options)
}

function registryOf (documents: SchemaDocument[], options: SerializerOptions | undefined): Registry {
  const last = documents.at(-1)!
  const known = scopeRegistries.get(last) ?? []
  let registry = known.find((each) => each.options === options && each.documents.length === documents.length && each.documents.every((document, index) => document === documents[index]))
  if (registry === undefined) scopeRegistries.set(last, [...known, registry = new Registry(documents, options)])
  return registry
}
