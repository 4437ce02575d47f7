import { isOrdinaryDate } from '../codec/convert.js'
import { isObject } from '../values/objects.js'
import type { Documents } from './documents.js'
import { placeIn, type Keywords, type Place, type Schema } from './place.js'
import { digitsOf } from './scalars.js'
import { isNumeric, typesOf } from './types.js'
import type { Walk } from './walk.js'

/**
 * `value` as a validator should see it under `places`: a Set as an array, a decimal as a number where one is wanted.
 * Fields are converted only when the validator reads them. The view chooses a branch, and is never sent.
 */
export function viewAsWritten (value: unknown, places: Place[], documents: Documents, walk: Walk): unknown {
  if (!isObject(value) && typeof value !== 'bigint') return value
  const candidates = new Map<Keywords, Place>()
  for (const place of places) collectCandidates(place, documents, candidates)
  if (candidates.size === 0) return value

  const wantsNumber = [...candidates.keys()].some((schema) => typesOf(schema).some(isNumeric))
  const digits = wantsNumber ? digitsOf(value, walk) : undefined
  if (digits !== undefined) return Number(digits)
  const converted = walk.resolve(value, true)
  if (typeof converted === 'bigint') return String(converted)
  if (!isObject(converted) || isOrdinaryDate(converted)) return converted

  const viewMember = (member: unknown, select: (schema: Keywords) => Array<Schema | undefined>): unknown => {
    const memberPlaces = [...candidates.values()].flatMap((place) => placesIn(place, select(place.schema)))
    return viewAsWritten(member, memberPlaces, documents, walk)
  }
  if (Array.isArray(converted)) {
    return converted.map((item, index) => viewMember(item, ({ items }) => [Array.isArray(items) ? items[index] : items]))
  }
  return new Proxy({}, {
    get: (_, key: string) => viewMember(converted[key], (schema) => schemasOfField(schema, key)),
    ownKeys: () => Object.keys(converted),
    getOwnPropertyDescriptor: () => ({ enumerable: true, configurable: true })
  })
}

/** Gathers every schema that may apply to one value. */
function collectCandidates (start: Place, documents: Documents, candidates: Map<Keywords, Place>): void {
  const place = documents.resolve(start)
  if (candidates.has(place.schema)) return
  candidates.set(place.schema, place)
  const { allOf = [], anyOf = [], oneOf = [], then: whenTrue, else: whenFalse } = place.schema
  for (const part of placesIn(place, [...allOf, ...anyOf, ...oneOf, whenTrue, whenFalse])) collectCandidates(part, documents, candidates)
}

function schemasOfField ({ properties = {}, patternProperties = {}, additionalProperties }: Keywords, key: string): Array<Schema | undefined> {
  if (Object.hasOwn(properties, key)) return [properties[key]]
  return [Object.entries(patternProperties).find(([pattern]) => new RegExp(pattern).test(key))?.[1] ?? additionalProperties]
}

function placesIn (place: Place, schemas: Array<Schema | undefined>): Place[] {
  return schemas.filter((schema) => schema !== undefined).map((schema) => placeIn(place, schema))
}
