import type { Fields } from '../values/objects.js'
import { arrayFilter } from './arrays.js'
import { conditionalFilter, typeListFilter, unionFilter } from './branches.js'
import { Documents } from './documents.js'
import { objectFilter } from './objects.js'
import { placeIn, type Keywords, type Place, type Schema } from './place.js'
import { compileReference, type SerializerOptions } from './reference.js'
import { numberFilter, stringFilter } from './scalars.js'
import { snapshot } from './sources.js'
import { isConditional, typesOf } from './types.js'
import type { Filter } from './walk.js'

/** Turns a response schema into a filter that keeps exactly the fields that stock Fastify would send. */
export function compileFilter (schema: unknown, sharedSchemas: Fields, options: SerializerOptions | undefined): Filter {
  const sources = { root: schema as Schema, shared: sharedSchemas }
  const declared = snapshot(sources)
  // A bad schema stops start-up with Fastify's own message.
  compileReference(schema, sharedSchemas, options)
  const compiled = snapshot(sources)
  let filter: Filter | undefined
  return (value, walk) => {
    if (filter === undefined) {
      const documents = new Documents(declared, compiled, options)
      filter = new Compiler(documents, options).filterOf(documents.root)
    }
    return filter(value, walk)
  }
}

/** Chooses the filter for each part of one response schema, giving keywords fast-json-stringify's precedence. */
export class Compiler {
  readonly documents: Documents
  readonly #options: SerializerOptions | undefined
  readonly #filters = new Map<Keywords, Filter>()

  constructor (documents: Documents, options: SerializerOptions | undefined) {
    this.documents = documents
    this.#options = options
  }

  filterOf (unresolved: Place): Filter {
    const place = this.documents.resolve(unresolved)
    let filter = this.#filters.get(place.schema)
    if (filter === undefined) this.#filters.set(place.schema, filter = this.#build(place))
    return filter
  }

  #build (place: Place): Filter {
    const { schema } = place
    if (schema.allOf !== undefined) return this.filterOf(this.#mergeAllOf(place))
    if (schema.anyOf !== undefined || schema.oneOf !== undefined) return unionFilter(place, this)
    if (isConditional(schema)) return conditionalFilter(place, this)
    const filter = schema.const === undefined ? this.#typesFilter(place) : constantFilter(schema.const)
    const allowsNull = schema.nullable === true || (Array.isArray(schema.type) && schema.type.includes('null'))
    return allowsNull ? (value, walk) => value === null || value === undefined ? null : filter(value, walk) : filter
  }

  #mergeAllOf (place: Place): Place {
    const { allOf, ...common } = place.schema
    // Merged in, this would forbid the very properties that the parts declare.
    const isClosed = common.additionalProperties === false
    if (isClosed) delete common.additionalProperties
    const parts = [common, ...allOf!].map((part) => placeIn(place, part))
    return this.documents.merge(parts, isClosed ? { additionalProperties: false } : {})
  }

  #typesFilter (place: Place): Filter {
    const types = typesOf(place.schema)
    if (!Array.isArray(place.schema.type)) return this.#typeFilter(types[0], place)
    return typeListFilter(new Map(types.map((type) => [type, this.#typeFilter(type, place)])))
  }

  #typeFilter (type: string | undefined, place: Place): Filter {
    switch (type) {
      case 'object': return objectFilter(place, this)
      case 'array': return arrayFilter(place, this)
      case 'string': return stringFilter(place.schema.format, this.#options)
      case 'number':
      case 'integer': return numberFilter(type, this.#options)
      case 'boolean': return (value) => Boolean(value)
      case 'null': return () => null
      // A function sent on under the name `toJSON` would replace the whole filtered object.
      default: return (value) => typeof value === 'function' ? undefined : value
    }
  }
}

function constantFilter (constant: unknown): Filter {
  const json = JSON.stringify(constant)
  return typeof constant === 'object' ? () => JSON.parse(json) : () => constant
}
