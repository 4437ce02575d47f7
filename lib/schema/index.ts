import { restoreExactNumbers } from '../codec/exact-number.js'
import { located } from '../errors.js'
import type { JSONProvider } from '../provider/json-provider.js'
import { Walk, type Filter } from './walk.js'

export { compileFilter } from './compiler.js'
export type { SerializerOptions } from './reference.js'
export type { Filter }

/** Filters `value` for `provider`, and has `write` turn what is left into text. */
export function writeFiltered (filter: Filter, value: unknown, provider: JSONProvider, write: (filtered: unknown) => string): string {
  const walk = new Walk(provider)
  let filtered: unknown
  try {
    filtered = filter(value, walk)
  } catch (error) {
    throw located(error)
  }
  const text = write(filtered)
  return walk.hasExactNumbers ? restoreExactNumbers(text) : text
}
