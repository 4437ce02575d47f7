import { unsupportedSchema } from '../../errors.js'
import type { Fields } from '../../values/objects.js'
import type { Condition } from './condition.js'
import { SchemaDocument } from './document.js'
import { placeIn, type Keywords, type Place, type Schema } from './place.js'
import type { Plan } from './plan.js'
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
    const schema = owner.documents.find((document) => document.declares(id))?.find(id, reference.slice(hash) || '#') ?? null
    if (schema === null) throw unsupportedSchema(`The response schema refers to ${JSON.stringify(reference)}, which does not exist.`)
    return { schema, at: { base: id, registry: owner !== this && this.#changesMeaningOf(owner) ? this : owner } }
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
let compilations = 0

/** Checks a response schema with Fastify's own compiler, so that a bad one stops start-up with its message, and registers it. */
export function register (schema: unknown, sharedSchemas: Fields, options: SerializerOptions | undefined): { root: Place, compilation: number } {
  const scope = registryOfScope(sharedSchemas as Record<string, object>, options)
  const document = new SchemaDocument(schema, ROOT_ID)
  compileAsStock(schema, sharedSchemas, options)
  const compilation = ++compilations
  for (const each of [document, ...scope?.documents ?? []]) each.noteInferredTypes(compilation)
  return { root: placeIn({ base: document.key, registry: new Registry([document], options, scope) }, document.schema), compilation }
}

function registryOfScope (sharedSchemas: Record<string, object>, options: SerializerOptions | undefined): Registry | undefined {
  const documents = Object.entries(sharedSchemas).map(([key, schema]) => {
    if (!sharedDocuments.has(schema)) sharedDocuments.set(schema, new SchemaDocument(schema, key))
    return sharedDocuments.get(schema)!
  })
  const last = documents.at(-1)
  if (last === undefined) return undefined
  const known = scopeRegistries.get(last) ?? []
  let registry = known.find((each) => each.options === options && each.documents.length === documents.length && each.documents.every((document, index) => document === documents[index]))
  if (registry === undefined) scopeRegistries.set(last, [...known, registry = new Registry(documents, options)])
  return registry
}
