import { convertCollection } from '../codec/convert.js'
import { schemaMismatch } from '../errors.js'
import type { Compiler } from './compiler.js'
import { placeIn, type Place, type Schema } from './place.js'
import { digitsOf } from './scalars.js'
import { fitsType, isNumeric } from './types.js'
import { viewAsWritten } from './view.js'
import { isRich, type Filter } from './walk.js'

/** The filter for `anyOf` or `oneOf`: that of the first branch that the value is valid against. */
export function unionFilter (place: Place, compiler: Compiler): Filter {
  const { documents } = compiler
  const keyword = place.schema.anyOf === undefined ? 'oneOf' : 'anyOf'
  const { [keyword]: options, ...common } = place.schema
  const branches = options!.map((option) => {
    const own = placeIn(place, option)
    const isBareReference = own.schema.$ref !== undefined && Object.keys(common).length === 0
    return {
      own,
      accepts: documents.condition(option, place),
      filter: lazily(() => compiler.filterOf(isBareReference ? own : documents.merge([placeIn(place, common), own])))
    }
  })
  return (value, walk) => {
    const subject = subjectOf(value)
    // Stock Fastify's choice stands. Only where it has none do bigints, Sets and the like get a second look.
    const branch = branches.find(({ accepts }) => accepts(subject)) ??
      branches.find(({ accepts, own }) => accepts(viewAsWritten(value, [own], documents, walk)))
    if (branch === undefined) throw schemaMismatch(`The value does not match schema definition: no branch of ${keyword} fits`)
    return branch.filter(value, walk)
  }
}

/** The filter for `if` with `then` or `else`. */
export function conditionalFilter (place: Place, compiler: Compiler): Filter {
  const { documents } = compiler
  const { if: condition, then: whenTrue, else: whenFalse, ...keywords } = place.schema
  const common = placeIn(place, keywords)
  const branchFilter = (branch: Schema | undefined): Filter =>
    lazily(() => compiler.filterOf(branch ? documents.merge([common, placeIn(place, branch)]) : common))
  const accepts = documents.condition(condition!, place)
  const filterIfTrue = branchFilter(whenTrue)
  const filterIfFalse = branchFilter(whenFalse)
  return (value, walk) => (accepts(subjectOf(value)) ? filterIfTrue : filterIfFalse)(value, walk)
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

/** To a validator a Map or Set has no fields, and would pass for any object. */
function subjectOf (value: unknown): unknown {
  return value instanceof Map || value instanceof Set ? convertCollection(value) : value
}

function lazily (build: () => Filter): Filter {
  let filter: Filter | undefined
  return (value, walk) => (filter ??= build())(value, walk)
}
