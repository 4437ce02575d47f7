import type { FastifyInstance, FastifyRequest } from 'fastify'
import { charsetOf, hasBody } from './parse-body.js'
import { forgetContentType } from '../fastify-internals.js'
import { isJsonType, isPlainJsonType, parsesOtherJsonTypes } from './json-parser.js'

/** The real content type of a request that is being read as JSON. */
const SENT_TYPE = Symbol('fastify-json-provider.sentType')

type Request = FastifyRequest & { [SENT_TYPE]?: { header: string | undefined } }

/** Whether `forceJson` has had a body of another type read as JSON. */
export function isForced (request: Request): boolean {
  return request[SENT_TYPE] !== undefined
}

/** The Content-Type header as the client sent it. */
export function sentTypeOf (request: Request): string | undefined {
  return isForced(request) ? request[SENT_TYPE]!.header : request.headers['content-type']
}

/** Adds the `forceJson` route option. An app that never uses it is spared its hooks. */
export function enableForceJson (app: FastifyInstance): void {
  // onRoute does not tell of routes that were declared before the plugin loaded.
  let hasHooks = app.printRoutes() !== '(empty tree)'
  if (hasHooks) addHooks(app)
  app.addHook('onRoute', function (route) {
    // Later onRoute hooks may still set the option.
    this.after(() => {
      if (hasHooks || route.config?.forceJson !== true) return
      hasHooks = true
      addHooks(app)
    })
  })
}

/** Fastify picks the parser and the body schema by the header alone, so it says JSON until both are done. */
function addHooks (app: FastifyInstance): void {
  app.addHook('preParsing', (request: Request, _reply, payload, done) => {
    if (request.method !== 'GET' && hasOtherBody(request) && request.routeOptions.config.forceJson === true) {
      const header = request.raw.headers['content-type']
      const charset = charsetOf(header)
      request[SENT_TYPE] = { header }
      setContentType(request, charset === undefined ? 'application/json' : `application/json; charset=${JSON.stringify(charset)}`)
    }
    done(null, payload)
  })
  app.addHook('preHandler', (request: Request, _reply, done) => {
    if (request[SENT_TYPE] !== undefined) setContentType(request, request[SENT_TYPE].header)
    done()
  })
}

function hasOtherBody (request: FastifyRequest): boolean {
  const type = request.raw.headers['content-type']
  if (type === undefined) return hasBody(request)
  return !isPlainJsonType(type) && !(isJsonType(type) && parsesOtherJsonTypes(request.server))
}

function setContentType (request: FastifyRequest, header: string | undefined): void {
  if (header === undefined) delete request.raw.headers['content-type']
  else request.raw.headers['content-type'] = header
  forgetContentType(request)
}
