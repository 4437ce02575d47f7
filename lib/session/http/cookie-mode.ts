import type { FastifyReply } from 'fastify'
import type { CookieSessions, OpenedCookie } from '../cookie/cookie-sessions.js'
import { CookieState, type Pending } from '../cookie/state.js'
import type { CookieLine } from './cookie-writer.js'
import { RequestSession, warnNotSaved, type SessionMode, type SessionRequest } from './request-session.js'
import { checkLength, MAX_COOKIE_BYTES, unlessRefused, type SessionCookie } from './session-cookie.js'

const MAX_REMEMBERED_COOKIES = 4096
/** Enough of a cookie's end to hold a SHA-1 signature, and so to tell cookies apart. */
const FINGERPRINT_LENGTH = 27

/** Sessions that live in their cookie, and are opened on first use. */
export class CookieMode implements SessionMode {
  readonly cookie: SessionCookie
  readonly sessions: CookieSessions
  readonly refreshesPermanent: boolean
  /** Cookies that need no refresh, so that routes without sessions need not open them again. Never a source of data. */
  readonly #notPermanent = new Set<string>()

  constructor (cookie: SessionCookie, sessions: CookieSessions, refreshesPermanent: boolean) {
    this.cookie = cookie
    this.sessions = sessions
    this.refreshesPermanent = refreshesPermanent
  }

  open (request: SessionRequest): RequestSession {
    const value = this.cookie.valueIn(request)
    return new CookieSession(request, this, value === undefined ? undefined : unlessRefused(this.sessions.open(value), request))
  }

  /** A permanent session is signed anew although nothing used it. */
  openUnused (request: SessionRequest): RequestSession | undefined {
    const value = this.refreshesPermanent ? this.cookie.valueIn(request) : undefined
    if (value === undefined || this.#notPermanent.has(value.slice(-FINGERPRINT_LENGTH))) return undefined
    const opened = unlessRefused(this.sessions.open(value), request)
    if (opened === null) return undefined
    if (opened.data._permanent) return new CookieSession(request, this, opened)
    if (this.#notPermanent.size >= MAX_REMEMBERED_COOKIES) this.#notPermanent.clear()
    // Copied, since a slice would keep the whole header alive.
    this.#notPermanent.add(Buffer.from(value.slice(-FINGERPRINT_LENGTH)).toString())
    return undefined
  }
}

class CookieSession extends RequestSession<CookieState> {
  readonly #mode: CookieMode
  /** What the line that we last wrote stands for. */
  #written: Pending | undefined

  constructor (request: SessionRequest, mode: CookieMode, opened: OpenedCookie | null | undefined) {
    super(request, mode.cookie, new CookieState(opened, mode.sessions.serializer))
    this.#mode = mode
  }

  save (reply: FastifyReply, isRaw: boolean): undefined {
    let line: CookieLine | undefined
    try {
      const pending = this.state.pending(this.#mode.refreshesPermanent)
      if (!reply.raw.headersSent) line = (this.#written = pending) && this.#lineFor(pending!)
      else if (pending?.isRefresh === false && (this.#written === undefined || pending.text !== this.#written.text)) warnNotSaved(reply)
    } finally {
      // A failed save also takes back an earlier one, so that the client keeps its old cookie.
      this.writerOf(reply).write(line, isRaw)
    }
  }

  protected changedWhileSending (reply: FastifyReply): void {
    try {
      this.save(reply, false)
    } catch (error) {
      if (this.failsResponse()) throw error
    }
  }

  #lineFor ({ text, isRefresh, isRepeat, isPermanent }: Pending): CookieLine | undefined {
    const line = this.cookie.lineFor(this.request, text === undefined ? undefined : this.#mode.sessions.save(text), isPermanent, this.state.attributes)
    // Flask sends cookies a little past the limit. Failing to renew one must not lock its user out of every route.
    return isRefresh && line.length > MAX_COOKIE_BYTES ? undefined : { text: checkLength(line), isRenewal: isRefresh, isRepeat }
  }
}
