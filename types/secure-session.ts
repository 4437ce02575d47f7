// An app that keeps @fastify/secure-session keeps its type for `request.session`.
import jsonProvider from 'fastify-json-provider'
import type { Session } from '@fastify/secure-session'
import { expectTypeOf } from 'expect-type'
import Fastify from 'fastify'

Fastify().register(jsonProvider).get('/', async (request, reply) => {
  expectTypeOf(request.session).toEqualTypeOf<Session>()
  return reply.jsonify(request.isJson)
})
