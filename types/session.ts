import { expectTypeOf } from 'expect-type'
import Fastify from 'fastify'
import jsonProvider, {
  MemorySessionStore, RedisSessionStore, type Session, type SessionStore
} from 'fastify-json-provider'
import { Cluster, Redis } from 'ioredis'
import { createClient, createCluster } from 'redis'

declare module 'fastify-json-provider' {
  interface SessionData {
    user: string
    cart: Set<number>
  }
}

const app = Fastify()
app.register(jsonProvider, { session: { secret: Buffer.alloc(32), cookie: { secure: 'auto' }, digest: 'sha256' } })
// @ts-expect-error: the secret is required
app.register(jsonProvider, { session: {} })

app.get('/', async ({ session }) => {
  expectTypeOf(session).toEqualTypeOf<Session>()
  expectTypeOf(session.user).toEqualTypeOf<string | undefined>()
  expectTypeOf(session.get('cart')).toEqualTypeOf<Set<number> | undefined>()
  expectTypeOf(session.get('other')).toBeUnknown()
  expectTypeOf(session.data().user).toEqualTypeOf<string | undefined>()
  session.set('user', undefined)
  delete session.user
  // @ts-expect-error: not a string
  session.user = 1
  // @ts-expect-error: not a string
  session.set('user', 1)
  // @ts-expect-error: misspelt
  session.usr = 'ada'
})

app.get('/health', { config: { session: false } }, async () => 'ok')
app.get('/poll', { config: { session: { refresh: false } } }, async () => 'ok')
// @ts-expect-error: not a boolean
app.get('/poll', { config: { session: { refresh: 'no' } } }, async () => 'ok')

expectTypeOf(app.sessionInterface.encode({ user: 'ada' })).toBeString()
expectTypeOf(app.sessionInterface.decode('')?.user).toEqualTypeOf<string | undefined>()
// @ts-expect-error: only @fastify/cookie adds this
app.parseCookie('')

const store = new MemorySessionStore()
export const stores: SessionStore[] = [
  store,
  new RedisSessionStore(new Redis(), { prefix: 'a:', timeout: 100 }),
  new RedisSessionStore(new Cluster([])),
  new RedisSessionStore(createClient()),
  new RedisSessionStore(createCluster({ rootNodes: [] })),
  // `list` is optional.
  { load: store.load, create: store.create, update: store.update, end: store.end, revoke: store.revoke },
  // @ts-expect-error: not a client
  new RedisSessionStore('redis://')
]

app.register(jsonProvider, { session: { secret: '', store, owner: (data) => data.user, acceptCookieSessions: true } })
app.register(jsonProvider, { session: { secret: '', lifetime: (data) => data.user ? 3600 : 60, maxLifetime: 7200 } })
// @ts-expect-error: not a number
app.register(jsonProvider, { session: { secret: '', lifetime: (data) => data.user } })

const sessions = app.sessionInterface
expectTypeOf(sessions.create({ user: 'ada', _permanent: true })).resolves.toBeString()
// @ts-expect-error: not a string
sessions.create({ user: 1 })
// @ts-expect-error: misspelt
sessions.create({ usr: 'ada' })

Fastify({ http2: true }).get<{ Params: { handle: string } }>('/', async (request) => {
  const { user } = request.session
  // @ts-expect-error: a visitor has no sessions to end
  await sessions.revoke(user)
  if (user === undefined) return

  expectTypeOf(sessions.revoke(user)).resolves.toBeNumber()
  expectTypeOf(sessions.revoke(1, { only: request.params.handle })).resolves.toBeNumber()
  expectTypeOf(sessions.revoke(user, { except: request })).resolves.toBeNumber()
  // @ts-expect-error: not the request
  await sessions.revoke(user, { except: request.params.handle })

  for (const { handle, data, renewedAt, isCurrent } of await sessions.list(user, request)) {
    expectTypeOf(handle).toBeString()
    expectTypeOf(data.cart).toEqualTypeOf<Set<number> | undefined>()
    expectTypeOf(renewedAt).toEqualTypeOf<Date>()
    expectTypeOf(isCurrent).toBeBoolean()
  }

  request.session.regenerate(['user'], (error) => expectTypeOf(error).toEqualTypeOf<Error | undefined>())
  request.session.save((error) => expectTypeOf(error).toEqualTypeOf<Error | undefined>())
})
