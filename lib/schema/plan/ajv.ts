// What branch tests leave to Ajv, set up by `serializerOpts.ajv` as in stock Fastify.
import { Ajv } from 'ajv'
import formats from 'ajv-formats'
import { isObject } from '../../values/objects.js'
import { standalone } from './merge.js'
import type { Place, Schema } from './place.js'
import { lazily } from './plan.js'
import { compileAsStock, type SerializerOptions } from './stock-compiler.js'

/** With any of these, Ajv's verdict on a whole value is no longer that of JSON Schema. */
const VERDICT_OPTIONS = ['coerceTypes', 'useDefaults', 'removeAdditional', '$data', 'discriminator', 'ownProperties', 'keywords'] as const

const NO_OPTIONS: SerializerOptions = {}
const instances = new WeakMap<SerializerOptions, Ajv>()

/** The test for keywords that look at one value alone. It is compiled on first use. */
export function compileKeywords (keywords: Array<[string, unknown]>, options = NO_OPTIONS): (value: unknown) => boolean {
  // A `$data` points outside the value, and is left to the verdict on the whole.
  const validate = lazily(() => ajvFor(options).compile(Object.fromEntries(keywords.filter(([, value]) => !(isObject(value) && '$data' in value)))))
  return (value) => validate()(value)
}

/** Whether NaN and the infinities count as no numbers. */
export function hasStrictNumbers ({ ajv }: SerializerOptions = NO_OPTIONS): boolean {
  return Boolean(ajv?.strictNumbers ?? ajv?.strict ?? true)
}

/** Stock Fastify's own test for each condition, if the app's options call for it. */
export function stockVerdicts (conditions: Schema[], { base, registry }: Place): Array<(value: unknown) => boolean> | undefined {
  const { options } = registry
  if (!VERDICT_OPTIONS.some((name) => options?.ajv?.[name])) return undefined
  return conditions.map((condition) => {
    const answer = lazily(() => compileAsStock({ if: { allOf: [standalone(condition, base)] }, then: { const: true }, else: { const: false } }, registry.schemas(), options))
    return (value) => answer()(value) === 'true'
  })
}

function ajvFor (options: SerializerOptions): Ajv {
  if (!instances.has(options)) {
    instances.set(options, formats.default(new Ajv({ ...options.ajv, strictSchema: false, strictTypes: false, validateSchema: false, addUsedSchema: false })))
  }
  return instances.get(options)!
}
