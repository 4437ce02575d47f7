// Fastify's serializer writes an inferred `type` into each typeless schema that it compiles, and chooses branches by
// that type in that route and later ones. So each inference is recorded with its route number (the order of
// compilation). Ignoring such types, or inferring them everywhere, would give some values a wider branch than stock.
import { isPlainObject } from '../../values/objects.js'

const inferences = new WeakMap<object, { type: string, routeNumber: number }>()

/** Records the `type` that the original of `schema` got at `routeNumber`. Merging still uses the schema as declared. */
export function noteInference (schema: object, type: string, routeNumber: number): void {
  inferences.set(schema, { type, routeNumber })
}

/** The type that had been inferred for `schema` by `routeNumber`, if any. */
export function inferredTypeOf (schema: object, routeNumber: number): string | undefined {
  const inference = inferences.get(schema)
  return inference !== undefined && inference.routeNumber <= routeNumber ? inference.type : undefined
}

/** A copy of `schema` with the types inferred by `routeNumber` written in. */
export function withInferredTypes (schema: unknown, routeNumber: number): unknown {
  if (Array.isArray(schema)) return schema.map((item) => withInferredTypes(item, routeNumber))
  if (!isPlainObject(schema)) return schema

  const entries = Object.entries(schema).map(([key, part]) => [key, withInferredTypes(part, routeNumber)])
  const copy = Object.fromEntries(entries)
  const type = inferredTypeOf(schema, routeNumber)
  return type === undefined ? copy : { ...copy, type }
}
