// Sets reply serializers that last for a single `send`.
// A serializer left on the reply would also encode a string that a hook or an error handler sends instead.
import type { FastifyReply } from 'fastify'
import { countPreSerializationHooks } from '../fastify-internals/hooks.js'
import { beforeEachSend, clearSerializer, serializerOfReply, type ReplySerializer } from '../fastify-internals/reply.js'
import { serializeResponse } from './write-body.js'

const SET_BY_PLUGIN = Symbol('fastify-json-provider.serializer')

type Serializer = ReplySerializer & { [SET_BY_PLUGIN]?: true }

function providerSerializer (this: FastifyReply, value: unknown): string {
  if (!hasOtherHooks(this)) clearSerializer(this)
  return serializeResponse(this, value, this.server.json)
}

/** Makes the current `send` serialize its payload with `app.json`. */
export function serializeOnceThroughProvider (reply: FastifyReply): void {
  setSerializer(reply, providerSerializer)
}

/** Makes the next `send` serialize its payload with `serialize`. */
export function serializeOnceWith (reply: FastifyReply, serialize: (value: unknown) => string): FastifyReply {
  const serializer: Serializer = (value) => {
    if (!hasOtherHooks(reply)) clearSerializer(reply)
    return serialize(value)
  }
  serializer[SET_BY_PLUGIN] = true
  return setSerializer(reply, serializer)
}

function setSerializer (reply: FastifyReply, serializer: Serializer): FastifyReply {
  if (hasOtherHooks(reply)) clearBeforeLaterSends(reply)
  return reply.serializer(serializer)
}

/**
 * Whether the route has preSerialization hooks besides the plugin's. Such a hook may fail, or send another payload,
 * before the serializer runs, and the serializer then cannot clear itself.
 */
function hasOtherHooks (reply: FastifyReply): boolean {
  return countPreSerializationHooks(reply.request) > 1
}

function clearBeforeLaterSends (reply: FastifyReply): void {
  let previous: Serializer | null = null
  beforeEachSend(reply, (payload) => {
    // Fastify sends `undefined` after an async handler that does not return its reply.
    // The handler's own payload may still be in the hooks, and needs its serializer.
    if (payload === undefined) return

    // `jsonify` sets its serializer just before its own `send`. If a later send still finds it, it is stale.
    const current = serializerOfReply(reply)
    const isStale = current === providerSerializer || (current === previous && isPluginSerializer(current))
    if (isStale) clearSerializer(reply)
    previous = current
  })
}

/** Whether `serializer` was set by the plugin, and not by the app. */
export function isPluginSerializer (serializer: Serializer | null): boolean {
  return serializer === providerSerializer || serializer?.[SET_BY_PLUGIN] === true
}
