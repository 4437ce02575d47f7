// A thin entry over the CommonJS build, so that `import` and `require` share their classes.
import Big from 'big.js'
import jsonProvider from './index.cjs'
import bigClasses from './values/big-classes.cjs'

bigClasses.setImportedBig(Big)

export const {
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
} = jsonProvider
export default jsonProvider
