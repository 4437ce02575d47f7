import { unescape } from 'node:querystring'
import { RefResolver } from 'json-schema-ref-resolver'
import { isObject, setField, type Fields } from '../../values/objects.js'
import { documentId, impliedType, type Keywords, type Schema } from './place.js'

/** Read by name, so they count also where a schema inherits them. */
const KEYWORDS: Array<keyof Keywords> = [
  '$id', '$ref', 'type', 'format', 'nullable', 'const', 'default', 'properties', 'patternProperties', 'additionalProperties',
  'required', 'items', 'additionalItems', 'allOf', 'anyOf', 'oneOf', 'if', 'then', 'else'
]

/**
 * Fastify's compiler writes the types that it infers into the schemas. It merges them as declared, but chooses branches by them as
 * they then are, for that route and later ones. This holds the number of the compilation that gave each part its type.
 */
const typedSince = new WeakMap<object, number>()

/** The number of the compilation from which on a schema without a type counts as having its implied one. */
export function impliedSince (schema: object): number | undefined {
  return typedSince.get(schema)
}

/** A copy of a route's or a shared schema, which later changes do not reach: it is planned only when it is first needed. */
export class SchemaDocument {
  readonly schema: Schema
  /** The id that it was added under, or that is given to it if it has none. */
  readonly key: string
  /** The ids that it declares, and those of the other documents that it refers to. */
  readonly ids: string[] = []
  readonly references: string[] = []
  /** Whether its JSON text says all of it. A keyword that is `undefined`, for one, still implies a type. */
  isJson = true
  #untyped: Array<{ original: Fields, copy: Fields }> = []
  #resolver: RefResolver | undefined

  constructor (original: unknown, key: string) {
    this.schema = this.#copy(original) as Schema
    this.key = documentId(this.schema) ?? key
  }

  declares (id: string): boolean {
    return id === this.key || this.ids.includes(id)
  }

  /** The part that an anchor or a pointer names, under an id that this document declares. Ajv reads a pointer as part of a URL. */
  find (id: string, fragment: string): Schema | null {
    if (this.#resolver === undefined) (this.#resolver = new RefResolver()).addSchema(this.schema, this.key)
    return (this.#resolver.getSchema(id, fragment) ?? this.#resolver.getSchema(id, unescape(fragment))) as Schema | null
  }

  /** Notes the types that Fastify's compiler has inferred, up to this compilation. */
  noteInferredTypes (compilation: number): void {
    if (this.#untyped.length === 0) return
    this.#untyped = this.#untyped.filter(({ original, copy }) => original.type === undefined || !typedSince.set(copy, compilation))
  }

  /** Not through JSON, which would lose keywords, and a schema without keywords lets everything pass. */
  #copy (original: unknown): unknown {
    if (Array.isArray(original)) return original.map((item) => this.#copy(item))
    if (!isObject(original) || (typeof original.toJSON === 'function' && !('type' in original))) {
      this.isJson &&= original === null || typeof original === 'string' || typeof original === 'boolean' || Number.isFinite(original)
      return typeof original === 'bigint' ? Number(original) : original
    }
    const copy: Fields = {}
    for (const key in original) setField(copy, key, this.#copy(original[key]))
    for (const keyword of KEYWORDS) if (keyword in original && !(keyword in copy)) copy[keyword] = this.#copy(original[keyword])

    const id = documentId(copy)
    if (id !== undefined) this.ids.push(id)
    if (typeof copy.$ref === 'string') this.references.push(copy.$ref.split('#', 1)[0]!)
    if (copy.type === undefined && impliedType(copy) !== undefined) this.#untyped.push({ original, copy })
    return copy
  }
}
