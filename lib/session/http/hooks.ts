import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify'
import { invalidArgument } from '../../errors.js'
import { SecureCookieSessionInterface } from '../interface.js'
import { sessionSettings, type SessionOptions } from '../options.js'
import { SignedCookieStore } from '../cookie/signed-cookie.js'
import { discard } from '../../values/streams.js'
import { borrowSerializeCookie } from './cookie-library.js'
import { headersOf, varyOnCookie } from './headers.js'
import { IS_SENDING, REPLY, RequestSession, SESSION, type SessionRequest } from './request-session.js'
import { SessionCookie } from './session-cookie.js'

const COOKIE = Symbol('fastify-json-provider.sessionCookie')
const ADVISED_SECRET_BYTES = 32
/** These describe the response that a failed save has replaced. */
const HEADERS_OF_SUCCESS = ['cache-control', 'content-disposition', 'content-encoding', 'etag', 'last-modified', 'location']

/** Adds `request.session` and `app.sessionInterface` to this scope. */
export async function enableSessions (app: FastifyInstance, options: SessionOptions): Promise<void> {
  const settings = sessionSettings(options)
  if (Buffer.byteLength(settings.secret) < ADVISED_SECRET_BYTES) {
    app.log.warn(`fastify-json-provider: the session secret is under ${ADVISED_SECRET_BYTES} bytes, and whoever guesses it can forge sessions. Make one with: openssl rand -hex 32`)
  }
  const isOutermost = !app.hasDecorator(COOKIE)
  const sessionInterface = new SecureCookieSessionInterface(options)
  app.decorate('sessionInterface', sessionInterface)
  const cookie = new SessionCookie(settings, new SignedCookieStore(settings), sessionInterface.serializer, await borrowSerializeCookie(app))
  app.decorate(COOKIE, cookie)
  if (isOutermost) addSessionHooks(app, cookie)
}

function addSessionHooks (app: FastifyInstance, outermost: SessionCookie): void {
  // After reply.callNotFound(), a request may belong to a scope that has no sessions.
  const cookieOf = (request: FastifyRequest): SessionCookie => (request.server as { [COOKIE]?: SessionCookie })[COOKIE] ?? outermost

  app.decorateRequest(SESSION, null)
  app.decorateRequest(REPLY, null)
  app.decorateRequest(IS_SENDING, false)
  app.decorateRequest('session', {
    getter () {
      return openOnce(this as SessionRequest, cookieOf(this)).session
    },
    setter () {
      throw invalidArgument('request.session cannot be replaced. To empty it, call request.session.clear().')
    }
  })

  app.addHook('onRequest', (request, reply, done) => {
    (request as SessionRequest)[REPLY] = reply
    done()
  })

  app.addHook('onSend', (request, reply, payload, done) => {
    try {
      saveSession(request as SessionRequest, reply, cookieOf(request))
    } catch (error) {
      discard(payload)
      for (const header of HEADERS_OF_SUCCESS) reply.removeHeader(header)
      reply.code(500)
      return done(error as Error)
    }
    done(null, payload)
  })
}

function openOnce (request: SessionRequest, cookie: SessionCookie): RequestSession {
  const opened = request[SESSION]
  if (opened) return opened
  // First used by an onSend hook that runs after ours.
  if (request[IS_SENDING]) varyOnCookie(headersOf(request[REPLY]!))
  return (request[SESSION] = new RequestSession(request, cookie, cookie.open(request)))
}

function saveSession (request: SessionRequest, reply: FastifyReply, cookie: SessionCookie): void {
  // An earlier hook may have answered before ours ran.
  request[REPLY] = reply
  request[IS_SENDING] = true
  if (!request[SESSION]) {
    const stored = cookie.openForRefresh(request)
    if (stored === undefined) return
    request[SESSION] = new RequestSession(request, cookie, stored)
  }
  request[SESSION].saveOnSend(reply)
}
