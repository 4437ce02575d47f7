import type { FastifyInstance, FastifyReply } from 'fastify'
import { beforeEachSend, hasOwnSerializer, isBuiltInNotFound, serializerOfReply, serializerOfRoute, type ReplySerializer } from '../fastify-internals.js'
import { markChosenType } from '../provider/content-type.js'
import { mimetypeOf } from '../provider/json-provider.js'
import { serializeResponse, serializeText } from './write-body.js'

const OURS = Symbol('fastify-json-provider.serializer')

type Serializer = ReplySerializer & { [OURS]?: true }

function throughProvider (this: FastifyReply, value: unknown): string {
  return serializeResponse(this, value, this.server.json)
}

/** Sends whatever Fastify would serialize through `app.json`, in this scope and below. */
export function serializeThroughProvider (app: FastifyInstance): void {
  // Only a per-reply serializer reaches routes without a schema, error handlers and not-found handlers alike.
  app.addHook('preSerialization', (request, reply, payload, done) => {
    // Fastify's own 404 body stays as it is, like its other error bodies.
    if (!hasOwnSerializer(reply) && !(reply.statusCode === 404 && isBuiltInNotFound(request))) reply.serializer(throughProvider)
    done(null, payload)
  })

  // Left on the reply, our serializer would encode a string that an error handler sends.
  // This hook runs only for a reply's first error, so it guards every later send too.
  app.addHook('onError', (_request, reply, _error, done) => {
    let previous = serializerOfReply(reply)
    beforeEachSend(reply, () => {
      const current: Serializer | null = serializerOfReply(reply)
      if (current === throughProvider || (current === previous && current?.[OURS] === true)) clearSerializer(reply)
      previous = current
    })
    done()
  })

  app.decorateReply('serialize', function (this: FastifyReply, value: unknown): string {
    const ofReply: Serializer | null = serializerOfReply(this)
    if (ofReply !== null && ofReply !== throughProvider && ofReply[OURS] !== true) return ofReply.call(this, value)
    const ofRoute = serializerOfRoute(this)
    return ofRoute ? ofRoute(value, this.statusCode) : serializeText(this, value, this.server.json)
  })
}

/** Fastify writes `application/json` alike whether the handler chose it or nothing. Under another `mimetype`, that matters. */
export function watchChosenType (reply: FastifyReply): void {
  if (mimetypeOf(reply.server.json) === 'application/json') return
  beforeEachSend(reply, () => markChosenType(reply))
}

/** Marks a serializer as good for one `send` only. */
export function markAsOurs (serializer: Serializer): Serializer {
  serializer[OURS] = true
  return serializer
}

/** Undoes `reply.serializer()`. */
export function clearSerializer (reply: FastifyReply): void {
  reply.serializer(null as unknown as Serializer)
}
