// The private parts of a reply: its serializer, its `send` and its `sent`.
import type { FastifyReply, FastifyRequest } from 'fastify'
import { PrivateSymbol, type BySymbol } from './private-symbol.js'
import { routeOf } from './route.js'

/** What `reply.serializer()` and `app.setReplySerializer()` take. */
export type ReplySerializer = (payload: unknown, statusCode?: number) => string

export const REPLY_SERIALIZER = new PrivateSymbol<ReplySerializer | null>('fastify.reply.serializer')
export const ROUTE_SERIALIZER = new PrivateSymbol<ReplySerializer | null | undefined>('fastify.replySerializerDefault')

/** The serializer set by `reply.serializer()`, which the plugin must not override. Fastify has no getter for it. */
export function serializerOfReply (reply: FastifyReply): ReplySerializer | null {
  return REPLY_SERIALIZER.read(reply)
}

/** The serializer that `setReplySerializer()` had set when the route was declared. Fastify has no getter for it. */
export function serializerOfRoute (reply: FastifyReply): ReplySerializer | null | undefined {
  return ROUTE_SERIALIZER.read(routeOf(reply.request))
}

/**
 * Whether the reply or its route has a custom serializer.
 * Runs for every response, so it reads the symbols inline to keep V8's inline caches monomorphic.
 */
export function hasOwnSerializer (reply: FastifyReply): boolean {
  const route = routeOf(reply.request) as unknown as BySymbol
  const ofReply = (reply as unknown as BySymbol)[REPLY_SERIALIZER.symbol]
  const areSymbolsCurrent = ofReply !== undefined && ROUTE_SERIALIZER.symbol in route
  if (areSymbolsCurrent) return Boolean(ofReply ?? route[ROUTE_SERIALIZER.symbol])
  return Boolean(serializerOfReply(reply) ?? serializerOfRoute(reply))
}

/** Undoes `reply.serializer()`. Fastify does not document that it takes `null`. */
export function clearSerializer (reply: FastifyReply): void {
  reply.serializer(null as unknown as ReplySerializer)
}

/**
 * Runs `listener` before each `send` of this reply.
 * No hook sees a reply before Fastify gives it a content type, or serializes a string.
 */
export function beforeEachSend (reply: FastifyReply, listener: (payload: unknown) => void): void {
  const { send } = reply
  // V8 allocates a function literal that is assigned straight to a property in its old generation.
  // That would keep the whole request alive until a full collection, so the function gets a name first.
  const sendAfterListener = (payload?: unknown): FastifyReply => {
    listener(payload)
    return send.call(reply, payload)
  }
  reply.send = sendAfterListener
}

/**
 * Whether Fastify's default 404 handler is answering.
 * Only the function's name tells it apart from an app's handler that sends the same body.
 */
export function isBuiltInNotFound (request: FastifyRequest): boolean {
  return request.is404 && request.routeOptions.handler.name === 'basic404'
}

const IS_WAITING = Symbol('fastify-json-provider.isWaiting')

type WaitingReply = FastifyReply & { [IS_WAITING]: boolean }

const WAITING_REPLY: PropertyDescriptorMap = {
  sent: {
    configurable: true,
    get (this: WaitingReply): boolean {
      return this[IS_WAITING] || Reflect.get(Object.getPrototypeOf(this) as object, 'sent', this) as boolean
    }
  },
  // `await reply` must still wait until the response has really ended.
  then: {
    configurable: true,
    value (this: WaitingReply, ...handlers: unknown[]): void {
      const isWaiting = this[IS_WAITING]
      this[IS_WAITING] = false
      Reflect.apply((Object.getPrototypeOf(this) as FastifyReply).then, this, handlers)
      this[IS_WAITING] = isWaiting
    }
  }
}

/**
 * Makes `reply.sent` true while our async `onSend` hook waits. If a hook sends without returning the reply, as
 * @fastify/passport's does, only `reply.sent` stops the request. Without this, the handler would still run.
 */
export function setSentWhileWaiting (reply: FastifyReply, isWaiting: boolean): void {
  if (!(IS_WAITING in reply)) Object.defineProperties(reply, WAITING_REPLY)
  const waiting = reply as WaitingReply
  waiting[IS_WAITING] = isWaiting
}
