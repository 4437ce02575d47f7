import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify'
import { invalidArgument } from '../../errors.js'
import { addFirstOnRequest, addLastOnSend, countAsSent } from '../../fastify-internals.js'
import { discard } from '../../values/streams.js'
import { CookieSessions } from '../cookie/cookie-sessions.js'
import { SecureCookieSessionInterface } from '../interface.js'
import { sessionSettings, type SessionOptions } from '../options.js'
import { StoredSessions } from '../store/stored-sessions.js'
import { borrowSerializeCookie } from './cookie-library.js'
import { CookieMode } from './cookie-mode.js'
import { headersOf, varyOnCookie } from './headers.js'
import { IS_SENDING, REPLY, RequestSession, SESSION, type SessionMode, type SessionRequest } from './request-session.js'
import { SessionCookie } from './session-cookie.js'
import { StoredSession, StoreMode } from './store-mode.js'

type Done = (error: Error | null, payload?: unknown) => void

const MODE = Symbol('fastify-json-provider.sessionMode')
const ADVISED_SECRET_BYTES = 32
/** These describe the response that a failed save has replaced. */
const HEADERS_OF_SUCCESS = ['cache-control', 'content-disposition', 'content-encoding', 'etag', 'last-modified', 'location']

/** Adds `request.session` and `app.sessionInterface` to this scope. */
export async function enableSessions (app: FastifyInstance, options: SessionOptions): Promise<void> {
  const settings = sessionSettings(options)
  if (Buffer.byteLength(settings.secret) < ADVISED_SECRET_BYTES) {
    app.log.warn(`fastify-json-provider: the session secret is under ${ADVISED_SECRET_BYTES} bytes, and whoever guesses it can forge sessions. Make one with: openssl rand -hex 32`)
  }
  const isOutermost = !app.hasDecorator(MODE)
  const sessionInterface = new SecureCookieSessionInterface(options)
  app.decorate('sessionInterface', sessionInterface)
  const cookie = new SessionCookie(settings, await borrowSerializeCookie(app))
  const cookieSessions = new CookieSessions(settings, sessionInterface.serializer)
  const mode = settings.store === undefined
    ? new CookieMode(cookie, cookieSessions, settings.refreshEachRequest)
    : new StoreMode(cookie, new StoredSessions(settings.store, settings, cookieSessions))
  app.decorate<unknown>(MODE, mode)
  if (isOutermost) addSessionHooks(app, mode)
  if (mode instanceof StoreMode) {
    addFirstOnRequest(app, (request, reply, done) => {
      (request as SessionRequest)[REPLY] = reply
      if (modeOf(request) === mode) mode.load(request as SessionRequest, done)
      else done()
    })
  }
}

function modeOf (request: FastifyRequest): SessionMode | undefined {
  return (request.server as { [MODE]?: SessionMode })[MODE]
}

function addSessionHooks (app: FastifyInstance, outermost: SessionMode): void {
  app.decorateRequest(SESSION, null)
  app.decorateRequest(REPLY, null)
  app.decorateRequest(IS_SENDING, false)
  app.decorateRequest('session', {
    getter () {
      // After reply.callNotFound(), a request may belong to a scope that has no sessions.
      const opened = (this as SessionRequest)[SESSION] ??= (modeOf(this) ?? outermost).open(this as SessionRequest)
      if (!(opened instanceof RequestSession)) throw opened
      // An onSend hook that runs after ours may be the first to use it.
      const { [IS_SENDING]: isSending, [REPLY]: reply } = this as SessionRequest
      if (isSending && !reply!.raw.headersSent) varyOnCookie(headersOf(reply!))
      return opened.session
    },
    setter () {
      throw invalidArgument('request.session cannot be replaced. To empty it, call request.session.clear().')
    }
  })

  app.addHook('onRequest', (request, reply, done) => {
    (request as SessionRequest)[REPLY] = reply
    done()
  })

  app.addHook('onSend', (anyRequest, reply, payload, done) => {
    const request = anyRequest as SessionRequest
    const mode = modeOf(request) ?? outermost
    // An earlier hook may have answered before ours ran.
    request[REPLY] = reply
    request[IS_SENDING] = true
    if (mode instanceof StoreMode) addLastOnSend(request, saveLateChanges)
    const session = request[SESSION] ??= mode.openUnused(request) ?? null
    if (session instanceof RequestSession) saveForResponse(session, reply, payload, done)
    else done(null, payload)
  })
}

/** A cookie can be rewritten the moment that a later hook changes the session. A store has to be waited for. */
function saveLateChanges (request: FastifyRequest, reply: FastifyReply, payload: unknown, done: Done): void {
  const session = (request as SessionRequest)[SESSION]
  if (session instanceof StoredSession && session.needsLastLook) saveForResponse(session, reply, payload, done)
  else done(null, payload)
}

function saveForResponse (session: RequestSession, reply: FastifyReply, payload: unknown, done: Done): void {
  const fail = (error: Error & { statusCode?: number }): void => {
    // With a 503 the app has met this failure already, by awaiting session.save().
    if (reply.statusCode === error.statusCode || !session.failsResponse()) return done(null, payload)
    discard(payload)
    // Half a response cannot become an error response.
    if (reply.raw.headersSent) {
      reply.log.error({ err: error }, 'fastify-json-provider: the session could not be saved, so the connection is broken')
      reply.raw.destroy(error)
      return
    }
    for (const header of HEADERS_OF_SUCCESS) reply.removeHeader(header)
    reply.code(error.statusCode ?? 500)
    done(error)
  }
  let writing: Promise<void> | undefined
  try {
    writing = session.save(reply, false)
  } catch (error) {
    return fail(error as Error)
  }
  if (writing === undefined) return done(null, payload)
  countAsSent(reply, true)
  writing.then(() => {
    countAsSent(reply, false)
    done(null, payload)
  }, (error: Error) => {
    countAsSent(reply, false)
    fail(error)
  })
}
