import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify'
import { HAS_CHOSEN_TYPE } from '../provider/content-type.js'
import { mimetypeOf } from '../provider/json-provider.js'
import { SerializerSlots } from '../fastify-internals.js'
import { serializeResponse } from './write-body.js'

const OURS = Symbol('fastify-json-provider.serializer')

type Serializer = ((value: unknown) => string) & { [OURS]?: true }

function throughProvider (this: FastifyReply, value: unknown): string {
  return serializeResponse(this, value, this.server.json)
}

/** Sends whatever Fastify would serialize through `app.json`, in this scope and below. */
export function serializeThroughProvider (app: FastifyInstance): void {
  const slots = new SerializerSlots(app)

  // Only a per-reply serializer reaches routes without a schema, error handlers and not-found handlers alike.
  app.addHook('preSerialization', (request, reply, payload, done) => {
    if (!slots.ofReply(reply) && !slots.ofApp(reply.server) && !isBuiltInNotFound(request, reply)) reply.serializer(throughProvider)
    done(null, payload)
  })

  // Left on the reply, our serializer would encode a string that an error handler sends.
  // This hook runs only for a reply's first error, so it guards every later send too.
  app.addHook('onError', (_request, reply, _error, done) => {
    const { send } = reply
    let previous = slots.ofReply(reply)
    reply.send = (payload?: unknown) => {
      const current = slots.ofReply(reply) as Serializer | null
      const isLeftOver = current === throughProvider || (current === previous && current?.[OURS] === true)
      if (isLeftOver) clearSerializer(reply)
      previous = current
      return send.call(reply, payload)
    }
    done()
  })
}

/** Fastify writes `application/json` alike whether the handler chose it or nothing. Under another `mimetype`, that matters. */
export function watchChosenType (reply: FastifyReply): void {
  if (mimetypeOf(reply.server.json) === 'application/json') return
  const { send } = reply
  reply.send = (payload?: unknown) => {
    Object.assign(reply, { [HAS_CHOSEN_TYPE]: reply.hasHeader('content-type') })
    return send.call(reply, payload)
  }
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

/** Fastify's own 404 body stays as it is, like its other error bodies. */
function isBuiltInNotFound (request: FastifyRequest, reply: FastifyReply): boolean {
  return reply.statusCode === 404 && request.is404 && request.routeOptions.handler.name === 'basic404'
}
