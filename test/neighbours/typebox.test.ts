import swagger from '@fastify/swagger'
import { Type } from '@fastify/type-provider-typebox'
import t from 'tap'
import { buildApp, post } from '../helpers/app.js'

const FIELDS = {
  id: { type: 'integer', format: 'int64' },
  placedAt: { type: 'string', format: 'date-time' },
  total: { type: 'string', format: 'decimal' }
}
const AJV = { ajv: { customOptions: { formats: { decimal: true } } } }

t.test('Type.Unsafe revives and sends a bigint, a Date and a Big, and its OpenAPI is true', async (t) => {
  const app = await buildApp(t, { revive: true }, AJV)
  await app.register(swagger, { openapi: {} })
  const order = Type.Object({
    id: Type.Unsafe({ ...FIELDS.id }),
    placedAt: Type.Unsafe({ ...FIELDS.placedAt }),
    total: Type.Unsafe({ ...FIELDS.total })
  })
  app.post('/', { schema: { body: order, response: { 200: order } } }, ({ body }) => ({
    id: body.id + 1n,
    placedAt: new Date(body.placedAt.getTime() + 1),
    total: body.total.times(3)
  }))

  const { body } = await post(app, '{"id":9007199254740992,"placedAt":"2026-03-11T06:30:45Z","total":"0.1"}')
  t.equal(body, '{"id":9007199254740993,"placedAt":"2026-03-11T06:30:45.001Z","total":"0.3"}\n')

  const { requestBody, responses } = app.swagger().paths['/'].post
  t.strictSame(requestBody.content['application/json'].schema.properties, FIELDS, 'the request')
  t.strictSame(responses[200].content['application/json'].schema.properties, FIELDS, 'the response')
})

t.test("TypeBox's own codecs do not run, as in stock Fastify", async (t) => {
  const app = await buildApp(t, { revive: true })
  const coded = Type.Object({ n: Type.Codec(Type.Number()).Decode(() => 'decoded').Encode(() => 0) })
  app.post('/', { schema: { body: coded, response: { 200: coded } } }, ({ body }) => body)
  t.equal((await post(app, '{"n":1}')).body, '{"n":1}\n')
})
