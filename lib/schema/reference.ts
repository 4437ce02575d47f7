import SerializerSelector from '@fastify/fast-json-stringify-compiler'
import type { RefResolver } from 'json-schema-ref-resolver'
import type { Fields } from '../values/objects.js'

/** Fastify's `serializerOpts`. */
export type SerializerOptions = SerializerSelector.Options

/** Where a value is not valid, as a JSON pointer. */
export interface Failure {
  instancePath: string
}

/** The Ajv wrapper that fast-json-stringify chooses branches with. Its debug mode hands it out. */
export interface BranchValidator {
  /** `errors` are those of the last `validate`. */
  ajv: { errors: Failure[] }
  addSchema (schema: unknown, id: string, resolver: RefResolver): void
  validate (id: string, value: unknown): boolean
}

const buildCompiler = SerializerSelector()

/** Compiles `schema` as stock Fastify does, and throws what it would. */
export function compileReference (schema: unknown, sharedSchemas: Fields, options: SerializerOptions | undefined): (value: unknown) => string {
  return buildCompiler(sharedSchemas, options)({ schema, method: '', url: '', httpStatus: '' })
}

/** A validator with no schemas yet, set up exactly like the one that stock Fastify would use. */
export function createBranchValidator (options: SerializerOptions | undefined): BranchValidator {
  const debugResult: unknown = compileReference({}, {}, { ...options, mode: 'debug' })
  return (debugResult as { validator: BranchValidator }).validator
}
