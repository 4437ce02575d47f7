import { Readable } from 'node:stream'
import type { FastifyInstance, FastifyReply } from 'fastify'
import { invalidArgument } from '../errors.js'
import { SecureCookieSessionInterface } from '../session/interface.js'
import { sessionSettings, type SessionOptions } from '../session/options.js'
import { SignedCookieStore } from '../session/signed-cookie-store.js'
import { borrowCookieCodec } from './cookies.js'
import { headersOf, varyOnCookie } from './headers.js'
import { IS_SENDING, REPLY, RequestSession, SESSION, type SessionRequest } from './request-session.js'
import { SessionCookie } from './session-cookie.js'

const COOKIE = Symbol('fastify-json-provider.sessionCookie')
const ADVISED_SECRET_BYTES = 32

/** Adds `request.session` and `app.sessionInterface` to this scope. */
export async function enableSessions (app: FastifyInstance, options: SessionOptions): Promise<void> {
  const settings = sessionSettings(options)
  if (Buffer.byteLength(settings.secret) < ADVISED_SECRET_BYTES) {
    app.log.warn(`fastify-json-provider: the session secret is under ${ADVISED_SECRET_BYTES} bytes, and whoever guesses it can forge sessions. Make one with: openssl rand -hex 32`)
  }
  const isOutermost = !app.hasDecorator(COOKIE)
  const sessionInterface = new SecureCookieSessionInterface(options)
  app.decorate('sessionInterface', sessionInterface)
  app.decorate(COOKIE, new SessionCookie(settings, new SignedCookieStore(settings), sessionInterface.serializer, await borrowCookieCodec(app)))
  if (!isOutermost) return

  app.decorateRequest(SESSION, null)
  app.decorateRequest(REPLY, null)
  app.decorateRequest(IS_SENDING, false)
  app.decorateRequest('session', {
    getter () {
      return openOnce(this as SessionRequest).session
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
      saveSession(request as SessionRequest, reply)
    } catch (error) {
      if (payload instanceof Readable) payload.destroy()
      reply.code(500).removeHeader('location')
      return done(error as Error)
    }
    done(null, payload)
  })
}

function cookieOf (request: SessionRequest): SessionCookie {
  return (request.server as unknown as Record<typeof COOKIE, SessionCookie>)[COOKIE]
}

function openOnce (request: SessionRequest): RequestSession {
  const opened = request[SESSION]
  if (opened) return opened
  const cookie = cookieOf(request)
  // First used by an onSend hook that runs after ours.
  if (request[IS_SENDING]) varyOnCookie(headersOf(request[REPLY]!))
  return (request[SESSION] = new RequestSession(request, cookie, cookie.open(request)))
}

function saveSession (request: SessionRequest, reply: FastifyReply): void {
  // An earlier hook may have answered before ours ran.
  request[REPLY] = reply
  request[IS_SENDING] = true
  if (!request[SESSION]) {
    const cookie = cookieOf(request)
    const stored = cookie.openForRefresh(request)
    if (stored === undefined) return
    request[SESSION] = new RequestSession(request, cookie, stored)
  }
  request[SESSION].saveOnSend(reply)
}
