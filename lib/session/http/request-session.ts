import type { FastifyReply, FastifyRequest } from 'fastify'
import { codedError } from '../../errors.js'
import type { Stored } from '../interface.js'
import { createSession, type SessionHost } from '../session.js'
import { SessionState } from '../state.js'
import type { Session } from '../types.js'
import { CookieWriter, type CookieLine } from './cookie-writer.js'
import type { SessionCookie } from './session-cookie.js'

export const SESSION = Symbol('fastify-json-provider.session')
export const REPLY = Symbol('fastify-json-provider.reply')
export const IS_SENDING = Symbol('fastify-json-provider.isSending')

/** What sessions keep on a request. */
export type SessionRequest = FastifyRequest & {
  [SESSION]: RequestSession | null
  /** Fastify has no way from a request to its reply. */
  [REPLY]: FastifyReply | null
  /** Whether our onSend hook has run. */
  [IS_SENDING]: boolean
}

/** An opened session, tied to its request's headers. */
export class RequestSession implements SessionHost {
  readonly #state: SessionState
  readonly #cookie: SessionCookie
  readonly #request: SessionRequest
  #writer: CookieWriter | undefined
  #hasFailed = false
  #session: Session | undefined

  constructor (request: SessionRequest, cookie: SessionCookie, stored: Stored | null | undefined) {
    this.#state = new SessionState(stored, cookie.serializer)
    this.#cookie = cookie
    this.#request = request
  }

  /** `request.session`. A session that is only refreshed never needs it. */
  get session (): Session {
    return (this.#session ??= createSession(this.#state, this))
  }

  /** Saves into a reply that is being sent. Only the first failure throws, so that its error response can go out. */
  saveOnSend (reply: FastifyReply): void {
    try {
      this.#write(reply, false)
    } catch (error) {
      if (this.#hasFailed) return
      this.#hasFailed = true
      throw error
    }
  }

  saveNow (): void {
    const reply = this.#request[REPLY]
    if (reply === null || reply.raw.headersSent) {
      const advice = 'Call session.save() before the headers are sent, from a handler or a hook that was added after the plugin.'
      throw codedError(Error, 'FST_JSON_SESSION_NOT_SAVED', advice)
    }
    this.#write(reply, true)
  }

  changed (): void {
    const reply = this.#request[REPLY]
    if (reply?.raw.headersSent === true) reply.log.warn('fastify-json-provider: the session changed after the headers were sent, so the change is not saved')
    // The change comes from an onSend hook that runs after ours.
    else if (this.#request[IS_SENDING]) this.saveOnSend(reply!)
  }

  #write (reply: FastifyReply, isRaw: boolean): void {
    if (reply.raw.headersSent) return
    let line: CookieLine | undefined
    try {
      line = this.#cookie.lineFor(this.#state, this.#request)
    } finally {
      // A failed save also takes back an earlier one, so that the client keeps its old cookie.
      (this.#writer ??= new CookieWriter(reply, this.#cookie.name)).write(line, isRaw)
    }
  }
}
