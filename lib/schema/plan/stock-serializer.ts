// The serializer that the app would have without the plugin. It is the reference for what a schema lets through.
import type SerializerSelector from '@fastify/fast-json-stringify-compiler'
import { Ajv } from 'ajv'
import formats from 'ajv-formats'
import { cached, lazily } from '../../lazily.js'
import type { Fields } from '../../values/objects.js'
import { refuseReference, type SchemaRegistry, type SchemaLocation } from '../refs/registry.js'
import type { AjvProfile } from '../condition/condition-reader.js'
import { detectQuirks, type SerializerQuirks } from './serializer-quirks.js'
import type { Schema } from '../keywords.js'
import { standalone } from './merge.js'

/** What Fastify's `compilersFactory.buildSerializer` is. */
export type SerializerFactory = ReturnType<typeof SerializerSelector>

/** Fastify's `serializerOpts`. */
export type SerializerOptions = NonNullable<Parameters<SerializerFactory>[1]>

type Test = (value: unknown) => boolean

/** With any of these Ajv options, Ajv's verdict on a value can differ from plain JSON Schema's. */
const VERDICT_OPTIONS = [
  'coerceTypes', 'useDefaults', 'removeAdditional', '$data', 'discriminator', 'ownProperties', 'keywords'
] as const

const quirksByFactory = new WeakMap<SerializerFactory, SerializerQuirks>()

export class StockSerializer {
  readonly quirks: SerializerQuirks
  readonly options: SerializerOptions
  readonly #factory: SerializerFactory
  /** One Ajv for each registry. Ajv caches all that it compiles, so it must be collected with the registry. */
  readonly #ajvs = new WeakMap<SchemaRegistry, Ajv>()

  constructor (factory: SerializerFactory, options: SerializerOptions = {}) {
    this.#factory = factory
    this.options = options
    this.quirks = cached(quirksByFactory, factory, () => {
      return detectQuirks((schema) => this.compile(schema, {}, { ajv: { logger: false } }))
    })
  }

  /** Compiles `schema` as stock Fastify does, and throws what it would. */
  compile (schema: unknown, sharedSchemas: Fields, options = this.options): (value: unknown) => string {
    return this.#factory(sharedSchemas, options)({ schema, method: '', url: '', httpStatus: '' })
  }

  /** Describes the serializer's Ajv, as configured by `serializerOpts.ajv`. */
  ajvProfile (): AjvProfile {
    const { strict = true, strictNumbers = strict, unicodeRegExp = true } = this.options.ajv ?? {}
    return {
      typeRules: { hasStrictNumbers: Boolean(strictNumbers), takesToJsonForString: this.quirks.takesToJsonForString },
      patternFlags: unicodeRegExp ? 'u' : '',
      readsPrefixItems: false,
      readsDraft2019: () => false,
      compile: (keywords, _types, registry) => {
        const validate = lazily(() => this.#ajvFor(registry).compile(keywords))
        return (value) => validate()(value)
      },
      onUnknownReference: refuseReference
    }
  }

  /**
   * The stock serializer's own test for each branch, or `undefined` if `serializerOpts.ajv` changes no verdict.
   * With `coerceTypes`, say, a value can match an earlier branch than in JSON Schema, and that branch may hide more.
   */
  verdicts (branches: Schema[], { baseId, registry }: SchemaLocation): Test[] | undefined {
    if (!VERDICT_OPTIONS.some((name) => this.options.ajv?.[name])) return undefined

    return branches.map((branch) => {
      const question = { if: { allOf: [standalone(branch, baseId)] }, then: { const: true }, else: { const: false } }
      const answer = lazily(() => this.compile(question, registry.schemas()))
      return (value) => answer()(value) === 'true'
    })
  }

  #ajvFor (registry: SchemaRegistry): Ajv {
    return cached(this.#ajvs, registry, () => {
      const leniency = { strictSchema: false, strictTypes: false, validateSchema: false, meta: false }
      return formats.default(new Ajv({ ...this.options.ajv, ...leniency }))
    })
  }
}
