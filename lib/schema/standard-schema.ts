// zod, valibot, ArkType and any other Standard Schema (https://standardschema.dev): the library checks and filters, the provider writes.
import { isIterator, refuseIfOpaque } from '../codec/convert.js'
import { located, schemaMismatch, unsupportedSchema, within } from '../errors.js'
import type { JSONProvider } from '../provider/json-provider.js'
import { compactOptions } from '../provider/options.js'
import { isObject, isPlainObject, type Fields } from '../values/objects.js'
import type { Filter } from './filter.js'
import { itemOf } from './standard-items.js'

interface Issue {
  path?: ReadonlyArray<PropertyKey | { key: unknown }>
}

interface Result {
  value?: unknown
  issues?: readonly Issue[]
}

/** The standard's own member, and what zod 4 has for the direction from a value to its wire form. */
interface StandardSchema {
  '~standard': { vendor: string, validate (value: unknown): Result | Promise<Result> }
  _zod?: { run (payload: Result, context: { direction: 'backward', async: boolean }): Result | Promise<Result> }
}

/** The Standard Schema that a response schema is, or holds under `properties` as fastify-type-provider-zod allows. */
export function standardSchemaIn (schema: unknown): StandardSchema | undefined {
  return [schema, (schema as Fields | undefined)?.properties].find(isStandardSchema)
}

function isStandardSchema (schema: unknown): schema is StandardSchema {
  if (typeof (Object(schema) as Partial<StandardSchema>)['~standard']?.validate !== 'function') return false
  // The JSON Schema that z.toJSONSchema() makes carries the member too, hidden.
  return !isPlainObject(schema) || Object.keys(schema).includes('~standard')
}

/** The schema for one item, if `schema` is that of a list. */
export function itemSchemaOf (schema: StandardSchema): StandardSchema | undefined {
  return standardSchemaIn(itemOf(schema))
}

export class StandardSchemaFilter implements Filter {
  readonly #schema: StandardSchema

  constructor (schema: StandardSchema) {
    this.#schema = schema
  }

  dumps (value: unknown, provider: JSONProvider): string {
    return provider.dumps(this.#apply(value), compactOptions())
  }

  pass (value: unknown, _provider: JSONProvider, write: (filtered: unknown) => string): string {
    return write(this.#apply(value))
  }

  ofItem (): Filter | undefined {
    const item = itemSchemaOf(this.#schema)
    return item && new StandardSchemaFilter(item)
  }

  #apply (value: unknown): unknown {
    const { value: filtered, issues } = run(this.#schema, value)
    if (issues === undefined || issues.length === 0) return filtered
    if (isObject(value) && isIterator(value)) refuseIfOpaque(value)
    // The library's own message may quote the value.
    const error = schemaMismatch(`The value does not match its ${this.#schema['~standard'].vendor} schema`)
    for (const segment of [...issues[0]!.path ?? []].reverse()) {
      const key = isObject(segment) ? segment.key : segment
      // A Set's item has no key, and a Map's may be anything.
      if (typeof key === 'number' || typeof key === 'string') within(error, key)
    }
    throw located(error)
  }
}

function run (schema: StandardSchema, value: unknown): Result {
  // fastify-type-provider-zod encodes. zod/mini has no method for that, and we do not import zod.
  const runZod = (async: boolean): Result | Promise<Result> | undefined => schema._zod?.run({ value, issues: [] }, { direction: 'backward', async })
  try {
    return refusePromise(runZod(false) ?? schema['~standard'].validate(value))
  } catch (error) {
    const name: unknown = (error as object | undefined)?.constructor.name
    if (name === '$ZodEncodeError') throw unsupportedSchema('A zod response schema runs backwards, which .transform() cannot. Use z.codec().')
    // zod trips over the promise of an async codec, and says so only when it is allowed one.
    if (name === 'TypeError') refusePromise(runZod(true) ?? {})
    throw name === '$ZodAsyncError' ? asyncSchema() : located(error)
  }
}

function refusePromise (result: Result | Promise<Result>): Result {
  if (!('then' in result)) return result
  result.then(undefined, () => {})
  throw asyncSchema()
}

function asyncSchema (): Error {
  return unsupportedSchema('A response schema cannot be async. Run its async checks in the handler.')
}
