// The serializer that the app would have without the plugin. It is the reference for what a schema lets through.
import type SerializerSelector from '@fastify/fast-json-stringify-compiler'
import { Ajv } from 'ajv'
import formats from 'ajv-formats'
import { cached, lazily } from '../../lazily.js'
import type { Fields } from '../../values/objects.js'
import { refuseReference, type Catalog, type Place } from '../refs/registry.js'
import type { Validation } from '../condition/condition-reader.js'
import { askHabits, type Habits } from './serializer-quirks.js'
import type { Schema } from '../keywords.js'
import { standalone } from './merge.js'

/** What Fastify's `compilersFactory.buildSerializer` is. */
export type SerializerFactory = ReturnType<typeof SerializerSelector>

/** Fastify's `serializerOpts`. */
export type SerializerOptions = NonNullable<Parameters<SerializerFactory>[1]>

type Test = (value: unknown) => boolean

/** With any of these, Ajv's verdict on a whole value is no longer that of JSON Schema. */
const VERDICT_OPTIONS = [
  'coerceTypes', 'useDefaults', 'removeAdditional', '$data', 'discriminator', 'ownProperties', 'keywords'
] as const

const habitsByFactory = new WeakMap<SerializerFactory, Habits>()

export class StockSerializer {
  readonly habits: Habits
  readonly options: SerializerOptions
  readonly #factory: SerializerFactory
  /** An Ajv keeps all that it has compiled, so each must end with the schemas that it serves. */
  readonly #ajvs = new WeakMap<Catalog, Ajv>()

  constructor (factory: SerializerFactory, options: SerializerOptions = {}) {
    this.#factory = factory
    this.options = options
    this.habits = cached(habitsByFactory, factory, () => {
      return askHabits((schema) => this.compile(schema, {}, { ajv: { logger: false } }))
    })
  }

  /** Compiles `schema` as stock Fastify does, and throws what it would. */
  compile (schema: unknown, sharedSchemas: Fields, options = this.options): (value: unknown) => string {
    return this.#factory(sharedSchemas, options)({ schema, method: '', url: '', httpStatus: '' })
  }

  /** How its Ajv, set up by `serializerOpts.ajv`, tests one value. */
  validation (): Validation {
    const { strict = true, strictNumbers = strict, unicodeRegExp = true } = this.options.ajv ?? {}
    return {
      typeRules: { hasStrictNumbers: Boolean(strictNumbers), takesToJsonForString: this.habits.takesToJsonForString },
      patternFlags: unicodeRegExp ? 'u' : '',
      readsPrefixItems: false,
      readsDraft2019: () => false,
      compile: (keywords, _types, catalog) => {
        const validate = lazily(() => this.#ajvFor(catalog).compile(keywords))
        return (value) => validate()(value)
      },
      onUnknownReference: refuseReference
    }
  }

  /**
   * Its own test for each branch, if the app's options call for that.
   * With `coerceTypes`, say, a value takes an earlier branch than JSON Schema gives it, and that may hide more.
   */
  verdicts (branches: Schema[], { base, catalog }: Place): Test[] | undefined {
    if (!VERDICT_OPTIONS.some((name) => this.options.ajv?.[name])) return undefined

    return branches.map((branch) => {
      const question = { if: { allOf: [standalone(branch, base)] }, then: { const: true }, else: { const: false } }
      const answer = lazily(() => this.compile(question, catalog.schemas()))
      return (value) => answer()(value) === 'true'
    })
  }

  #ajvFor (catalog: Catalog): Ajv {
    return cached(this.#ajvs, catalog, () => {
      const leniency = { strictSchema: false, strictTypes: false, validateSchema: false, meta: false }
      return formats.default(new Ajv({ ...this.options.ajv, ...leniency }))
    })
  }
}
