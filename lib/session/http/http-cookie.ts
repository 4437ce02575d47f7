import type { FastifyRequest } from 'fastify'
import type { Refusal } from '../cookie/opened.js'
import { endOf, type Term } from '../lifetime.js'
import { sessionTooLarge } from '../limits.js'
import type { CookieAttributes, SessionSettings } from '../session-options.js'
import { readCookie } from './cookie-header.js'
import type { SerializeCookie } from './cookie-library.js'

/** Werkzeug's limit for a whole Set-Cookie value. Browsers drop a larger cookie without a word. */
export const MAX_COOKIE_BYTES = 4093

/** A `lifetime` function or `maxLifetime` gives several expiry times within one second. */
const MAX_CACHED_ENDINGS = 16

const DELETION: CookieAttributes = { expires: new Date(0), maxAge: 0 }

/** The HTTP side of one scope's session cookie: reads the Cookie header, and builds Set-Cookie lines. */
export class HttpCookie {
  readonly name: string
  readonly settings: SessionSettings
  readonly #serializeCookie: SerializeCookie
  /** The attributes that follow the value, by the second of their `Expires`. Formatting them is slow. */
  readonly #endings = { http: new Map<number | undefined, string>(), https: new Map<number | undefined, string>() }

  constructor (settings: SessionSettings, serializeCookie: SerializeCookie) {
    this.name = settings.cookieName
    this.settings = settings
    this.#serializeCookie = serializeCookie
    // Throws at start-up if @fastify/cookie refuses an attribute.
    this.#cachedEnding(undefined, false)
  }

  valueIn (request: FastifyRequest): string | undefined {
    return readCookie(request.headers.cookie, this.name)
  }

  /** The line that sets the cookie. Only a permanent session has a `term`, which gives `Expires`. */
  lineFor (request: FastifyRequest, value: string, term: Term | undefined, attributes?: CookieAttributes): string {
    const isHttps = request.protocol === 'https'
    const second = term && Math.floor(endOf(term, this.settings) / 1000)
    const ending = attributes ? this.#endingOf(second, isHttps, attributes) : this.#cachedEnding(second, isHttps)
    return `${this.name}=${value}${ending}`
  }

  /** The line that deletes the cookie. */
  deletionFor (request: FastifyRequest, attributes?: CookieAttributes): string {
    return this.lineFor(request, '', undefined, { ...attributes, ...DELETION })
  }

  #cachedEnding (second: number | undefined, isHttps: boolean): string {
    const cache = isHttps ? this.#endings.https : this.#endings.http
    const cached = cache.get(second)
    if (cached !== undefined) return cached

    if (cache.size >= MAX_CACHED_ENDINGS) cache.clear()
    const ending = this.#endingOf(second, isHttps)
    cache.set(second, ending)
    return ending
  }

  /** The part of a Set-Cookie line after the value, for a cookie that expires at this Unix `second`. */
  #endingOf (second: number | undefined, isHttps: boolean, overrides?: CookieAttributes): string {
    const expires = second === undefined ? undefined : new Date(second * 1000)
    const attributes = { expires, ...this.settings.cookie, ...overrides }
    const secure = attributes.secure === 'auto' ? isHttps || needsSecure(this.name, attributes) : attributes.secure
    return this.#serializeCookie(this.name, '', { ...attributes, secure }).slice(this.name.length + 1)
  }
}

/** Throws if a browser would drop the line for its length. */
export function checkLength (line: string): string {
  if (line.length > MAX_COOKIE_BYTES) throw sessionTooLarge('cookie', line.length, MAX_COOKIE_BYTES)
  return line
}

/** Returns `opened`. If the cookie was refused, logs the reason and returns `null`. */
export function unlessRefused<Found extends object> (opened: Found | Refusal, request: FastifyRequest): Found | null {
  if (!('refusal' in opened)) return opened

  request.log.debug(`fastify-json-provider: ignored the session cookie, because ${opened.refusal}`)
  return null
}

/** Browsers drop these cookies unless they are `Secure`, also when a proxy hides HTTPS from us. */
export function needsSecure (name: string, { sameSite, partitioned }: CookieAttributes): boolean {
  return /^__(?:secure|host)-/i.test(name) || partitioned === true || String(sameSite).toLowerCase() === 'none'
}
