import type { FastifyReply } from 'fastify'
import { codedError } from '../../errors.js'
import { StoredState, type Save } from '../store/state.js'
import type { Loaded, StoredSessions } from '../store/stored-sessions.js'
import type { CookieLine } from './cookie-writer.js'
import { RequestSession, SESSION, warnNotSaved, type SessionMode, type SessionRequest } from './request-session.js'
import { checkLength, unlessRefused, type SessionCookie } from './session-cookie.js'

/** Sessions that live in a store, and are loaded before the app's hooks run. */
export class StoreMode implements SessionMode {
  readonly #cookie: SessionCookie
  readonly #sessions: StoredSessions

  constructor (cookie: SessionCookie, sessions: StoredSessions) {
    this.#cookie = cookie
    this.#sessions = sessions
  }

  /** Loads the request's session, if it has a cookie. A failure is kept until the app uses the session. */
  load (request: SessionRequest, done: () => void): void {
    const value = this.#cookie.valueIn(request)
    if (value === undefined || isSkipped(request)) return done()
    const finish = (session: RequestSession | Error): void => {
      request[SESSION] = session
      done()
    }
    this.#sessions.load(value).then((loaded) => this.#sessionOf(request, unlessRefused(loaded, request))).then(finish, finish)
  }

  open (request: SessionRequest): RequestSession {
    if (this.#cookie.valueIn(request) === undefined && !isSkipped(request)) return this.#sessionOf(request, undefined)
    // An empty session would look like a logout, and saving it would be one.
    throw codedError(Error, 'FST_JSON_SESSION_NOT_LOADED', 'The session has not been loaded for this route. Remove config.session: false from it, or do not use request.session.')
  }

  openUnused (): undefined {}

  #sessionOf (request: SessionRequest, loaded: Loaded | null | undefined): RequestSession {
    return new StoredSession(request, this.#cookie, new StoredState(loaded, this.#sessions))
  }
}

function isSkipped (request: SessionRequest): boolean {
  return request.routeOptions.config.session === false
}

export class StoredSession extends RequestSession<StoredState> {
  /** Whether something has happened since the last save for the response. */
  needsLastLook = true
  /** The writes so far, one after the other. After a failure it stays rejected. */
  #writes: Promise<void> | undefined
  #hasEnded = false
  #isLoggedOut = false
  /** The line of the last write that is known to have worked. */
  #confirmed: CookieLine | undefined
  #isBroken = false
  #isUnchecked = false

  save (reply: FastifyReply, isRaw: boolean): Promise<void> | undefined {
    this.needsLastLook = isRaw
    if (this.#isBroken || this.#hasEnded) return this.#writes
    if (this.state.isUsed) this.writerOf(reply).vary(isRaw)
    // An earlier save() has written the cookie, and the session may have ended since.
    const save = this.state.takeSave() ?? (this.#isUnchecked && !isRaw && !reply.raw.headersSent ? this.state.takeCheck() : undefined)
    if (save === undefined) return this.#writes
    this.#isUnchecked = isRaw
    // The id is the client's already, so such a write needs no header. A logout is carried out either way.
    if (reply.raw.headersSent && !save.keepsId && save.cookieValue !== undefined) warnNotSaved(reply)
    const line = { text: checkLength(this.cookie.lineFor(this.request, save.cookieValue, save.isPermanent, this.state.attributes)), isRenewal: save.keepsId }
    this.writerOf(reply).write(line, isRaw)
    const commit = (): Promise<void> => this.#commit(save, line, reply, isRaw)
    const writes = (this.#writes = this.#writes?.then(commit) ?? commit())
    // `session.save()` need not be awaited: the response reports a failure too, unless it is hijacked.
    if (isRaw) writes.catch((error: unknown) => reply.log.error({ err: error }, 'fastify-json-provider: session.save() failed'))
    return writes
  }

  protected changedWhileSending (): void {
    this.needsLastLook = true
  }

  async #commit (save: Save, line: CookieLine, reply: FastifyReply, isRaw: boolean): Promise<void> {
    try {
      this.#hasEnded ||= !await save.commit()
      if (!this.#hasEnded) {
        this.#confirmed = line
        return
      }
      // The session may only have moved to another id, which the client has by now. A logout must take that too.
      this.#isLoggedOut ||= save.isLogout
      const deletion = { text: this.cookie.lineFor(this.request, undefined, false, this.state.attributes), isRenewal: false }
      this.writerOf(reply).write(this.#isLoggedOut ? deletion : undefined, isRaw)
    } catch (error) {
      // An earlier write may have ended the id that the client has, so its line stays.
      this.writerOf(reply).write(this.#confirmed, isRaw)
      if (save.isRenewal) return reply.log.warn({ err: error }, 'fastify-json-provider: the session could not be renewed')
      this.#isBroken = true
      throw error
    }
  }
}
