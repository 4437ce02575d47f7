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

  constructor (reply: FastifyReply, name: string) {
    this.#reply = reply
    this.#name = name
    beforeHeadersGo(reply.raw, (headers) => {
      varyOnCookie(headers)
      if (this.#isOverruled(headers) || this.#isOverruled(reply.raw)) replaceCookie(headers, this.#line!.text, undefined)
    })
  }

  /** Puts `line` in the place of the one before. With `isRaw` it goes to the raw response, which a hijacked reply needs. */
  write (line: CookieLine | undefined, isRaw = false): void {
    const reply = this.#reply
    const headers = isRaw ? reply.raw : headersOf(reply)
    varyOnCookie(headers)
    replaceCookie(headers, this.#line?.text, line?.text)
    this.#line = line
  }

  #isOverruled (headers: HeaderTarget): boolean {
    return this.#line?.isRenewal === true && setsCookie(headers, this.#name, this.#line.text)
  }
}
