import { asError, codedError } from '../../errors.js'
import type { StoredSessions } from '../store/stored-sessions.js'
import { SESSION, type RequestSession, type SessionMode, type SessionRequest } from './request-session.js'
import { unlessRefused, type SessionCookie } from './session-cookie.js'
import { StoredSession } from './stored-session.js'

/** Sessions that live in a store, and are loaded before the app's hooks run. */
export class StoreMode implements SessionMode {
  readonly #cookie: SessionCookie
  readonly #sessions: StoredSessions

  constructor (cookie: SessionCookie, sessions: StoredSessions) {
    this.#cookie = cookie
    this.#sessions = sessions
  }

  /** Loads the request's session, if it has a cookie. */
  load (request: SessionRequest, done: () => void): void {
    const value = this.#cookie.valueIn(request)
    if (value === undefined || isSkipped(request)) return done()

    this.#load(request, value).then(done)
  }

  open (request: SessionRequest): RequestSession {
    const hasNothingToLoad = this.#cookie.valueIn(request) === undefined && !isSkipped(request)
    if (hasNothingToLoad) return new StoredSession(request, this.#cookie, this.#sessions, undefined)

    // An empty session would look like a logout, and saving it would be one.
    const message = 'The session has not been loaded for this route. ' +
      'Remove config.session: false from it, or do not use request.session.'
    throw codedError(Error, 'FST_JSON_SESSION_NOT_LOADED', message)
  }

  openUnused (): undefined {}

  /** A failure is kept until the app uses the session. */
  async #load (request: SessionRequest, value: string): Promise<void> {
    try {
      const loaded = unlessRefused(await this.#sessions.load(value), request)
      request[SESSION] = new StoredSession(request, this.#cookie, this.#sessions, loaded)
    } catch (error) {
      request[SESSION] = asError(error)
    }
  }
}

function isSkipped (request: SessionRequest): boolean {
  return request.routeOptions.config.session === false
}
