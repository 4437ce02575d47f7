import createError from '@fastify/error'
import type { FastifyInstance, FastifyRequest } from 'fastify'
import { parseBody } from './body.js'
import { forgetContentType } from './internals.js'
import { isJsonType } from './parsers.js'

/** Options for `request.getJson`. */
export interface GetJsonOptions {
  /** Parse a text or Buffer body whatever its content type. */
  force?: boolean
  /** Return `null` instead of throwing. */
  silent?: boolean
}

const NotJson = createError('FST_ERR_CTP_INVALID_MEDIA_TYPE', 'Unsupported Media Type: send the body as application/json', 415)

/** The real content type of each request that a `forceJson` route has read as JSON. */
const SENT_TYPE = Symbol('fastify-json-provider.sentType')

type Request = FastifyRequest & { [SENT_TYPE]?: { header: string | undefined } }

/** Adds `request.isJson`, `request.getJson` and the `forceJson` route option. */
export function decorateRequests (app: FastifyInstance): void {
  app.decorateRequest('isJson', {
    getter (this: Request) {
      return this[SENT_TYPE] === undefined && isJsonType(this.headers['content-type'])
    }
  })

  app.decorateRequest('getJson', function (this: Request, { force = false, silent = false }: GetJsonOptions = {}) {
    try {
      return jsonBodyOf(this, force)
    } catch (error) {
      if (silent) return null
      throw error
    }
  } as FastifyRequest['getJson'])

  // Fastify picks the parser and the body schema by the header alone, so it says JSON until both are done.
  app.addHook('preParsing', (request: Request, _reply, payload, done) => {
    if (request.method !== 'GET' && hasOtherBody(request) && request.routeOptions.config.forceJson === true) {
      const header = request.raw.headers['content-type']
      request[SENT_TYPE] = { header }
      const charset = /;\s*charset="?([\w.:-]+)/i.exec(header ?? '')?.[1]
      setContentType(request, charset === undefined ? 'application/json' : `application/json; charset=${charset}`)
    }
    done(null, payload)
  })
  app.addHook('preHandler', (request: Request, _reply, done) => {
    if (request[SENT_TYPE] !== undefined) setContentType(request, request[SENT_TYPE].header)
    done()
  })
}

function jsonBodyOf (request: Request, force: boolean): unknown {
  const { body } = request
  const isUnparsed = body === undefined || body instanceof Uint8Array
  if (request.isJson || request[SENT_TYPE] !== undefined) return isUnparsed ? parseBody(request, body) : body
  if (force && (isUnparsed || typeof body === 'string')) return parseBody(request, body)
  throw new NotJson()
}

function hasOtherBody ({ raw: { headers } }: FastifyRequest): boolean {
  if (headers['content-type'] !== undefined) return !isJsonType(headers['content-type'])
  return headers['transfer-encoding'] !== undefined || Number(headers['content-length']) > 0
}

function setContentType (request: FastifyRequest, header: string | undefined): void {
  if (header === undefined) delete request.raw.headers['content-type']
  else request.raw.headers['content-type'] = header
  forgetContentType(request)
}
