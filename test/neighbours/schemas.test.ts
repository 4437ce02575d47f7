import swagger from '@fastify/swagger'
import { Type, TypeBoxValidatorCompiler } from '@fastify/type-provider-typebox'
import Fastify from 'fastify'
import { serializerCompiler, validatorCompiler } from 'fastify-type-provider-zod'
import t from 'tap'
import { z } from 'zod'
import jsonProvider from '../../lib/index.js'
import { buildApp, post } from '../helpers/app.js'

t.test('@fastify/swagger describes the routes, and they still filter', async (t) => {
  const app = await buildApp(t)
  await app.register(swagger, { openapi: {} })
  app.addSchema({ $id: 'user', type: 'object', properties: { id: { type: 'integer' } } })
  app.get('/user', { schema: { response: { 200: { description: 'A user', $ref: 'user#' } } } }, async () => ({ id: 1n, password: 'secret' }))
  app.get('/openapi', async () => app.swagger())
  const document = (await app.inject('/openapi')).json()
  t.strictSame(document, JSON.parse(JSON.stringify(app.swagger())))
  t.match(document.paths['/user'].get.responses[200].content['application/json'].schema.$ref, '#/components/schemas/')
  t.equal((await app.inject('/user')).body, '{"id":1}\n')
})

t.test('TypeBox schemas validate and filter', async (t) => {
  const app = (await buildApp(t)).setValidatorCompiler(TypeBoxValidatorCompiler)
  const Pet = Type.Union([Type.Object({ kind: Type.Literal('cat'), lives: Type.Integer() }), Type.Object({ kind: Type.Literal('dog') })])
  const Owner = Type.Intersect([
    Type.Object({ pets: Type.Array(Pet), born: Type.Union([Type.Null(), Type.String({ format: 'date-time' })]) }),
    Type.Object({ scores: Type.Record(Type.String(), Type.Number()), nickname: Type.Optional(Type.String()) })
  ])
  app.post('/', { schema: { body: Pet, response: { 200: Owner } } }, async ({ body }) =>
    ({ pets: new Set([body, { kind: 'cat', lives: 9n, chip: 'secret' }]), born: new Date(0), scores: new Map([['a', 1]]), password: 'secret' }))
  t.equal((await post(app, '{"kind":"dog","lives":1}')).body, '{"born":"1970-01-01T00:00:00.000Z","pets":[{"kind":"dog"},{"kind":"cat","lives":9}],"scores":{"a":1}}\n')
  t.equal((await post(app, '{"kind":"fish"}')).statusCode, 400)
})

t.test('zod keeps its schema routes, set before or after us', async (t) => {
  for (const isBefore of [true, false]) {
    const app = Fastify()
    t.teardown(() => app.close())
    const useZod = () => { app.setValidatorCompiler(validatorCompiler).setSerializerCompiler(serializerCompiler) }
    if (isBefore) useZod()
    await app.register(jsonProvider)
    if (!isBefore) useZod()
    app.addSchema({ $id: 'unrelated' })
    const schema = { body: z.object({ b: z.number() }), response: { 200: z.object({ b: z.number(), a: z.number() }) } }
    const addRoutes = async (scope) => {
      scope.post('/returned', { schema }, async ({ body }) => ({ ...body, a: 2, password: 'secret' }))
      scope.post('/jsonify', { schema }, async ({ body }, reply) => reply.jsonify({ ...body, a: 2, password: 'secret' }))
      scope.post('/plain', async ({ body }) => ({ ...body, a: 2n }))
    }
    await addRoutes(app)
    app.register(addRoutes, { prefix: '/child' })
    for (const prefix of ['', '/child']) {
      const bodies = await Promise.all(['returned', 'jsonify', 'plain'].map(async (path) => (await post(app, '{"b":1}', undefined, `${prefix}/${path}`)).body))
      t.strictSame(bodies, ['{"b":1,"a":2}', '{"b":1,"a":2}', '{"a":2,"b":1}\n'])
    }
    t.equal((await post(app, '{}', undefined, '/returned')).statusCode, 400)
  }
})
