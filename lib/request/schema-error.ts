import type { FastifyError } from 'fastify'
import type { PathSegment } from '../errors.js'
import type { Fields } from '../values/objects.js'

/** A validation error in Ajv's shape. Fastify 5.0.0 does not export this type by name. */
export type SchemaError = NonNullable<FastifyError['validation']>[number]

/** Creates a validation error for the value at `path`. */
export function schemaError (path: PathSegment[], keyword: string, message: string, params: Fields = {}): SchemaError {
  const segments = path.map((segment) => `/${String(segment).replaceAll('~', '~0').replaceAll('/', '~1')}`)
  return { instancePath: segments.join(''), schemaPath: '#', keyword, params, message }
}

/** For a value that overflows the plugin's call stack, even if Ajv could validate it. */
export const TOO_DEEP = schemaError([], 'maxDepth', 'must not be nested so deeply')
