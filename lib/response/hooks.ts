import type { FastifyInstance, FastifyReply } from 'fastify'
import {
  beforeEachSend, hasOwnSerializer, isBuiltInNotFound, serializerOfReply, serializerOfRoute
} from '../fastify-internals/reply.js'
import { markChosenType } from '../provider/content-type.js'
import { mimetypeOf } from '../provider/json-provider.js'
import { isPluginSerializer, serializeOnceThroughProvider } from './reply-serializer.js'
import { serializeText } from './write-body.js'

/** Sends whatever Fastify would serialize through `app.json`, in this scope and below. */
export function serializeThroughProvider (app: FastifyInstance): void {
  // Only a per-reply serializer reaches routes without a schema, error handlers and not-found handlers alike.
  app.addHook('preSerialization', (request, reply, payload, done) => {
    // Fastify's own 404 body stays as it is, like its other error bodies.
    const isStockNotFound = reply.statusCode === 404 && isBuiltInNotFound(request)
    if (!isStockNotFound && !hasOwnSerializer(reply)) serializeOnceThroughProvider(reply)
    done(null, payload)
  })

  app.decorateReply('serialize', function (this: FastifyReply, value: unknown): string {
    const replySerializer = serializerOfReply(this)
    if (replySerializer !== null && !isPluginSerializer(replySerializer)) return replySerializer.call(this, value)

    const routeSerializer = serializerOfRoute(this)
    if (routeSerializer) return routeSerializer(value, this.statusCode)

    return serializeText(this, value, this.server.json)
  })
}

/**
 * Records whether the handler set a content type. Fastify's default is also `application/json`,
 * and the provider's `mimetype` may replace only that default.
 */
export function watchChosenType (reply: FastifyReply): void {
  if (mimetypeOf(reply.server.json) === 'application/json') return
  beforeEachSend(reply, () => markChosenType(reply))
}
