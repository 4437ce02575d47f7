import type { FastifyReply } from 'fastify'
import { invalidArgument } from '../../errors.js'
import { isObject } from '../../values/objects.js'
import { endOf } from '../lifetime.js'
import { SessionMachine, type Operation } from '../store/machine.js'
import type { SessionRecord } from '../store/record.js'
import { StoreState } from '../store/store-state.js'
import type { LoadedSession, SessionRepository } from '../store/repository.js'
import type { CookieLine } from './cookie-writer.js'
import { RequestSession, SESSION, warnNotRenewed, warnNotSaved, type SessionRequest } from './request-session.js'
import { checkLength, type HttpCookie } from './http-cookie.js'

/** A slow stream sends its headers long after the store was asked. By then the browser may belong to someone else. */
const RENEWAL_HOLDS_MILLISECONDS = 1000

/** A request's session in a store: it hands the app's steps to the machine, and sends the cookie that they leave. */
export class StoreRequestSession extends RequestSession<StoreState> {
  readonly #machine: SessionMachine
  readonly #loaded: LoadedSession | null | undefined
  /** `savedEarly` is by `session.save()`, and `saved` is for the response. */
  #progress: 'unsaved' | 'savedEarly' | 'saved' = 'unsaved'
  /** The steps so far, one after the other. After a failure it stays rejected. */
  #steps: Promise<void> | undefined

  /** `loaded` is `null` for a cookie that did not open, and `undefined` for none. */
  constructor (
    request: SessionRequest,
    cookie: HttpCookie,
    repository: SessionRepository,
    loaded: LoadedSession | null | undefined
  ) {
    super(request, cookie, new StoreState(loaded, repository))
    this.#machine = new SessionMachine(loaded, repository)
    this.#loaded = loaded
  }

  /** Whether something has happened since the last save for the response. */
  get needsLastLook (): boolean {
    return this.#progress !== 'saved'
  }

  /** The id that the session has in the store, once the steps so far are taken. */
  async storedId (): Promise<string | undefined> {
    await this.#steps
    return this.#machine.standing.record?.id
  }

  save (reply: FastifyReply, isRaw: boolean): Promise<void> | undefined {
    const followsEarlySave = this.#progress === 'savedEarly' && !isRaw
    this.#progress = isRaw ? 'savedEarly' : 'saved'
    if (this.state.isUsed) this.writerOf(reply).vary(isRaw)

    const operation = this.state.takeOperation()
    if (operation === undefined && !followsEarlySave) return this.#steps

    const line = this.#lineFor(this.state.expected)
    if (operation === undefined) {
      // The session may have ended since, and then its cookie must not go out.
      const needsCheck = this.state.expected !== undefined && line !== undefined && !reply.raw.headersSent
      return needsCheck ? this.#enqueue({ kind: 'check' }, reply, isRaw) : this.#steps
    }

    // Only a new id needs a header. A write or a logout is carried out either way.
    if (operation.kind === 'login' && reply.raw.headersSent) warnNotSaved(reply)
    if (!isRaw) return this.#enqueue(operation, reply, isRaw)

    // `session.save()` need not be awaited, so the header cannot wait for the store, and a failure must be heard.
    this.writerOf(reply).write(line, isRaw)
    const steps = this.#enqueue(operation, reply, isRaw)
    steps.catch((error: unknown) => reply.log.error({ err: error }, 'fastify-json-provider: session.save() failed'))
    return steps
  }

  protected changedWhileSending (): void {
    this.#progress = 'unsaved'
  }

  #enqueue (operation: Operation, reply: FastifyReply, isRaw: boolean): Promise<void> {
    const taken = this.#steps === undefined ? this.#take(operation) : this.#steps.then(() => this.#take(operation))
    const steps = taken.finally(() => {
      // Also after a failure: an earlier step may have ended the id that the client has.
      if (this.#steps === steps) this.writerOf(reply).write(this.#confirmedLine(), isRaw)
    })

    this.#steps = steps
    return steps
  }

  async #take (operation: Operation): Promise<void> {
    const losesNothing = operation.kind === 'renewal' || operation.kind === 'check'
    try {
      const outcome = await this.#machine.take(operation)
      if (outcome === 'dropped' && !losesNothing) warnDropped(this.request, operation)
    } catch (error) {
      if (!losesNothing) throw error
      warnNotRenewed(this.request, error)
    }
  }

  /** The line for what the store is known to hold. */
  #confirmedLine (): CookieLine | undefined {
    const { kind, record } = this.#machine.standing
    return kind === 'alive' || kind === 'cleared' ? this.#lineFor(record) : undefined
  }

  /** The line that takes the client from the cookie that it sent to `record`, or to no session, if it needs one. */
  #lineFor (record: SessionRecord | undefined): CookieLine | undefined {
    const { cookie, request, state: { attributes } } = this
    if (record === undefined) {
      if (this.#loaded === undefined) return undefined
      return { text: checkLength(cookie.deletionFor(request, attributes)), purpose: 'change' }
    }

    const change = this.#changeOfCookie(record)
    if (change === 'none') return undefined

    const term = record.isPermanent ? record : undefined
    const text = checkLength(cookie.lineFor(request, record.cookieValue, term, attributes))
    if (change === 'id') return { text, purpose: 'change' }
    if (change === 'form') return { text, purpose: 'renewal' }
    return { text, purpose: 'renewal', staleAt: Date.now() + RENEWAL_HOLDS_MILLISECONDS }
  }

  /** The most that differs from the client's cookie. Its `form` is its signature, attributes and kind of lifetime. */
  #changeOfCookie (record: SessionRecord): 'id' | 'form' | 'expiry' | 'none' {
    const { settings } = this.cookie
    const before = this.#loaded?.record
    if (record === before) return 'none'
    if (record.id !== before?.id) return 'id'

    if (this.state.attributes !== undefined || record.isPermanent !== before.isPermanent) return 'form'
    if (record.isPermanent && record.lifetime !== before.lifetime) return 'form'
    if (record.cookieValue !== this.cookie.valueIn(this.request)) return 'form'

    // Max-Age counts from each response.
    if (settings.cookie.maxAge !== undefined) return 'expiry'
    return record.isPermanent && endOf(record, settings) !== endOf(before, settings) ? 'expiry' : 'none'
  }
}

/** The id that the store knows a request's session by, if it has one. */
export async function storedIdOf (request: unknown): Promise<string | undefined> {
  // Asking for `session` opens it, or throws the reason why it could not be loaded.
  const hasSession = isObject(request) && SESSION in request && request.session !== undefined
  const opened = hasSession ? request[SESSION] : undefined
  if (opened instanceof StoreRequestSession) return await opened.storedId()

  throw invalidArgument('Pass the request itself, from a route whose sessions are in a store.')
}

function warnDropped (request: SessionRequest, { kind }: Operation): void {
  const what = kind === 'write' ? 'a change to the session' : 'a login or regenerate()'
  request.log.warn(`fastify-json-provider: ${what} was dropped, because the session has ended or has a new id`)
}
