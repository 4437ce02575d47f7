// zod, valibot, ArkType and other Standard Schemas (https://standardschema.dev).
// The schema library validates and filters the value, and the provider writes the result.
import { isIterator, refuseIfOpaque } from '../codec/convert.js'
import { finishErrorPath, schemaMismatch, unsupportedSchema, addPathSegment } from '../errors.js'
import type { JSONProvider } from '../provider/json-provider.js'
import { compactOptions } from '../provider/provider-options.js'
import { isObject, isPlainObject, type Fields } from '../values/objects.js'
import type { Filter } from './filter.js'
import { itemOf } from './standard-items.js'

interface Issue {
  path?: ReadonlyArray<PropertyKey | { key: unknown }>
}

interface Result {
  value?: unknown
  /** Any list means failure, even an empty one. */
  issues?: readonly Issue[] | null
}

type Outcome = Result | Promise<Result>

/** The standard's `~standard` property, and zod 4's internal API for encoding a value to its wire form. */
interface StandardSchema {
  '~standard': { vendor: string, validate (value: unknown): Outcome }
  _zod?: { run (payload: Result, context: { direction: 'backward', async: boolean }): Outcome }
}

/** The Standard Schema that a response schema is, or holds under `properties` as fastify-type-provider-zod allows. */
export function standardSchemaIn (schema: unknown): StandardSchema | undefined {
  return [schema, (schema as Fields | undefined)?.properties].find(isStandardSchema)
}

function isStandardSchema (schema: unknown): schema is StandardSchema {
  const standard = (schema as Partial<StandardSchema> | null | undefined)?.['~standard']
  if (typeof standard?.validate !== 'function') return false

  // A JSON Schema from z.toJSONSchema() has `~standard` too, but as a non-enumerable property.
  return !isPlainObject(schema) || Object.keys(schema).includes('~standard')
}

/** The schema for one item, if `schema` describes an array. */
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

  filterAndWrite (value: unknown, _provider: JSONProvider, write: (filtered: unknown) => string): string {
    return write(this.#apply(value))
  }

  itemFilter (): Filter | undefined {
    const item = itemSchemaOf(this.#schema)
    return item && new StandardSchemaFilter(item)
  }

  #apply (value: unknown): unknown {
    const { value: filtered, issues } = run(this.#schema, value)
    if (!issues) return filtered

    if (isObject(value) && isIterator(value)) refuseIfOpaque(value)
    throw mismatch(this.#schema, issues)
  }
}

/** The library's own messages may quote the value, so they are only the `cause`. */
function mismatch (schema: StandardSchema, issues: readonly Issue[]): unknown {
  const error = schemaMismatch(`The value does not match its ${schema['~standard'].vendor} schema`)
  Object.defineProperty(error, 'cause', { value: issues, configurable: true, writable: true })

  const path = [...issues[0]?.path ?? []]
  for (const segment of path.reverse()) {
    const key = isObject(segment) ? segment.key : segment
    // A Set's item has no key, and a Map's may be anything.
    if (typeof key === 'number' || typeof key === 'string') addPathSegment(error, key)
  }
  return finishErrorPath(error)
}

function run (schema: StandardSchema, value: unknown): Result {
  try {
    if (schema._zod === undefined) return refusePromise(schema['~standard'].validate(value))

    const result = refusePromise(encodeWithZod(schema, value, false))
    // Inside zod, success is an empty list.
    return result.issues!.length === 0 ? { value: result.value } : result
  } catch (error) {
    throw explain(error, schema, value)
  }
}

/**
 * Encodes, as fastify-type-provider-zod does.
 * Uses `_zod`: zod/mini has no `encode` method, and we do not import zod.
 */
function encodeWithZod (schema: StandardSchema, value: unknown, async: boolean): Outcome {
  return schema._zod!.run({ value, issues: [] }, { direction: 'backward', async })
}

function explain (error: unknown, schema: StandardSchema, value: unknown): unknown {
  const name: unknown = (error as object | undefined)?.constructor.name
  if (name === '$ZodAsyncError') return asyncSchema()
  if (name === '$ZodEncodeError') {
    return unsupportedSchema('A zod response schema runs backwards, which .transform() cannot. Use z.codec().')
  }

  // An async codec makes zod throw a TypeError. Only a rerun in async mode shows that a promise was the cause.
  if (name === 'TypeError' && schema._zod !== undefined) refusePromise(encodeWithZod(schema, value, true))
  return finishErrorPath(error)
}

function refusePromise (outcome: Outcome): Result {
  if (!('then' in outcome)) return outcome

  outcome.then(undefined, () => {})
  throw asyncSchema()
}

function asyncSchema (): Error {
  return unsupportedSchema('A response schema cannot be async. Run its async checks in the handler.')
}
