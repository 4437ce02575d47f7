import jsonProvider from './index.cjs'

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
} from './index.js'
export type {
  DumpsOptions,
  JSONProviderOptions,
  LoadsOptions,
  Session,
  SessionData,
  SessionOptions,
  SessionStore,
  StreamOptions
} from './index.js'
export default jsonProvider
