// The private parts of a reply: its serializer, its `send` and its `sent`.
import type { FastifyReply, FastifyRequest } from 'fastify'
import { PrivateSymbol, type BySymbol } from './private-symbol.js'
import { routeOf } from './route.js'

/** What `reply.serializer()` and `app.setReplySerializer()` take. */
export type ReplySerializer = (payload: unknown, statusCode?: number) => string

export const REPLY_SERIALIZER = new PrivateSymbol<ReplySerializer | null>('fastify.reply.serializer')
export const ROUTE_SERIALIZER = new PrivateSymbol<ReplySerializer | null | undefined>('fastify.replySerializerDefault')

/** What `reply.serializer()` has set. Fastify has no getter for it, and we must not overrule it. */
export function serializerOfReply (reply: FastifyReply): ReplySerializer | null {
  return REPLY_SERIALIZER.read(reply)
}

/** What `setReplySerializer()` had set when the reply's route was declared. It has no getter either. */
export function serializerOfRoute (reply: FastifyReply): ReplySerializer | null | undefined {
  return ROUTE_SERIALIZER.read(routeOf(reply.request))
}

/** Whether either of those is set. Every response asks, so it has lookups of its own, as {@link routeOf} has. */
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

/** Whether Fastify's own not-found handler is answering. Only its name tells it from an app's with the same body. */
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
  // Whoever awaits the reply still waits for its real end.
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
 * Has a reply count as sent while an `onSend` hook of ours waits. A hook that sends and does not return the reply, as
 * @fastify/passport's does, stops the request only by `reply.sent`. Without this, the handler would still run.
 */
export function countAsSent (reply: FastifyReply, isWaiting: boolean): void {
  if (!(IS_WAITING in reply)) Object.defineProperties(reply, WAITING_REPLY)
  const waiting = reply as WaitingReply
  waiting[IS_WAITING] = isWaiting
}
