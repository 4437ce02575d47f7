import type { FastifyReply } from 'fastify'
import { beforeHeadersGo, cookieLines, headersOf, replaceCookie, scopeOf, varyOnCookie, type HeaderTarget } from './headers.js'

/** A Set-Cookie line. One that only repeats what the client has gives way to anyone else who sets the cookie. */
export interface CookieLine {
  text: string
  /** Whether nothing is lost without it. */
  isRenewal: boolean
  /** Whether the app has asked for it with no change to the data, as it may to move the cookie to another path or domain. */
  isRepeat?: boolean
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

  /** Puts `line` in the place of the one before. With `isRaw` it goes to the raw response, which a hijacked reply needs. */
  write (line: CookieLine | undefined, isRaw: boolean): void {
    const reply = this.#reply
    if (reply.raw.headersSent) return
    this.#isRaw &&= isRaw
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
    const isOverruled = (line.isRenewal || line.isRepeat === true) &&
      [...cookieLines(headers, this.#name), ...onRaw].some((other) => other !== line.text && (line.isRenewal || scopeOf(other) === scopeOf(line.text)))
    // Cookies that are given to writeHead replace all that the raw response has.
    if (isOverruled || onRaw.includes(line.text)) replaceCookie(headers, line.text, isOverruled ? undefined : line.text)
  }
}
