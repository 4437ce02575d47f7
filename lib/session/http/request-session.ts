import type { FastifyReply, FastifyRequest } from 'fastify'
import { codedError } from '../../errors.js'
import { createSession, type SessionHost } from '../session.js'
import type { SessionState } from '../session-state.js'
import type { Session } from '../types.js'
import { CookieWriter } from './cookie-writer.js'
import type { HttpCookie } from './http-cookie.js'

export const SESSION = Symbol('fastify-json-provider.session')
export const REPLY = Symbol('fastify-json-provider.reply')
export const IS_SENDING = Symbol('fastify-json-provider.isSending')

/** A request, with the fields that the session hooks add. */
export type SessionRequest = FastifyRequest & {
  /** An error means that loading failed. It is thrown when the app uses the session. */
  [SESSION]: RequestSession | Error | null
  /** Fastify has no way from a request to its reply. */
  [REPLY]: FastifyReply | null
  /** Whether our onSend hook has run. */
  [IS_SENDING]: boolean
}

/** How one Fastify scope opens its sessions: from the cookie itself, or from a store. */
export interface SessionMode {
  /** Opens the session on the first use of `request.session`, unless it was loaded earlier. */
  open (request: SessionRequest): RequestSession
  /** Opens a session that the handler did not use, if its cookie needs renewing. */
  openUnused (request: SessionRequest): RequestSession | undefined
}

/** Connects one request's session data to its reply. Each mode has a subclass that does the saving. */
export abstract class RequestSession<State extends SessionState = SessionState> implements SessionHost {
  protected readonly state: State
  protected readonly cookie: HttpCookie
  protected readonly request: SessionRequest
  #writer: CookieWriter | undefined
  #hasFailed = false
  #session: Session | undefined

  constructor (request: SessionRequest, cookie: HttpCookie, state: State) {
    this.state = state
    this.cookie = cookie
    this.request = request
  }

  /** `request.session`. A session that is only refreshed never needs it. */
  get session (): Session {
    this.#session ??= createSession(this.state, this)
    return this.#session
  }

  /** Saves any change or renewal. With `isRaw`, headers go to the raw response, since the reply may be hijacked. */
  abstract save (reply: FastifyReply, isRaw: boolean): Promise<void> | undefined

  /** Called when an onSend hook changes the session after ours has run. */
  protected abstract changedWhileSending (reply: FastifyReply): void

  /** Records a failed save. Only the first returns true, or the error response would itself fail in the same way. */
  failsResponse (): boolean {
    const isFirst = !this.#hasFailed
    this.#hasFailed = true
    return isFirst
  }

  saveNow (): Promise<void> {
    const reply = this.request[REPLY]
    if (reply === null || reply.raw.headersSent) {
      const advice = 'Call session.save() before the headers are sent, ' +
        'from a handler or a hook that was added after the plugin.'
      throw codedError(Error, 'FST_JSON_SESSION_NOT_SAVED', advice)
    }
    return this.save(reply, true) ?? Promise.resolve()
  }

  changed (): void {
    const reply = this.request[REPLY]
    if (reply?.raw.headersSent === true) warnNotSaved(reply)
    else if (this.request[IS_SENDING]) this.changedWhileSending(reply!)
  }

  protected writerOf (reply: FastifyReply): CookieWriter {
    this.#writer ??= new CookieWriter(reply, this.cookie.name, this.state)
    return this.#writer
  }
}

export function warnNotSaved (reply: FastifyReply): void {
  reply.log.warn(
    'fastify-json-provider: the headers were sent before the session was saved, so the change is not saved. ' +
    'Call session.save() first'
  )
}

export function warnNotRenewed (request: FastifyRequest, error: unknown): void {
  request.log.warn({ err: error }, 'fastify-json-provider: the session could not be renewed')
}
