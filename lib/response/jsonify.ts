import createError from '@fastify/error'
import type { FastifyReply } from 'fastify'
import { clearSerializer } from '../fastify-internals/reply.js'
import { labelAsJson } from '../provider/content-type.js'
import { escapeForScript, mimetypeOf, type JSONProvider } from '../provider/json-provider.js'
import { isObject } from '../values/objects.js'
import { isResponse, isStream } from '../values/streams.js'
import { sendFailure } from './failure.js'
import { serializeOnceWith } from './reply-serializer.js'
import { serializeResponse } from './write-body.js'

const InvalidCallback = createError(
  'FST_JSON_INVALID_CALLBACK',
  'The JSONP callback must be a name such as "show" or "app.show".',
  400
)

const DOTTED_IDENTIFIER = /^[A-Za-z_$][\w$]*(?:\.[A-Za-z_$][\w$]*)*$/

/** Sends `values` as JSON: `null` if it is empty, the value itself if it has one, or else the array. */
export function sendJson (reply: FastifyReply, values: unknown[], provider: JSONProvider): FastifyReply {
  const value = values.length > 1 ? values : values[0]
  const previousType = labelAsJson(reply, mimetypeOf(provider))
  return sendWith(reply, value, (payload) => serializeResponse(reply, payload, provider, [previousType]))
}

/** Sends `value` as a JSONP call of `callback`, or as plain JSON if there is no callback. */
export function sendJsonp (
  reply: FastifyReply,
  value: unknown,
  callback: unknown,
  provider: JSONProvider
): FastifyReply {
  if (callback === undefined || callback === null || callback === '') return sendJson(reply, [value], provider)

  const isName = typeof callback === 'string' && DOTTED_IDENTIFIER.test(callback)
  if (!isName) return reply.code(400).send(new InvalidCallback())

  const previousType = labelAsJson(reply, mimetypeOf(provider))
  return sendWith(reply, value, (payload) => {
    const json = String(serializeResponse(reply, payload, provider, [previousType, 'text/javascript']))
    reply.type('text/javascript; charset=utf-8').header('x-content-type-options', 'nosniff')

    // The leading empty comment stops the client from choosing the first bytes, which browsers use for MIME sniffing.
    return `/**/${callback}(${asExpression(json)});\n`
  })
}

/** In a script, unlike in JSON, a `__proto__` key sets the prototype unless it is computed. */
function asExpression (json: string): string {
  return escapeForScript(json.trimEnd()).replace(/([{,]\s*)"__proto__"(?=\s*:)/g, '$1["__proto__"]')
}

function sendWith (reply: FastifyReply, value: unknown, serialize: (value: unknown) => string): FastifyReply {
  if (!isSentRaw(value)) return serializeOnceWith(reply, serialize).send(value ?? null)

  clearSerializer(reply)
  let body: string
  try {
    body = serialize(value)
  } catch (error) {
    return sendFailure(reply, error)
  }
  return reply.send(body)
}

/** Whether `reply.send` would treat `value` as a finished body or an error, and skip serialization. */
function isSentRaw (value: unknown): boolean {
  if (!isObject(value)) return typeof value === 'string'
  return value instanceof Error || value.buffer instanceof ArrayBuffer || isStream(value) || isResponse(value)
}
