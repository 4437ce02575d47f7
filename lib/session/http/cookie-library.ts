import fastifyCookie, { type SerializeOptions } from '@fastify/cookie'
import type { FastifyInstance } from 'fastify'

/** The one function of @fastify/cookie that sessions need. */
export type SerializeCookie = (name: string, value: string, attributes: SerializeOptions) => string

/**
 * Borrows the app's @fastify/cookie, or else loads it in a scope of its own.
 * Its functions work only after a registration, and one in the app's scope would make the app's own throw.
 */
export async function borrowSerializeCookie (app: FastifyInstance): Promise<SerializeCookie> {
  let lender = app
  if (!app.hasDecorator('serializeCookie')) {
    await app.register(async function cookieScope (scope) {
      await scope.register(fastifyCookie)
      lender = scope
    })
  }
  return (lender as FastifyInstance & { serializeCookie: SerializeCookie }).serializeCookie
}
