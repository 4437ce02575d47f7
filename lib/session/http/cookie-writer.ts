import type { FastifyReply } from 'fastify'
import type { CookiePurpose } from '../cookie/cookie-state.js'
import type { SessionState } from '../session-state.js'
import {
  onWriteHead, cookieLines, headersOf, replaceCookie, scopeOf, varyOnCookie, type HeaderTarget
} from './headers.js'
import { isPublic } from './renewal.js'

/** A Set-Cookie line. Unless its purpose is a `change`, it may still be left out when the headers are sent. */
export interface CookieLine {
  text: string
  purpose: CookiePurpose
  /** The line is left out if the headers are sent after this time. */
  staleAt?: number
  /** Called if a renewal is left out because the response is public. */
  onWithheld?: () => void
}

/** Maintains one reply's `Vary` header, and its single Set-Cookie line for the session. */
export class CookieWriter {
  readonly #reply: FastifyReply
  readonly #name: string
  readonly #state: SessionState
  #line: CookieLine | undefined
  /** Whether to write to the raw response. Once Fastify is sending, the reply's headers override those. */
  #isRaw = true

  constructor (reply: FastifyReply, name: string, state: SessionState) {
    this.#reply = reply
    this.#name = name
    this.#state = state
    onWriteHead(reply.raw, (headers) => this.#finish(headers))
  }

  /** Replaces the previous line with `line`. With `isRaw` it goes to the raw response, for a hijacked reply. */
  write (line: CookieLine | undefined, isRaw: boolean): void {
    const reply = this.#reply
    if (reply.raw.headersSent) return

    if (!isRaw) this.#isRaw = false
    const headers = this.#isRaw ? reply.raw : headersOf(reply)
    if (this.#state.isUsed) varyOnCookie(headers)
    replaceCookie(headers, this.#line?.text, line?.text)
    this.#line = line
  }

  /** Adds `Vary`, and leaves the line as it is. */
  vary (isRaw: boolean): void {
    this.write(this.#line, isRaw)
  }

  /** Runs as the headers are sent, when no hook can change them any more. */
  #finish (headers: HeaderTarget): void {
    const line = this.#line
    const isWithheld = line?.purpose === 'renewal' && isPublic(headers)
    if (this.#state.isUsed || (line !== undefined && !isWithheld)) varyOnCookie(headers)
    if (line === undefined) return

    if (isWithheld) line.onWithheld?.()
    const onRaw = cookieLines(this.#reply.raw, this.#name)
    if (isWithheld || isStale(line) || this.#yieldsToOther(line, headers, onRaw)) {
      replaceCookie(headers, line.text, undefined)
      return
    }

    // Cookies that are passed to writeHead replace all those of the raw response, so ours is added to them.
    if (onRaw.includes(line.text)) replaceCookie(headers, line.text, line.text)
  }

  /** Unchanged data must not overwrite a session cookie that someone else sets, such as a proxied back end. */
  #yieldsToOther ({ text, purpose }: CookieLine, headers: HeaderTarget, onRaw: string[]): boolean {
    const isAlone = onRaw.length === 0 && headers.getHeader('set-cookie') === text
    if (purpose === 'change' || isAlone) return false

    const others = [...cookieLines(headers, this.#name), ...onRaw].filter((other) => other !== text)
    return purpose === 'renewal' ? others.length > 0 : others.some((other) => scopeOf(other) === scopeOf(text))
  }
}

function isStale ({ staleAt }: CookieLine): boolean {
  return staleAt !== undefined && Date.now() > staleAt
}
