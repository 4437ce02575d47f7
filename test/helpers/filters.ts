import SerializerSelector from '@fastify/fast-json-stringify-compiler'
import stringify61 from 'fast-json-stringify-6.1'
import stringify63 from 'fast-json-stringify-6.3'
import { FilterCompiler } from '../../lib/schema/index.js'
import { outcome } from './assert.js'

function factoryOn (stringify) {
  return (shared, options) => ({ schema }) => stringify(schema, { ...options, schema: shared })
}

/** Serializer factories that an app's lockfile may hold, by name. */
export const STOCK_FACTORIES = {
  installed: SerializerSelector(),
  'fast-json-stringify 6.1': factoryOn(stringify61),
  'fast-json-stringify 6.3': factoryOn(stringify63)
}

/** Whether a factory is from before fast-json-stringify 7.1, which can send what a closed schema forbids. */
export function isOld (factory = STOCK_FACTORIES.installed) {
  const closed = { patternProperties: { a: {} }, additionalProperties: false }
  return factory({}, { ajv: { logger: false } })({ schema: closed })({ b: 1 }) !== '{}'
}

/** Options for a test of what only a newer serializer does. The plugin follows an old one where it differs. */
export const NEEDS_NEW_SERIALIZER = { skip: isOld() && 'an old serializer reads this in another way' }

/** A filter for random cases, which leaves out those where such a factory does. We hide those fields. */
export function avoidsOldLeaks (factory?) {
  const mayLeak = (text) => text.includes('"additionalProperties":false') && /patternProperties|allOf/.test(text)
  return isOld(factory) ? ({ text }) => !mayLeak(text) : () => true
}

/** The filter for one schema, as in an app that has no other. */
export function compileFilter (schema, shared = {}, options?) {
  return new FilterCompiler(STOCK_FACTORIES.installed, options).compile(schema, shared)
}

/** The outcome of each way in which a filter makes text. */
export function everyWay (filter, value, provider) {
  const dumps = (filtered) => provider.dumps(filtered, { separators: [',', ':'] })
  return {
    writer: outcome(() => filter.write(value, provider)),
    'JSON.stringify': outcome(() => filter.stringify(value, provider)),
    "the provider's dumps": outcome(() => filter.filterAndWrite(value, provider, dumps))
  }
}

/** Asserts that every way gives `text`. */
export function sendsEveryWay (t, filter, value, provider, text, name) {
  for (const [way, result] of Object.entries(everyWay(filter, value, provider))) {
    t.strictSame(result, { value: text }, `${name}, by ${way}`)
  }
}

/** Asserts that every way fails with an error like `pattern`. */
export function failsEveryWay (t, filter, value, provider, pattern, name) {
  for (const [way, { error }] of Object.entries(everyWay(filter, value, provider))) {
    t.match(error, pattern, `${name}, by ${way}`)
  }
}
