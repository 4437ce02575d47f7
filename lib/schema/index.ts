import type { Fields } from '../values/objects.js'
import type { Filter } from './filter.js'
import { JsonSchemaFilter } from './json-schema.js'
import { lazily } from './plan/plan.js'
import { planOf } from './plan/planner.js'
import { register } from './plan/registry.js'
import type { SerializerOptions } from './plan/stock-compiler.js'
import { standardSchemaIn, StandardSchemaFilter } from './standard-schema.js'

export type { Filter, SerializerOptions }

/** Turns a response schema into a filter. That of a JSON Schema keeps exactly the fields that stock Fastify would send. */
export function compileFilter (schema: unknown, sharedSchemas: Fields, options: SerializerOptions | undefined): Filter {
  const standard = standardSchemaIn(schema)
  if (standard !== undefined) return new StandardSchemaFilter(standard)
  const { root, compilation } = register(schema, sharedSchemas, options)
  return new JsonSchemaFilter(lazily(() => planOf(root())), compilation)
}
