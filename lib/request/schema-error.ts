import type { FastifySchemaValidationError } from 'fastify'
import type { PathSegment } from '../errors.js'
import type { Fields } from '../values/objects.js'

/** One fault, in the shape that Ajv gives its own. */
export type SchemaError = FastifySchemaValidationError

/** A fault of the value at `path`. */
export function schemaError (path: PathSegment[], keyword: string, message: string, params: Fields = {}): SchemaError {
  const segments = path.map((segment) => `/${String(segment).replaceAll('~', '~0').replaceAll('/', '~1')}`)
  return { instancePath: segments.join(''), schemaPath: '#', keyword, params, message }
}

/** For a value that Ajv may have got through, but that is past our call stack. */
export const TOO_DEEP = schemaError([], 'maxDepth', 'must not be nested so deeply')
