import type { FastifyRequest } from 'fastify'
import { openSession, type Stored } from '../interface.js'
import type { CookieAttributes, SessionSettings } from '../options.js'
import { sessionTooLarge } from '../cookie/signed-cookie.js'
import type { SessionState } from '../state.js'
import type { SessionStore } from '../cookie/format.js'
import type { TaggedJSONSerializer } from '../../tagged/serializer.js'
import { readCookie } from './cookie-header.js'
import type { SerializeCookie } from './cookie-library.js'
import type { CookieLine } from './cookie-writer.js'

/** Werkzeug's limit for a whole Set-Cookie value. Browsers drop a larger cookie without a word. */
const MAX_COOKIE_BYTES = 4093
const MAX_REMEMBERED_COOKIES = 4096
/** Enough of a cookie's end to hold a SHA-1 signature, and so to tell cookies apart. */
const FINGERPRINT_LENGTH = 27

const DELETION: CookieAttributes = { expires: new Date(0), maxAge: 0 }

/** One scope's session cookie: from the Cookie header to data, and from data to a Set-Cookie line. */
export class SessionCookie {
  readonly name: string
  readonly serializer: TaggedJSONSerializer
  readonly #settings: SessionSettings
  readonly #store: SessionStore
  readonly #serializeCookie: SerializeCookie
  readonly #usualEndings: { http: string, https: string }
  /** Cookies that need no refresh, so that routes without sessions need not open them again. Never a source of data. */
  readonly #notPermanent = new Set<string>()

  constructor (settings: SessionSettings, store: SessionStore, serializer: TaggedJSONSerializer, serializeCookie: SerializeCookie) {
    this.serializer = serializer
    this.#settings = settings
    this.#store = store
    this.#serializeCookie = serializeCookie
    this.name = settings.cookieName
    this.#usualEndings = { http: this.#endingOf(settings.cookie, false), https: this.#endingOf(settings.cookie, true) }
  }

  /** The request's session: `null` if its cookie does not open, and `undefined` if it has none. */
  open (request: FastifyRequest): Stored | null | undefined {
    const value = this.#valueIn(request)
    return value === undefined ? undefined : this.#openValue(value, request)
  }

  /** The request's session, if it must be signed anew although nothing used it. */
  openForRefresh (request: FastifyRequest): Stored | undefined {
    const value = this.#settings.refreshEachRequest ? this.#valueIn(request) : undefined
    if (value === undefined || this.#notPermanent.has(value.slice(-FINGERPRINT_LENGTH))) return undefined
    const stored = this.#openValue(value, request)
    if (stored === null) return undefined
    if (stored.data._permanent) return stored
    if (this.#notPermanent.size >= MAX_REMEMBERED_COOKIES) this.#notPermanent.clear()
    // Copied, since a slice would keep the whole header alive.
    this.#notPermanent.add(Buffer.from(value.slice(-FINGERPRINT_LENGTH)).toString())
    return undefined
  }

  /** The Set-Cookie line that saves or deletes the session, if one is due. */
  lineFor (state: SessionState, request: FastifyRequest): CookieLine | undefined {
    const pending = state.pending(this.#settings.refreshEachRequest)
    if (pending === undefined) return undefined
    const isHttps = request.protocol === 'https'
    const isDeletion = pending.action === 'delete'
    const expiry = pending.action === 'refresh' || state.isPermanent ? { expires: new Date(Date.now() + this.#settings.lifetime * 1000) } : undefined
    const ending = !isDeletion && expiry === undefined && state.attributes === undefined
      ? this.#usualEndings[isHttps ? 'https' : 'http']
      : this.#endingOf({ ...expiry, ...this.#settings.cookie, ...state.attributes, ...(isDeletion ? DELETION : undefined) }, isHttps)
    const line = `${this.#settings.cookieName}=${isDeletion ? '' : this.#store.save(pending.text)}${ending}`
    if (line.length <= MAX_COOKIE_BYTES) return { text: line, isRenewal: pending.action === 'refresh' }
    // Flask sends cookies a little past the limit. Failing to renew one must not lock its user out of every route.
    if (pending.action === 'refresh') return undefined
    throw sessionTooLarge('cookie', line.length, MAX_COOKIE_BYTES)
  }

  /** The part of a Set-Cookie line after the value. */
  #endingOf (attributes: CookieAttributes, isHttps: boolean): string {
    const { cookieName } = this.#settings
    const secure = attributes.secure === 'auto' ? isHttps || needsSecure(cookieName, attributes) : attributes.secure
    return this.#serializeCookie(cookieName, '', { ...attributes, secure }).slice(cookieName.length + 1)
  }

  #valueIn (request: FastifyRequest): string | undefined {
    return readCookie(request.headers.cookie, this.name)
  }

  #openValue (value: string, request: FastifyRequest): Stored | null {
    const opened = openSession(value, this.#store, this.serializer)
    if (!('refusal' in opened)) return opened
    request.log.debug(`fastify-json-provider: ignored the session cookie, because ${opened.refusal}`)
    return null
  }
}

/** Browsers drop these cookies unless they are `Secure`, also when a proxy hides HTTPS from us. */
function needsSecure (name: string, { sameSite, partitioned }: CookieAttributes): boolean {
  return /^__(?:secure|host)-/i.test(name) || partitioned === true || String(sameSite).toLowerCase() === 'none'
}
