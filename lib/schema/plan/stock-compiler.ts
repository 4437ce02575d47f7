import SerializerSelector from '@fastify/fast-json-stringify-compiler'
import type { Fields } from '../../values/objects.js'

/** Fastify's `serializerOpts`. */
export type SerializerOptions = NonNullable<Parameters<typeof buildCompiler>[1]>

const buildCompiler = SerializerSelector()

/** Compiles `schema` as stock Fastify does, and throws what it would. */
export function compileAsStock (schema: unknown, sharedSchemas: Fields, options: SerializerOptions | undefined): (value: unknown) => string {
  return buildCompiler(sharedSchemas, options)({ schema, method: '', url: '', httpStatus: '' })
}
