import type { FastifyRequest } from 'fastify'
import type { Refusal } from '../cookie/age.js'
import { sessionTooLarge } from '../limits.js'
import type { CookieAttributes, SessionSettings } from '../options.js'
import { readCookie } from './cookie-header.js'
import type { SerializeCookie } from './cookie-library.js'

/** Werkzeug's limit for a whole Set-Cookie value. Browsers drop a larger cookie without a word. */
export const MAX_COOKIE_BYTES = 4093

const DELETION: CookieAttributes = { expires: new Date(0), maxAge: 0 }

/** One scope's session cookie: its value in a request, and its Set-Cookie line. */
export class SessionCookie {
  readonly name: string
  readonly #settings: SessionSettings
  readonly #serializeCookie: SerializeCookie
  readonly #usualEndings: { http: string, https: string }

  constructor (settings: SessionSettings, serializeCookie: SerializeCookie) {
    this.name = settings.cookieName
    this.#settings = settings
    this.#serializeCookie = serializeCookie
    this.#usualEndings = { http: this.#endingOf(settings.cookie, false), https: this.#endingOf(settings.cookie, true) }
  }

  valueIn (request: FastifyRequest): string | undefined {
    return readCookie(request.headers.cookie, this.name)
  }

  /** The line that sets the cookie to `value`, or with none deletes it. */
  lineFor (request: FastifyRequest, value: string | undefined, isPermanent: boolean, attributes: CookieAttributes | undefined): string {
    const isHttps = request.protocol === 'https'
    if (value !== undefined && !isPermanent && attributes === undefined) return `${this.name}=${value}${this.#usualEndings[isHttps ? 'https' : 'http']}`
    const expiry = isPermanent ? { expires: new Date(Date.now() + this.#settings.lifetime * 1000) } : undefined
    return `${this.name}=${value ?? ''}${this.#endingOf({ ...expiry, ...this.#settings.cookie, ...attributes, ...(value === undefined ? DELETION : undefined) }, isHttps)}`
  }

  /** The part of a Set-Cookie line after the value. */
  #endingOf (attributes: CookieAttributes, isHttps: boolean): string {
    const secure = attributes.secure === 'auto' ? isHttps || needsSecure(this.name, attributes) : attributes.secure
    return this.#serializeCookie(this.name, '', { ...attributes, secure }).slice(this.name.length + 1)
  }
}

/** Refuses a line that a browser would drop. */
export function checkLength (line: string): string {
  if (line.length > MAX_COOKIE_BYTES) throw sessionTooLarge('cookie', line.length, MAX_COOKIE_BYTES)
  return line
}

/** What a cookie opened to, or `null` with the reason in the log. */
export function unlessRefused<Opened extends object> (opened: Opened | Refusal, request: FastifyRequest): Opened | null {
  if (!('refusal' in opened)) return opened
  request.log.debug(`fastify-json-provider: ignored the session cookie, because ${opened.refusal}`)
  return null
}

/** Browsers drop these cookies unless they are `Secure`, also when a proxy hides HTTPS from us. */
function needsSecure (name: string, { sameSite, partitioned }: CookieAttributes): boolean {
  return /^__(?:secure|host)-/i.test(name) || partitioned === true || String(sameSite).toLowerCase() === 'none'
}
