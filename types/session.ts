import { expectTypeOf } from 'expect-type'
import Fastify from 'fastify'
import jsonProvider, { type Session } from 'fastify-json-provider'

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
