import createError from '@fastify/error'
import type { FastifyInstance, FastifyRequest } from 'fastify'
import { parseBody } from './body.js'
import { isForced } from './force-json.js'
import { isJsonType } from './parsers.js'

/** Options for `request.getJson`. */
export interface GetJsonOptions {
  /** Parse a text or Buffer body whatever its content type. */
  force?: boolean
  /** Return `null` instead of throwing. */
  silent?: boolean
}

const NotJson = createError('FST_ERR_CTP_INVALID_MEDIA_TYPE', 'Unsupported Media Type: send the body as application/json', 415)

/** Adds `request.isJson` and `request.getJson`. */
export function decorateRequests (app: FastifyInstance): void {
  app.decorateRequest('isJson', {
    getter (this: FastifyRequest) {
      return !isForced(this) && isJsonType(this.headers['content-type'])
    }
  })

  app.decorateRequest('getJson', function (this: FastifyRequest, { force = false, silent = false }: GetJsonOptions = {}) {
    try {
      return jsonBodyOf(this, force)
    } catch (error) {
      if (silent) return null
      throw error
    }
  } as FastifyRequest['getJson'])
}

function jsonBodyOf (request: FastifyRequest, force: boolean): unknown {
  const { body } = request
  const isUnparsed = body === undefined || body instanceof Uint8Array
  if (request.isJson || isForced(request)) return isUnparsed ? parseBody(request, body) : body
  if (force && (isUnparsed || typeof body === 'string')) return parseBody(request, body)
  throw new NotJson()
}
