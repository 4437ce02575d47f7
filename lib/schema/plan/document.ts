import { unescape } from 'node:querystring'
import fastUri from 'fast-uri'
import { isObject, setField, type Fields } from '../../values/objects.js'
import {
  DATA_KEYWORDS, documentId, impliedType, NAME_MAP_KEYWORDS, splitReference, type Keywords, type Schema
} from './keywords.js'

/** A schema with an id of its own: a whole document, or one that is nested in it. */
interface Resource {
  /** Its id as a full URI, which is how Ajv knows it. */
  uri: string
  schema: Fields
  anchors: Map<string, Fields>
}

/** Fastify's serializer reads these by name, so they count also where a schema inherits them. */
const READ_BY_NAME: Array<keyof Keywords> = [
  '$id', '$ref', 'type', 'format', 'nullable', 'const', 'default', 'properties', 'patternProperties',
  'additionalProperties', 'required', 'items', 'additionalItems', 'allOf', 'anyOf', 'oneOf', 'if', 'then', 'else'
]

const inferredTypes = new WeakMap<object, string>()
const fullReferences = new WeakMap<object, string>()

/**
 * The type that Fastify's serializer has written into a schema that had none. It chooses branches by that type.
 * Were we to ignore it, or to imply it everywhere, some values would take a wider branch than in stock Fastify.
 */
export function inferredTypeOf (schema: Keywords): string | undefined {
  return inferredTypes.get(schema)
}

/** A schema's `$ref` as Ajv reads it: relative to the nearest `$id` around it. */
export function fullReferenceOf (schema: Keywords): string | undefined {
  return fullReferences.get(schema)
}

/** A copy of a route's or a shared schema, with an index of its ids. Later changes to the original do not reach it. */
export class SchemaDocument {
  readonly schema: Schema
  /** Its `$id`, or the id that is given to it if it has none. */
  readonly key: string
  /** The ids of the documents that it refers to by name. */
  readonly references = new Set<string>()
  /** Whether a `#` reference stands under a nested `$id`. Fastify's serializer can read that in two ways. */
  isAmbiguous = false
  readonly #original: unknown
  readonly #resources = new Map<string, Resource>()
  /** The parts of the original that came with no type, and those of them that still have none. */
  readonly #declaredTypeless: Set<Fields>
  readonly #stillTypeless: Fields[] = []

  constructor (original: unknown, key: string, declaredTypeless = new Set<Fields>()) {
    this.#original = original
    this.#declaredTypeless = declaredTypeless
    this.key = documentId(original) ?? key
    this.schema = this.#copySchema(original, undefined) as Schema
  }

  /** The ids that it declares. */
  get ids (): string[] {
    return [...this.#resources.keys()]
  }

  /** This document, or a new copy if Fastify's serializer has since written types into the original. */
  withInferredTypes (): SchemaDocument {
    const isCurrent = this.#stillTypeless.every((part) => part.type === undefined)
    return isCurrent ? this : new SchemaDocument(this.#original, this.key, this.#declaredTypeless)
  }

  /** The part that an anchor or a pointer names, under one of {@link ids}. */
  find (id: string, fragment: string): Schema | undefined {
    const { schema, anchors } = this.#resources.get(id)!
    const steps = fragment.split('/').filter((step) => step !== '' && step !== '#')
    // Fastify's serializer takes the steps as they are, and Ajv decodes them.
    return anchors.get(fragment) ?? partAt(schema, steps) ?? partAt(schema, steps.map(decodeStep))
  }

  /** Not through JSON, which would lose keywords, and a schema without keywords lets everything pass. */
  #copySchema (original: unknown, outer: Resource | undefined): unknown {
    if (Array.isArray(original)) return original.map((item) => this.#copySchema(item, outer))
    if (!isObject(original)) return copyData(original)

    const copy: Fields = {}
    const id = outer === undefined ? this.key : documentId(original)
    const resource = id === undefined ? outer! : this.#addResource(id, copy, outer)
    for (const keyword of keywordsOf(original)) {
      setField(copy, keyword, this.#copyKeyword(keyword, original[keyword], resource))
    }

    noteAnchors(copy, resource)
    this.#noteReference(copy, resource)
    this.#noteInferredType(original, copy)
    return copy
  }

  #copyKeyword (keyword: string, value: unknown, resource: Resource): unknown {
    if (DATA_KEYWORDS.has(keyword)) return copyData(value)
    if (!NAME_MAP_KEYWORDS.has(keyword) || !isObject(value)) return this.#copySchema(value, resource)
    return copyFields(value, (member) => this.#copySchema(member, resource))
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

  #noteInferredType (original: Fields, copy: Fields): void {
    if (impliedType(copy) === undefined) return

    if (copy.type === undefined) {
      this.#declaredTypeless.add(original)
      this.#stillTypeless.push(original)
    } else if (this.#declaredTypeless.has(original)) {
      // Schemas are merged as they were declared.
      inferredTypes.set(copy, copy.type as string)
      delete copy.type
    }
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

/** An object with a `toJSON` stays what it is, since only that says how it is sent. */
function copyData (value: unknown): unknown {
  if (typeof value === 'bigint') return Number(value)
  if (!isObject(value) || typeof value.toJSON === 'function') return value
  return Array.isArray(value) ? value.map(copyData) : copyFields(value, copyData)
}

function copyFields (fields: Fields, copyField: (field: unknown) => unknown): Fields {
  const copy: Fields = {}
  for (const key of Object.keys(fields)) setField(copy, key, copyField(fields[key]))
  return copy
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

function decodeStep (step: string): string {
  return unescape(step).replaceAll('~1', '/').replaceAll('~0', '~')
}

function partAt (schema: Fields, steps: string[]): Schema | undefined {
  let part: unknown = schema
  for (const step of steps) part = isObject(part) ? part[step] : undefined
  return part as Schema | undefined
}
