import { asError, codedError } from '../../errors.js'
import type { SessionRepository } from '../store/repository.js'
import { SESSION, type RequestSession, type SessionMode, type SessionRequest } from './request-session.js'
import { unlessRefused, type HttpCookie } from './http-cookie.js'
import { StoreRequestSession } from './store-request-session.js'

/** Sessions that live in a store, and are loaded before the app's hooks run. */
export class StoreMode implements SessionMode {
  readonly #cookie: HttpCookie
  readonly #repository: SessionRepository

  constructor (cookie: HttpCookie, repository: SessionRepository) {
    this.#cookie = cookie
    this.#repository = repository
  }

  /** Loads the request's session, if it has a cookie. */
  load (request: SessionRequest, done: () => void): void {
    const value = this.#cookie.valueIn(request)
    if (value === undefined || isSkipped(request)) return done()

    this.#load(request, value).then(done)
  }

  open (request: SessionRequest): RequestSession {
    const hasNothingToLoad = this.#cookie.valueIn(request) === undefined && !isSkipped(request)
    if (hasNothingToLoad) return new StoreRequestSession(request, this.#cookie, this.#repository, undefined)

    // An empty session would look like a logout, and saving it would be one.
    const message = 'The session has not been loaded for this route. ' +
      'Remove config.session: false from it, or do not use request.session.'
    throw codedError(Error, 'FST_JSON_SESSION_NOT_LOADED', message)
  }

  openUnused (): undefined {}

  /** A failure is kept, and thrown only if the app uses the session. */
  async #load (request: SessionRequest, value: string): Promise<void> {
    try {
      const loaded = unlessRefused(await this.#repository.load(value), request)
      request[SESSION] = new StoreRequestSession(request, this.#cookie, this.#repository, loaded)
    } catch (error) {
      request[SESSION] = asError(error)
    }
  }
}

function isSkipped (request: SessionRequest): boolean {
  return request.routeOptions.config.session === false
}
