import type { FastifyReply } from 'fastify'
import { beforeHeadersGo, headersOf, replaceCookie, setsCookie, varyOnCookie, type HeaderTarget } from './headers.js'

/** A Set-Cookie line. A renewal only repeats what the client has, and gives way to anyone else who sets the cookie. */
export interface CookieLine {
  text: string
  isRenewal: boolean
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
    beforeHeadersGo(reply.raw, (headers) => {
      varyOnCookie(headers)
      if (this.#isOverruled(headers) || this.#isOverruled(reply.raw)) replaceCookie(headers, this.#line!.text, undefined)
    })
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

  #isOverruled (headers: HeaderTarget): boolean {
    return this.#line?.isRenewal === true && setsCookie(headers, this.#name, this.#line.text)
  }
}
