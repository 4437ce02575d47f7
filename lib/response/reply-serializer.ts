// A serializer of ours is good for one `send`.
// Left on the reply, it would encode a string that a hook or an error handler sends instead.
import type { FastifyReply } from 'fastify'
import { countPreSerializationHooks } from '../fastify-internals/hooks.js'
import { beforeEachSend, clearSerializer, serializerOfReply, type ReplySerializer } from '../fastify-internals/reply.js'
import { serializeResponse } from './write-body.js'

const OURS = Symbol('fastify-json-provider.serializer')

type Serializer = ReplySerializer & { [OURS]?: true }

function throughProvider (this: FastifyReply, value: unknown): string {
  if (!hasOtherHooks(this)) clearSerializer(this)
  return serializeResponse(this, value, this.server.json)
}

/** Has the value that is being sent go through `app.json`. */
export function serializeOnceThroughProvider (reply: FastifyReply): void {
  setSerializer(reply, throughProvider)
}

/** Has the value that is sent next go through `serialize`. */
export function serializeOnceWith (reply: FastifyReply, serialize: (value: unknown) => string): FastifyReply {
  const serializer: Serializer = (value) => {
    if (!hasOtherHooks(reply)) clearSerializer(reply)
    return serialize(value)
  }
  serializer[OURS] = true
  return setSerializer(reply, serializer)
}

function setSerializer (reply: FastifyReply, serializer: Serializer): FastifyReply {
  if (hasOtherHooks(reply)) clearBeforeLaterSends(reply)
  return reply.serializer(serializer)
}

/**
 * One hook is ours. Any other may fail, or send something else, before the serializer has run.
 * The serializer then cannot clear itself.
 */
function hasOtherHooks (reply: FastifyReply): boolean {
  return countPreSerializationHooks(reply.request) > 1
}

function clearBeforeLaterSends (reply: FastifyReply): void {
  let previous: Serializer | null = null
  beforeEachSend(reply, (payload) => {
    // Fastify sends this after an async handler that has not returned its reply, whose value may still be on its way.
    if (payload === undefined) return

    // That of `jsonify` is set just before its own `send`, so it is left over only when it is seen a second time.
    const current = serializerOfReply(reply)
    const isLeftOver = current === throughProvider || (current === previous && isOurs(current))
    if (isLeftOver) clearSerializer(reply)
    previous = current
  })
}

/** Whether this file has set `serializer`, and not the app. */
export function isOurs (serializer: Serializer | null): boolean {
  return serializer === throughProvider || serializer?.[OURS] === true
}
