// zod, valibot, ArkType and any other Standard Schema (https://standardschema.dev): the library checks and filters, the provider writes.
import { located, schemaMismatch, unsupportedSchema, within } from '../errors.js'
import type { JSONProvider } from '../provider/json-provider.js'
import { compactOptions } from '../provider/options.js'
import { isObject, isPlainObject, type Fields } from '../values/objects.js'
import type { Filter } from './filter.js'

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

interface ZodCheck {
  _zod: { def: { check: string } }
}

/** zod's wrappers that change nothing about a list that is there. */
const ZOD_WRAPPERS = new Set<unknown>(['optional', 'nullable', 'readonly', 'default', 'nonoptional'])

/** The Standard Schema that a response schema is, or holds under `properties` as fastify-type-provider-zod allows. */
export function standardSchemaIn (schema: unknown): StandardSchema | undefined {
  return [schema, (schema as Fields | undefined)?.properties].find(isStandardSchema)
}

function isStandardSchema (schema: unknown): schema is StandardSchema {
  if (typeof (Object(schema) as Partial<StandardSchema>)['~standard']?.validate !== 'function') return false
  // The JSON Schema that z.toJSONSchema() makes carries the member too, hidden.
  return !isPlainObject(schema) || Object.keys(schema).includes('~standard')
}

/** The schema for one item of a zod or valibot array, unless the array as a whole is transformed. */
export function itemSchemaOf (schema: StandardSchema): StandardSchema | undefined {
  const { type, item, pipe, _def: zod3 } = schema as unknown as Fields
  const zod4 = (schema._zod as Fields | undefined)?.def
  if (isObject(zod4) && (zod4.checks as ZodCheck[] | undefined)?.some(({ _zod }) => _zod.def.check === 'overwrite') === true) return undefined
  if (isObject(zod4)) return ZOD_WRAPPERS.has(zod4.type) ? itemSchemaOf(zod4.innerType as StandardSchema) : standardSchemaIn(zod4.element)
  if (isObject(zod3)) return zod3.typeName === 'ZodArray' ? standardSchemaIn(zod3.type) : undefined
  const isTransformed = Array.isArray(pipe) && pipe.slice(1).some(({ kind }: Fields) => kind !== 'validation' && kind !== 'metadata')
  return type === 'array' && !isTransformed ? standardSchemaIn(item) : undefined
}

export class StandardSchemaFilter implements Filter {
  readonly #schema: StandardSchema
  /** Whether values are items of the schema's list, and are checked as lists of one. */
  readonly #isForItems: boolean

  constructor (schema: StandardSchema, isForItems = false) {
    this.#schema = schema
    this.#isForItems = isForItems
  }

  dumps (value: unknown, provider: JSONProvider): string {
    return provider.dumps(this.#apply(value), compactOptions())
  }

  pass (value: unknown, _provider: JSONProvider, write: (filtered: unknown) => string): string {
    return write(this.#apply(value))
  }

  ofItem (): Filter | undefined {
    const item = itemSchemaOf(this.#schema)
    if (item !== undefined) return new StandardSchemaFilter(item)
    // The standard cannot name an item. ArkType's text for a list tells it from a tuple, whose items differ.
    const { expression } = this.#schema as unknown as Fields
    return typeof expression === 'string' && expression.endsWith('[]') ? new StandardSchemaFilter(this.#schema, true) : undefined
  }

  #apply (value: unknown): unknown {
    const { value: filtered, issues } = run(this.#schema, this.#isForItems ? [value] : value)
    if (issues === undefined || issues.length === 0) return this.#isForItems ? (filtered as unknown[])[0] : filtered
    // The library's own message may quote the value.
    const error = schemaMismatch(`The value does not match its ${this.#schema['~standard'].vendor} schema`)
    for (const segment of [...issues[0]!.path ?? []].slice(Number(this.#isForItems)).reverse()) {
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
