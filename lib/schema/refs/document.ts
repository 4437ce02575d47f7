import { unescape } from 'node:querystring'
import fastUri from 'fast-uri'
import { isObject, isPlainObject, setField, type Fields } from '../../values/objects.js'
import { noteInference } from './inferred-types.js'
import {
  DATA_KEYWORDS, documentId, impliedType, NAME_MAP_KEYWORDS, splitReference, type Keywords, type Schema
} from '../keywords.js'

/** A schema with an id of its own: a whole document, or one that is nested in it. */
interface Resource {
  /** Its id as a full URI, the form that Ajv uses. */
  uri: string
  schema: Fields
  anchors: Map<string, Fields>
}

/** Fastify's serializer reads these keywords by name, so they count even if a schema inherits them. */
const READ_BY_NAME: Array<keyof Keywords> = [
  '$id', '$ref', 'type', 'format', 'nullable', 'const', 'default', 'properties', 'patternProperties',
  'additionalProperties', 'required', 'items', 'additionalItems', 'allOf', 'anyOf', 'oneOf', 'if', 'then', 'else'
]

const fullReferences = new WeakMap<object, string>()

/** A schema's `$ref` as Ajv reads it: relative to the nearest `$id` around it. */
export function fullReferenceOf (schema: Keywords): string | undefined {
  return fullReferences.get(schema)
}

/** An indexed copy of a route's schema or a shared schema. Later changes to the original do not affect the copy. */
export class SchemaDocument {
  readonly schema: Schema
  /** The document's `$id`, or the key passed to the constructor if it has none. */
  readonly key: string
  /** The ids of the documents that it refers to by name. */
  readonly references = new Set<string>()
  /** Whether a `#` reference is inside a nested `$id`. Fastify's serializer can resolve that in two ways. */
  isAmbiguous = false
  readonly #resources = new Map<string, Resource>()
  /** The subschemas that imply a type, and whose original has no `type` yet. */
  #typeless: Array<{ original: Fields, copy: Fields }> = []
  /** The route numbers at which Fastify's serializer wrote types into the original. */
  readonly #changes: number[] = []

  constructor (original: unknown, key: string) {
    this.key = documentId(original) ?? key
    this.schema = this.#copy(original, undefined, false) as Schema
  }

  /** The ids that it declares. */
  get ids (): string[] {
    return [...this.#resources.keys()]
  }

  /** Whether it refers to no other document, and so means the same in every scope. */
  get standsAlone (): boolean {
    return [...this.references].every((id) => this.#resources.has(id))
  }

  /** Notes the types that Fastify's serializer has written into the original since the last call. */
  noteInferredTypes (routeNumber: number): void {
    if (this.#typeless.every(({ original }) => original.type === undefined)) return

    for (const { original, copy } of this.#typeless) {
      if (original.type !== undefined) noteInference(copy, original.type as string, routeNumber)
    }
    this.#typeless = this.#typeless.filter(({ original }) => original.type === undefined)
    this.#changes.push(routeNumber)
  }

  /** The last route number, up to `routeNumber`, at which the original was given types, or 0. */
  lastChangeUpTo (routeNumber: number): number {
    return this.#changes.findLast((change) => change <= routeNumber) ?? 0
  }

  /** The subschema that an anchor or a JSON Pointer names, under one of {@link ids}. */
  find (id: string, fragment: string): Schema | undefined {
    const { schema, anchors } = this.#resources.get(id)!
    const segments = fragment.split('/').filter((segment) => segment !== '' && segment !== '#')
    // Fastify's serializer takes the segments as they are, and Ajv decodes them.
    return anchors.get(fragment) ?? partAt(schema, segments) ?? partAt(schema, segments.map(decodeSegment))
  }

  /**
   * A deep copy. A JSON round trip would lose keywords, and a schema without keywords lets everything through.
   * `mayBeData` is true below `const`, `default` or `enum`. Such a key can also name a schema, as in OpenAPI's
   * `responses`.
   */
  #copy (original: unknown, outer: Resource | undefined, mayBeData: boolean): unknown {
    if (typeof original === 'bigint') return Number(original)
    if (Array.isArray(original)) return original.map((item) => this.#copy(item, outer, mayBeData))
    if (!isObject(original) || (mayBeData && isSentInItsOwnWay(original))) return original

    const copy: Fields = {}
    const id = outer === undefined ? this.key : documentId(original)
    const resource = id === undefined ? outer! : this.#addResource(id, copy, outer)
    for (const keyword of keywordsOf(original)) {
      setField(copy, keyword, this.#copyKeyword(keyword, original[keyword], resource, mayBeData))
    }

    noteAnchors(copy, resource)
    this.#noteReference(copy, resource)
    if (copy.type === undefined && impliedType(copy) !== undefined) this.#typeless.push({ original, copy })
    return copy
  }

  #copyKeyword (keyword: string, value: unknown, resource: Resource, mayBeData: boolean): unknown {
    const holdsNames = NAME_MAP_KEYWORDS.has(keyword) && isObject(value) && !mayBeData
    if (!holdsNames) return this.#copy(value, resource, mayBeData || DATA_KEYWORDS.has(keyword))

    const copy: Fields = {}
    for (const name of Object.keys(value)) setField(copy, name, this.#copy(value[name], resource, false))
    return copy
  }

  #addResource (id: string, schema: Fields, outer: Resource | undefined): Resource {
    const resource = { uri: fullId(outer?.uri ?? '', id), schema, anchors: new Map() }
    for (const name of [id, resource.uri]) {
      if (!this.#resources.has(name)) this.#resources.set(name, resource)
    }
    return resource
  }

  #noteReference (copy: Fields, resource: Resource): void {
    if (typeof copy.$ref !== 'string') return

    const { id, fragment } = splitReference(copy.$ref)
    const uri = id === '' ? resource.uri : fullId(resource.uri, id)
    fullReferences.set(copy, uri + fragment)

    if (id !== '') this.references.add(id).add(uri)
    else if (resource !== this.#resources.get(this.key)) this.isAmbiguous = true
  }
}

function keywordsOf (schema: Fields): Set<string> {
  const keywords = new Set<string>()
  for (const keyword in schema) keywords.add(keyword)
  for (const keyword of READ_BY_NAME) {
    if (keyword in schema) keywords.add(keyword)
  }
  return keywords
}

/** Whether `value` is an instance or has a `toJSON`, so that a plain copy would be serialized differently. */
function isSentInItsOwnWay (value: Fields): boolean {
  return !isPlainObject(value) || typeof value.toJSON === 'function'
}

function noteAnchors (schema: Fields, { anchors }: Resource): void {
  if (typeof schema.$id === 'string' && schema.$id.startsWith('#')) anchors.set(schema.$id, schema)
  for (const name of [schema.$anchor, schema.$dynamicAnchor]) {
    if (typeof name === 'string') anchors.set(`#${name}`, schema)
  }
}

function fullId (baseUri: string, id: string): string {
  return fastUri.normalize(fastUri.resolve(baseUri, splitReference(id).id))
}

function decodeSegment (segment: string): string {
  return unescape(segment).replaceAll('~1', '/').replaceAll('~0', '~')
}

function partAt (schema: Fields, segments: string[]): Schema | undefined {
  let part: unknown = schema
  for (const segment of segments) part = isObject(part) ? part[segment] : undefined
  return part as Schema | undefined
}
