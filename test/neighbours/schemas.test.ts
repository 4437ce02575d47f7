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
  const response = { 200: { description: 'A user', $ref: 'user#' } }
  app.get('/user', { schema: { response } }, async () => ({ id: 1n, password: 'secret' }))
  app.get('/openapi', async () => app.swagger())

  const document = (await app.inject('/openapi')).json()
  t.strictSame(document, JSON.parse(JSON.stringify(app.swagger())), 'the document is sent whole')

  const { schema } = document.paths['/user'].get.responses[200].content['application/json']
  t.match(schema.$ref, '#/components/schemas/', 'it refers to the shared schema')
  t.equal((await app.inject('/user')).body, '{"id":1}\n', 'the route filters')
})

t.test('TypeBox schemas validate and filter', async (t) => {
  const app = await buildApp(t)
  app.setValidatorCompiler(TypeBoxValidatorCompiler)
  const Pet = Type.Union([
    Type.Object({ kind: Type.Literal('cat'), lives: Type.Integer() }),
    Type.Object({ kind: Type.Literal('dog') })
  ])
  const Owner = Type.Intersect([
    Type.Object({ pets: Type.Array(Pet), born: Type.Union([Type.Null(), Type.String({ format: 'date-time' })]) }),
    Type.Object({ scores: Type.Record(Type.String(), Type.Number()), nickname: Type.Optional(Type.String()) })
  ])
  app.post('/', { schema: { body: Pet, response: { 200: Owner } } }, async ({ body }) => ({
    pets: new Set([body, { kind: 'cat', lives: 9n, chip: 'secret' }]),
    born: new Date(0),
    scores: new Map([['a', 1]]),
    password: 'secret'
  }))

  const text = '{"born":"1970-01-01T00:00:00.000Z","pets":[{"kind":"dog"},{"kind":"cat","lives":9}],"scores":{"a":1}}\n'
  t.equal((await post(app, '{"kind":"dog","lives":1}')).body, text, 'the response is filtered')
  t.equal((await post(app, '{"kind":"fish"}')).statusCode, 400, 'a bad body is refused')
})

function useZod (app) {
  app.setValidatorCompiler(validatorCompiler)
  app.setSerializerCompiler(serializerCompiler)
}

async function addZodRoutes (scope) {
  const schema = { body: z.object({ b: z.number() }), response: { 200: z.object({ b: z.number(), a: z.number() }) } }
  const answerTo = (body) => ({ ...body, a: 2, password: 'secret' })
  scope.post('/returned', { schema }, async ({ body }) => answerTo(body))
  scope.post('/jsonify', { schema }, async ({ body }, reply) => reply.jsonify(answerTo(body)))
  scope.post('/plain', async ({ body }) => ({ ...body, a: 2n }))
}

for (const order of ['before', 'after']) {
  t.test(`zod keeps its schema routes, set ${order} the plugin`, async (t) => {
    const app = Fastify()
    t.teardown(() => app.close())
    if (order === 'before') useZod(app)
    await app.register(jsonProvider)
    if (order === 'after') useZod(app)
    app.addSchema({ $id: 'unrelated' })
    await addZodRoutes(app)
    app.register(addZodRoutes, { prefix: '/child' })

    const bodyOf = async (url) => (await post(app, '{"b":1}', undefined, url)).body
    for (const prefix of ['', '/child']) {
      t.equal(await bodyOf(`${prefix}/returned`), '{"b":1,"a":2}', `zod writes ${prefix}/returned`)
      t.equal(await bodyOf(`${prefix}/jsonify`), '{"b":1,"a":2}', `zod writes ${prefix}/jsonify`)
      t.equal(await bodyOf(`${prefix}/plain`), '{"a":2,"b":1}\n', `the provider writes ${prefix}/plain`)
    }
    t.equal((await post(app, '{}', undefined, '/returned')).statusCode, 400, 'a bad body is refused')
  })
}
