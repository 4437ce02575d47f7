import createError from '@fastify/error'
import type { FastifyRequest } from 'fastify'
import { decode } from '../codec/decoder.js'
import { DEFAULT_MAX_DEPTH } from '../codec/settings.js'
import { toText } from '../codec/text.js'
import { hasCode } from '../errors.js'
import { isObject } from '../values/objects.js'
import { charsetOf, undecodedEncoding } from './headers.js'
import { loadGuarded } from './poisoning.js'
import { withLargeIntegersOf } from './route-settings.js'

// Fastify's own codes, with messages that name the cause.
const InvalidBody = createError('FST_ERR_CTP_INVALID_JSON_BODY', '%s', 400)
const EmptyBody = createError(
  'FST_ERR_CTP_EMPTY_JSON_BODY',
  "Body cannot be empty when content-type is set to 'application/json'",
  400
)

/** Parses a request body with its scope's provider. An invalid body is a 400. */
export function parseBody (request: FastifyRequest, body: string | Uint8Array | undefined): unknown {
  if (body === undefined || body.length === 0) throw new EmptyBody()

  let text: string | undefined
  try {
    text = toText(body, charsetOf(request.headers['content-type']))
    return load(text, request)
  } catch (error) {
    const encoding = undecodedEncoding(request, body)
    if (encoding === undefined) throw asBadRequest(error, text!)
    throw new InvalidBody(
      `Invalid JSON: the body has Content-Encoding: ${encoding}, which nothing decoded. ` +
      'Send it uncompressed, or register @fastify/compress on the server'
    )
  }
}

function load (text: string, request: FastifyRequest): unknown {
  const { json, initialConfig } = request.server
  return withLargeIntegersOf(request, () => loadGuarded(text, json, initialConfig))
}

function asBadRequest (error: unknown, text: string): unknown {
  if (hasCode(error, 'FST_JSON_INVALID') || hasCode(error, 'FST_JSON_TOO_DEEP')) return new InvalidBody(error.message)

  // The provider's error has its own status code.
  if (isObject(error) && typeof error.statusCode === 'number') return error

  // Another library's message may quote the body, so we look for the cause ourselves.
  try {
    decode(text, DEFAULT_MAX_DEPTH)
  } catch (diagnosis) {
    return new InvalidBody((diagnosis as Error).message)
  }
  return new InvalidBody('The body is well-formed JSON, but the provider refused it', { cause: error })
}
