// One TypeBox schema types a bigint, a Date and a Big in both directions.
import { Type, type TypeBoxTypeProvider } from '@fastify/type-provider-typebox'
import Big from 'big.js'
import { expectTypeOf } from 'expect-type'
import Fastify from 'fastify'
import jsonProvider, { UUID } from 'fastify-json-provider'

const Int64 = Type.Unsafe<bigint>({ type: 'integer', format: 'int64' })
const DateTime = Type.Unsafe<Date>({ type: 'string', format: 'date-time' })
const Decimal = Type.Unsafe<Big>({ type: 'string', format: 'decimal' })
const Order = Type.Object({ id: Int64, placedAt: DateTime, total: Decimal })

const app = Fastify().withTypeProvider<TypeBoxTypeProvider>()
app.register(jsonProvider, { revive: true })
app.register(jsonProvider, { revive: { uuid: (text) => new UUID(text), date: false } })
// @ts-expect-error A format is a function, or false.
app.register(jsonProvider, { revive: { date: true } })

app.register(jsonProvider, { timeZone: 'utc', send: { money: (amount) => new Big(amount).toFixed(2) } })
app.register(jsonProvider, { send: { money: (amount: Big) => amount.toFixed(2) } })
// @ts-expect-error A function of `send` gives text.
app.register(jsonProvider, { send: { money: () => 1 } })
// @ts-expect-error A zone's name is not enough.
app.register(jsonProvider, { timeZone: 'Europe/Berlin' })

const schema = { params: Type.Object({ id: Int64 }), body: Order, response: { 200: Order } }

app.put('/orders/:id', { schema, config: { revive: true } }, async ({ params, body }, reply) => {
  expectTypeOf(params.id).toEqualTypeOf<bigint>()
  expectTypeOf(body.placedAt).toEqualTypeOf<Date>()
  expectTypeOf(body.total).toEqualTypeOf<Big>()

  // @ts-expect-error The id is a bigint on the way out too.
  reply.send({ ...body, id: 1 })
  return { id: params.id, placedAt: new Date(), total: new Big('19.99') }
})
