import type { FastifyInstance, FastifyRequest } from 'fastify'
import { invalidArgument } from '../../errors.js'
import { addFirstOnRequest, addLastOnSend } from '../../fastify-internals/hooks.js'
import { CookieCodec } from '../cookie/cookie-codec.js'
import { SecureCookieSessionInterface } from '../interface.js'
import { sessionSettings, type SessionOptions } from '../session-options.js'
import { SessionRepository } from '../store/repository.js'
import type { Session } from '../types.js'
import { borrowSerializeCookie } from './cookie-library.js'
import { CookieMode } from './cookie-mode.js'
import { headersOf, varyOnCookie } from './headers.js'
import { IS_SENDING, REPLY, RequestSession, SESSION, type SessionMode, type SessionRequest } from './request-session.js'
import { saveForResponse, saveInLastHook } from './saving.js'
import { HttpCookie } from './http-cookie.js'
import { StoreMode } from './store-mode.js'
import { warningsAbout } from './warnings.js'

const MODE = Symbol('fastify-json-provider.sessionMode')

/** Adds `request.session` and `app.sessionInterface` to this scope. */
export async function enableSessions (app: FastifyInstance, options: SessionOptions): Promise<void> {
  const settings = sessionSettings(options)
  for (const warning of warningsAbout(settings)) app.log.warn(`fastify-json-provider: ${warning}`)

  const isOutermost = !app.hasDecorator(MODE)
  const sessionInterface = new SecureCookieSessionInterface(options)
  app.decorate('sessionInterface', sessionInterface)

  const cookie = new HttpCookie(settings, await borrowSerializeCookie(app))
  const codec = new CookieCodec(settings, sessionInterface.serializer)
  const mode = settings.store === undefined
    ? new CookieMode(cookie, codec)
    : new StoreMode(cookie, new SessionRepository(settings.store, codec))
  app.decorate<unknown>(MODE, mode)

  if (isOutermost) addSessionHooks(app, mode)
  if (mode instanceof StoreMode) addLoadingHook(app, mode)
}

/** After `reply.callNotFound()`, a request may belong to a scope that has no sessions. */
function modeOf (request: FastifyRequest): SessionMode | undefined {
  return (request.server as { [MODE]?: SessionMode })[MODE]
}

function addLoadingHook (app: FastifyInstance, mode: StoreMode): void {
  addFirstOnRequest(app, (anyRequest, reply, done) => {
    const request = anyRequest as SessionRequest
    request[REPLY] = reply
    if (modeOf(request) === mode) mode.load(request, done)
    else done()
  })
}

function addSessionHooks (app: FastifyInstance, outermost: SessionMode): void {
  app.decorateRequest(SESSION, null)
  app.decorateRequest(REPLY, null)
  app.decorateRequest(IS_SENDING, false)
  app.decorateRequest('session', {
    getter () {
      return sessionOf(this as SessionRequest, outermost)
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
    if (mode instanceof StoreMode) addLastOnSend(request, saveInLastHook)

    request[SESSION] ??= mode.openUnused(request) ?? null
    const session = request[SESSION]
    if (session instanceof RequestSession) saveForResponse(session, reply, payload, done)
    else done(null, payload)
  })
}

function sessionOf (request: SessionRequest, outermost: SessionMode): Session {
  request[SESSION] ??= (modeOf(request) ?? outermost).open(request)
  const opened = request[SESSION]
  if (!(opened instanceof RequestSession)) throw opened

  // An onSend hook that runs after ours may be the first to use it.
  const reply = request[REPLY]!
  if (request[IS_SENDING] && !reply.raw.headersSent) varyOnCookie(headersOf(reply))
  return opened.session
}
