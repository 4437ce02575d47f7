import type { FastifyPluginAsync } from 'fastify'
import fastifyPlugin from 'fastify-plugin'
// Imported for its effect, or the declarations would lose the additions to Fastify's types.
import './plugin/augmentation.js'
import { register } from './plugin/register.js'
import type { JSONProviderOptions } from './plugin/options.js'
import { DefaultJSONProvider } from './provider/default-provider.js'
import { FastifyJSONProvider } from './provider/fastify-provider.js'
import { JSONProvider } from './provider/json-provider.js'
import { SecureCookieSessionInterface } from './session/interface.js'
import { MemorySessionStore } from './session/store/memory-store.js'
import { RedisSessionStore } from './session/store/redis-store.js'
import { JSONTag } from './tagged/json-tag.js'
import { TaggedJSONSerializer } from './tagged/serializer.js'
import { Markup } from './values/markup.js'
import { Tuple, tuple } from './values/tuple.js'
import { UUID } from './values/uuid.js'

export {
  DefaultJSONProvider,
  FastifyJSONProvider,
  JSONProvider,
  JSONTag,
  Markup,
  MemorySessionStore,
  RedisSessionStore,
  SecureCookieSessionInterface,
  TaggedJSONSerializer,
  Tuple,
  tuple,
  UUID
}
export type { LoadsOptions } from './codec/parser.js'
export type { JSONProviderOptions }
export type { DumpsOptions } from './provider/options.js'
export type { StreamOptions } from './response/stream/json-stream.js'
export type { SessionOptions } from './session/options.js'
export type { SessionStore } from './session/store/session-store.js'
export type { Session, SessionData } from './session/types.js'

const plugin: FastifyPluginAsync<JSONProviderOptions> = fastifyPlugin(register, {
  fastify: '5.x',
  name: 'fastify-json-provider'
})

/**
 * Sends every JSON response and request body through `app.json`.
 *
 * @example
 * await app.register(jsonProvider, { dateFormat: 'iso' })
 */
// `require` returns the plugin itself, so it carries the named exports too.
const jsonProvider = Object.assign(plugin, {
  DefaultJSONProvider,
  FastifyJSONProvider,
  JSONProvider,
  JSONTag,
  Markup,
  MemorySessionStore,
  RedisSessionStore,
  SecureCookieSessionInterface,
  TaggedJSONSerializer,
  Tuple,
  tuple,
  UUID
})

export default jsonProvider
