import type { FastifyPluginAsync } from 'fastify'
import {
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
} from './index.js'
import type {
  DumpsOptions,
  JSONProviderOptions,
  LoadsOptions,
  Session,
  SessionData,
  SessionOptions,
  SessionStore,
  StreamOptions
} from './index.js'

type Plugin = FastifyPluginAsync<JSONProviderOptions>

declare namespace jsonProvider {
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
  export type {
    DumpsOptions,
    JSONProviderOptions,
    LoadsOptions,
    Session,
    SessionData,
    SessionOptions,
    SessionStore,
    StreamOptions
  }
  export { jsonProvider as default }
}

/**
 * Sends every JSON response and request body through `app.json`.
 *
 * @example
 * await app.register(jsonProvider, { dateFormat: 'iso' })
 */
declare function jsonProvider (...parameters: Parameters<Plugin>): ReturnType<Plugin>

export = jsonProvider
