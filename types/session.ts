import { expectTypeOf } from 'expect-type'
import Fastify from 'fastify'
import jsonProvider, { MemorySessionStore, RedisSessionStore, type Session, type SessionStore } from 'fastify-json-provider'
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

expectTypeOf(app.sessionInterface.encode({ user: 'ada' })).toBeString()
expectTypeOf(app.sessionInterface.decode('')?.user).toEqualTypeOf<string | undefined>()
// @ts-expect-error: only @fastify/cookie adds this
app.parseCookie('')

const stores: SessionStore[] = [
  new MemorySessionStore(), new RedisSessionStore(new Redis(), { prefix: 'a:', timeout: 100 }), new RedisSessionStore(new Cluster([])),
  new RedisSessionStore(createClient()), new RedisSessionStore(createCluster({ rootNodes: [] }))
]
Fastify().register(jsonProvider, { session: { secret: '', store: stores[0], owner: (data) => data.user, acceptCookieSessions: true } })
// @ts-expect-error: not a client
stores.push(new RedisSessionStore('redis://'))
expectTypeOf(Fastify().sessionInterface.revoke(1)).resolves.toBeNumber()
