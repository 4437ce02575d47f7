import { convertCollection } from '../codec/convert.js'
import { schemaMismatch } from '../errors.js'
import { isObject } from '../values/objects.js'
import type { Compiler } from './compiler.js'
import type { Condition } from './documents.js'
import { placeIn, type Place, type Schema } from './place.js'
import type { Failure } from './reference.js'
import { digitsOf } from './scalars.js'
import { fitsType, isNumeric } from './types.js'
import { viewAsWritten } from './view.js'
import { isRich, type Filter, type Walk } from './walk.js'

const NO_MATCH = Symbol('no match')

/** A filter that applies only to values that are valid against a condition. */
class Branch {
  readonly filter: Filter
  readonly #failuresOf: Condition
  readonly #view: (value: unknown, walk: Walk) => unknown

  constructor (condition: Schema, place: Place, { documents }: Compiler, build: () => Filter) {
    this.filter = lazily(build)
    this.#failuresOf = documents.condition(condition, place)
    this.#view = (value, walk) => viewAsWritten(value, [placeIn(place, condition)], documents, walk)
  }

  /** The filtered value, or {@link NO_MATCH}. Stock Fastify's verdict stands, unless it rests on a type that Fastify does not know. */
  attempt (value: unknown, walk: Walk): unknown {
    const subject = value instanceof Set ? convertCollection(value) : value
    const failures = this.#failuresOf(subject)
    if (failures !== undefined) {
      const isInDoubt = failures.some((failure) => leadsToUnknownType(subject, failure, walk))
      return isInDoubt && this.acceptsAsWritten(value, walk) ? this.filter(value, walk) : NO_MATCH
    }
    // To the validator a Map has no fields, and passes for any object.
    const { mapsRead } = walk
    const filtered = this.filter(value, walk)
    return walk.mapsRead === mapsRead || this.acceptsAsWritten(value, walk) ? filtered : NO_MATCH
  }

  acceptsAsWritten (value: unknown, walk: Walk): boolean {
    return this.#failuresOf(this.#view(value, walk)) === undefined
  }
}

/** The filter for `anyOf` or `oneOf`: that of the first branch that the value is valid against. */
export function unionFilter (place: Place, compiler: Compiler): Filter {
  const keyword = place.schema.anyOf === undefined ? 'oneOf' : 'anyOf'
  const { [keyword]: options, ...common } = place.schema
  const branches = options!.map((option) => new Branch(option, place, compiler, () => {
    const own = placeIn(place, option)
    const isBareReference = own.schema.$ref !== undefined && Object.keys(common).length === 0
    return compiler.filterOf(isBareReference ? own : compiler.documents.merge([placeIn(place, common), own]))
  }))
  return (value, walk) => {
    for (const branch of branches) {
      const filtered = branch.attempt(value, walk)
      if (filtered !== NO_MATCH) return filtered
    }
    // Stock Fastify gives up here, but what `toJSON` or `default` makes of the value may still fit.
    const fitting = branches.find((branch) => branch.acceptsAsWritten(value, walk))
    if (fitting === undefined) throw schemaMismatch(`The value does not match schema definition: no branch of ${keyword} fits`)
    return fitting.filter(value, walk)
  }
}

/** The filter for `if` with `then` or `else`. */
export function conditionalFilter (place: Place, compiler: Compiler): Filter {
  const { if: condition, then: whenTrue, else: whenFalse, ...keywords } = place.schema
  const common = placeIn(place, keywords)
  const filterWith = (part: Schema | undefined): Filter => compiler.filterOf(part ? compiler.documents.merge([common, placeIn(place, part)]) : common)
  const branch = new Branch(condition!, place, compiler, () => filterWith(whenTrue))
  const otherwise = lazily(() => filterWith(whenFalse))
  return (value, walk) => {
    const filtered = branch.attempt(value, walk)
    return filtered === NO_MATCH ? otherwise(value, walk) : filtered
  }
}

/** The filter for a list of types: that of the first type that the value fits. */
export function typeListFilter (filters: ReadonlyMap<string, Filter>): Filter {
  const types = [...filters.keys()]
  const numericType = types.includes('number') ? 'number' : types.find(isNumeric)
  return (value, walk) => {
    let type = types.find((candidate) => fitsType(candidate, value))
    if ((type === undefined || type === 'object') && isRich(value)) {
      const written = typeof value === 'bigint' ? String(value) : walk.resolve(value)
      type = (numericType !== undefined && digitsOf(value, walk) !== undefined)
        ? numericType
        : types.find((candidate) => fitsType(candidate, written)) ?? type
    }
    if (type === undefined) throw schemaMismatch(`The value does not match schema definition: it is none of ${types.join(', ')}`)
    return filters.get(type)!(value, walk)
  }
}

/** Whether validation failed at a collection, a bigint or a decimal. */
function leadsToUnknownType (root: unknown, { instancePath }: Failure, walk: Walk): boolean {
  const keys = instancePath.split('/').slice(1).map((key) => key.replaceAll('~1', '/').replaceAll('~0', '~'))
  const value = keys.reduce((parent, key) => Object(parent)[key] as unknown, root)
  const mayBeDecimal = typeof value === 'bigint' || (isObject(value) && value.toString !== Object.prototype.toString)
  return value instanceof Map || value instanceof Set || ArrayBuffer.isView(value) || (mayBeDecimal && digitsOf(value, walk) !== undefined)
}

function lazily (build: () => Filter): Filter {
  let filter: Filter | undefined
  return (value, walk) => (filter ??= build())(value, walk)
}
