import type { FastifyReply } from 'fastify'
import type { CookiePurpose } from '../cookie/cookie-state.js'
import {
  beforeHeadersGo, cookieLines, headersOf, replaceCookie, scopeOf, varyOnCookie, type HeaderTarget
} from './headers.js'

/** A Set-Cookie line. One that holds no change gives way to anyone else who sets the cookie. */
export interface CookieLine {
  text: string
  purpose: CookiePurpose
  /** The time after which it is left out, if the headers have not gone by then. */
  staleAt?: number
}

/** Keeps one reply's `Vary`, and its one line for the session cookie. */
export class CookieWriter {
  readonly #reply: FastifyReply
  readonly #name: string
  #line: CookieLine | undefined
  /** Once Fastify is sending, the reply's headers are the ones that count. */
  #isRaw = true

  constructor (reply: FastifyReply, name: string) {
    this.#reply = reply
    this.#name = name
    beforeHeadersGo(reply.raw, (headers) => this.#finish(headers))
  }

  /** Puts `line` in the place of the one before. With `isRaw` it goes to the raw response, for a hijacked reply. */
  write (line: CookieLine | undefined, isRaw: boolean): void {
    const reply = this.#reply
    if (reply.raw.headersSent) return

    if (!isRaw) this.#isRaw = false
    const headers = this.#isRaw ? reply.raw : headersOf(reply)
    varyOnCookie(headers)
    replaceCookie(headers, this.#line?.text, line?.text)
    this.#line = line
  }

  /** Adds `Vary` alone. */
  vary (isRaw: boolean): void {
    this.write(this.#line, isRaw)
  }

  #finish (headers: HeaderTarget): void {
    varyOnCookie(headers)
    const line = this.#line
    if (line === undefined) return

    const onRaw = cookieLines(this.#reply.raw, this.#name)
    if (isStale(line) || this.#givesWay(line, headers, onRaw)) {
      replaceCookie(headers, line.text, undefined)
      return
    }

    // Cookies that are given to writeHead replace all that the raw response has.
    if (onRaw.includes(line.text)) replaceCookie(headers, line.text, line.text)
  }

  #givesWay ({ text, purpose }: CookieLine, headers: HeaderTarget, onRaw: string[]): boolean {
    if (purpose === 'change') return false

    const others = [...cookieLines(headers, this.#name), ...onRaw].filter((other) => other !== text)
    return purpose === 'renewal' ? others.length > 0 : others.some((other) => scopeOf(other) === scopeOf(text))
  }
}

function isStale ({ staleAt }: CookieLine): boolean {
  return staleAt !== undefined && Date.now() > staleAt
}
