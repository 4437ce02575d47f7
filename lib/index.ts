import type { FastifyPluginAsync } from 'fastify'
import fastifyPlugin from 'fastify-plugin'
import * as namedExports from './exports.js'
// Imported for its effect, or the declarations would lose the additions to Fastify's types.
import './plugin/augmentation.js'
import { register } from './plugin/register.js'

export * from './exports.js'

const plugin: FastifyPluginAsync<namedExports.JSONProviderOptions> = fastifyPlugin(register, {
  fastify: '5.x',
  name: 'fastify-json-provider'
})

/**
 * Sends every JSON response and request body through `app.json`.
 *
 * @example
 * await app.register(jsonProvider, { provider: FastifyJSONProvider })
 */
// `require` returns the plugin itself, so it carries the named exports too.
const jsonProvider = Object.assign(plugin, Object.fromEntries(Object.entries(namedExports)) as typeof namedExports)

export default jsonProvider
