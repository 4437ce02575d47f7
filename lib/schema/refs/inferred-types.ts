// Fastify's serializer writes a type into each schema without one that it compiles. It then chooses branches by that
// type, for that route and later ones. No plain rule is safe here: whether we ignored such types or implied them
// everywhere, some values would take a wider branch than in stock Fastify.
import { isPlainObject } from '../../values/objects.js'

const inferences = new WeakMap<object, { type: string, time: number }>()

/** Notes that the original of `schema` was given `type` at `time`. It is merged as it was declared all the same. */
export function noteInference (schema: object, type: string, time: number): void {
  inferences.set(schema, { type, time })
}

/** The type that `schema` had been given by `time`, if any. */
export function inferredTypeOf (schema: object, time: number): string | undefined {
  const inference = inferences.get(schema)
  return inference !== undefined && inference.time <= time ? inference.type : undefined
}

/** A copy of `schema` with those types written in. */
export function withInferredTypes (schema: unknown, time: number): unknown {
  if (Array.isArray(schema)) return schema.map((item) => withInferredTypes(item, time))
  if (!isPlainObject(schema)) return schema

  const copy = Object.fromEntries(Object.entries(schema).map(([key, part]) => [key, withInferredTypes(part, time)]))
  const type = inferredTypeOf(schema, time)
  return type === undefined ? copy : { ...copy, type }
}
