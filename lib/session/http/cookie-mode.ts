import type { FastifyReply } from 'fastify'
import type { CookieCodec, OpenedCookie } from '../cookie/cookie-codec.js'
import { CookieState, type PendingCookie } from '../cookie/cookie-state.js'
import type { CookieLine } from './cookie-writer.js'
import { routeRenews } from './renewal.js'
import {
  RequestSession, warnNotRenewed, warnNotSaved, type SessionMode, type SessionRequest
} from './request-session.js'
import { checkLength, MAX_COOKIE_BYTES, unlessRefused, type HttpCookie } from './http-cookie.js'

const MAX_REMEMBERED_COOKIES = 4096
/** Enough of a cookie's end to hold a SHA-1 signature, and so to tell cookies apart. */
const FINGERPRINT_LENGTH = 27

/** Sessions that live in their cookie, and are opened on first use. */
export class CookieMode implements SessionMode {
  readonly cookie: HttpCookie
  readonly codec: CookieCodec
  /** Fingerprints of cookies that need no renewal, so that routes which ignore the session skip verifying them. */
  readonly #notPermanent = new Set<string>()

  constructor (cookie: HttpCookie, codec: CookieCodec) {
    this.cookie = cookie
    this.codec = codec
  }

  open (request: SessionRequest): RequestSession {
    const value = this.cookie.valueIn(request)
    const opened = value === undefined ? undefined : unlessRefused(this.codec.open(value), request)
    return new CookieRequestSession(request, this, opened)
  }

  /** Opens a session that the handler did not use, if it is permanent and so needs renewing. */
  openUnused (request: SessionRequest): RequestSession | undefined {
    if (!this.codec.settings.refreshEachRequest) return undefined

    const value = this.cookie.valueIn(request)
    if (value === undefined) return undefined

    const fingerprint = value.slice(-FINGERPRINT_LENGTH)
    if (this.#notPermanent.has(fingerprint) || !routeRenews(request)) return undefined

    const opened = this.#openForRenewal(value, request)
    if (opened === null) return undefined
    if (opened.data._permanent) return new CookieRequestSession(request, this, opened)

    if (this.#notPermanent.size >= MAX_REMEMBERED_COOKIES) this.#notPermanent.clear()
    // Copied, since a slice would keep the whole header alive.
    this.#notPermanent.add(Buffer.from(fingerprint).toString())
    return undefined
  }

  /** A `lifetime` function that fails must not fail the routes that do not use the session. */
  #openForRenewal (value: string, request: SessionRequest): OpenedCookie | null {
    try {
      return unlessRefused(this.codec.open(value), request)
    } catch (error) {
      warnNotRenewed(request, error)
      return null
    }
  }
}

class CookieRequestSession extends RequestSession<CookieState> {
  readonly #codec: CookieCodec
  /** What the last save put in the Set-Cookie header. */
  #written: PendingCookie | undefined

  constructor (request: SessionRequest, mode: CookieMode, opened: OpenedCookie | null | undefined) {
    super(request, mode.cookie, new CookieState(opened, mode.codec))
    this.#codec = mode.codec
  }

  save (reply: FastifyReply, isRaw: boolean): undefined {
    let line: CookieLine | undefined
    try {
      const pending = this.state.pending()
      if (reply.raw.headersSent) {
        if (this.#isUnsaved(pending)) warnNotSaved(reply)
        return
      }

      this.#written = pending
      line = pending && this.#lineFor(pending)
    } finally {
      // A failed save also removes the line of an earlier save, so that the client keeps its old cookie.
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

  #isUnsaved (pending: PendingCookie | undefined): boolean {
    if (pending === undefined || pending.purpose === 'renewal') return false
    return this.#written === undefined || pending.content?.text !== this.#written.content?.text
  }

  #lineFor ({ purpose, content }: PendingCookie): CookieLine | undefined {
    const { cookie, request, state: { attributes, isUsed } } = this
    // For an unused session, `openUnused` has checked the route already.
    if (purpose === 'renewal' && isUsed && !routeRenews(request)) return undefined
    if (content === undefined) return { text: checkLength(cookie.deletionFor(request, attributes)), purpose }

    const value = this.#codec.save(content.text, content.term)
    const text = cookie.lineFor(request, value, content.isPermanent ? content.term : undefined, attributes)
    // Flask sends cookies a little past the limit. Failing to renew one must not lock its user out of every route.
    if (purpose === 'renewal' && text.length > MAX_COOKIE_BYTES) return undefined

    return { text: checkLength(text), purpose }
  }
}
