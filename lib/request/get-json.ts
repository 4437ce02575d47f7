import createError from '@fastify/error'
import type { FastifyInstance, FastifyRequest } from 'fastify'
import { hasBody, isApplicationJson } from './headers.js'
import { isForced } from './other-types.js'
import { parseBody } from './parse-body.js'

/** Options for `request.getJson`. */
export interface GetJsonOptions {
  /** Parse a text or Buffer body whatever its content type. */
  force?: boolean
  /** Return `null` instead of throwing. */
  silent?: boolean
}

const NotJson = createError(
  'FST_ERR_CTP_INVALID_MEDIA_TYPE',
  'Unsupported Media Type: send the body as application/json',
  415
)
const NotRead = createError(
  'FST_ERR_CTP_EMPTY_JSON_BODY',
  'The body has not been read. Fastify reads it after the preParsing hooks, and never for GET or HEAD.',
  400
)

/** Adds `request.isJson` and `request.getJson`. */
export function decorateRequests (app: FastifyInstance): void {
  app.decorateRequest('isJson', {
    getter (this: FastifyRequest) {
      return isApplicationJson(this.headers['content-type'])
    }
  })

  app.decorateRequest('getJson', getJson as FastifyRequest['getJson'])
}

function getJson (this: FastifyRequest, { force = false, silent = false }: GetJsonOptions = {}): unknown {
  try {
    return jsonBodyOf(this, force)
  } catch (error) {
    if (silent) return null
    throw error
  }
}

function jsonBodyOf (request: FastifyRequest, force: boolean): unknown {
  const { body } = request
  const isUnparsed = body === undefined || body instanceof Uint8Array
  const isJson = request.isJson || isForced(request)
  if (isJson && !isUnparsed) return body

  const canBeForced = isUnparsed || typeof body === 'string'
  const mayParse = isJson || (force && canBeForced)
  if (!mayParse) throw new NotJson()
  if (body === undefined && hasBody(request)) throw new NotRead()
  return parseBody(request, body as string | Uint8Array | undefined)
}
