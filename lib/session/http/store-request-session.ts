import type { FastifyReply } from 'fastify'
import { invalidArgument } from '../../errors.js'
import { isObject } from '../../values/objects.js'
import { endOf } from '../lifetime.js'
import { SessionMachine, type Operation } from '../store/machine.js'
import type { SessionRecord } from '../store/record.js'
import type { LoadedSession, SessionRepository } from '../store/repository.js'
import { renewalTo, StoreState } from '../store/store-state.js'
import type { CookieLine } from './cookie-writer.js'
import { checkLength, type HttpCookie } from './http-cookie.js'
import { isPublic, routeRenews } from './renewal.js'
import { REPLY, RequestSession, SESSION, warnNotRenewed, warnNotSaved, type SessionRequest } from './request-session.js'

/** A slow stream sends its headers long after the save. By then another user may be logged in on that browser. */
const NEW_EXPIRY_VALID_MILLISECONDS = 1000

/** One request's session in a store. Runs the app's changes through the state machine, and sends the cookie. */
export class StoreRequestSession extends RequestSession<StoreState> {
  readonly #machine: SessionMachine
  readonly #loaded: LoadedSession | null | undefined
  /** `savedEarly` follows `session.save()`, and `saved` follows an onSend hook. */
  #progress: 'unsaved' | 'savedEarly' | 'saved' = 'unsaved'
  /** A renewal waits for the last onSend hook, since an earlier one may still set `Cache-Control`. */
  #isInLastHook = false
  #hasSavedChange = false
  /** The operations so far, chained in order. After a failure it stays rejected. */
  #queue: Promise<void> | undefined

  /** `loaded` is `null` for a cookie that did not open, and `undefined` if there was no cookie. */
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

  /** Called by the route's last onSend hook. Returns whether a late change or a renewal needs another save. */
  enterLastHook (): boolean {
    this.#isInLastHook = true
    return this.#progress !== 'saved' || this.state.isRenewalDue
  }

  /** The session's id once the queue is done. After a dropped login there is none, so `revoke` spares nothing. */
  async storedId (): Promise<string | undefined> {
    await this.#queue
    const { kind, record } = this.#machine.standing
    return kind === 'alive' ? record.id : undefined
  }

  save (reply: FastifyReply, isRaw: boolean): Promise<void> | undefined {
    const followsEarlySave = this.#progress === 'savedEarly' && !isRaw
    this.#progress = isRaw ? 'savedEarly' : 'saved'
    if (this.state.isUsed) this.writerOf(reply).vary(isRaw)

    const operation = this.#takeOperation(reply, isRaw)
    if (operation === undefined && !followsEarlySave) return this.#queue

    const line = this.#lineFor(this.state.expected)
    if (operation === undefined) {
      // The session may have ended since the early save, and then its cookie must not be sent.
      const needsCheck = this.state.expected !== undefined && line !== undefined && !reply.raw.headersSent
      return needsCheck ? this.#enqueue({ kind: 'check' }, reply, isRaw) : this.#queue
    }

    // Only a new id needs a header. A write or a logout takes effect without one.
    if (operation.kind === 'login' && reply.raw.headersSent) warnNotSaved(reply)
    if (!isRaw) return this.#enqueue(operation, reply, isRaw)

    // The app need not await `session.save()`. So the header is written at once, and a failure is logged.
    this.writerOf(reply).write(line, isRaw)
    const queue = this.#enqueue(operation, reply, isRaw)
    queue.catch((error: unknown) => reply.log.error({ err: error }, 'fastify-json-provider: session.save() failed'))
    return queue
  }

  protected changedWhileSending (): void {
    this.#progress = 'unsaved'
  }

  #takeOperation (reply: FastifyReply, isRaw: boolean): Operation | undefined {
    const change = this.state.takeChange()
    if (change !== undefined) {
      this.#hasSavedChange = true
      return change
    }

    const mayRenew = (isRaw || this.#isInLastHook) && routeRenews(this.request) && !isPublic(reply)
    return mayRenew ? this.state.takeRenewal() : undefined
  }

  #enqueue (operation: Operation, reply: FastifyReply, isRaw: boolean): Promise<void> {
    const running = this.#queue === undefined ? this.#run(operation) : this.#queue.then(() => this.#run(operation))
    const queue = running.finally(() => {
      // Also after a failure, since an earlier operation may have ended the id that the client has.
      if (this.#queue === queue) this.writerOf(reply).write(this.#confirmedLine(), isRaw)
    })

    this.#queue = queue
    return queue
  }

  async #run (operation: Operation): Promise<void> {
    const isOptional = operation.kind === 'renewal' || operation.kind === 'check'
    try {
      const outcome = await this.#machine.run(operation)
      if (outcome === 'dropped' && !isOptional) warnDropped(this.request, operation)
    } catch (error) {
      if (!isOptional) throw error
      warnNotRenewed(this.request, error)
    }
  }

  /** A web `Response` or `writeHead` can make a response public after the last hook. The next one must then renew. */
  #undoRenewal (): void {
    if (!this.#hasSavedChange) this.#enqueue(renewalTo(this.#loaded!.record!), this.request[REPLY]!, false)
  }

  /** The Set-Cookie line for what the store is known to hold. */
  #confirmedLine (): CookieLine | undefined {
    const { kind, record } = this.#machine.standing
    return kind === 'alive' || kind === 'cleared' ? this.#lineFor(record) : undefined
  }

  /** The Set-Cookie line for `record`, or a deletion if there is none. Undefined if the client's cookie is right. */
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

    const staleAt = change === 'expiry' ? Date.now() + NEW_EXPIRY_VALID_MILLISECONDS : undefined
    if (this.#hasSavedChange) return { text, purpose: 'repeat', staleAt }
    return { text, purpose: 'renewal', staleAt, onWithheld: () => this.#undoRenewal() }
  }

  /** The largest difference from the client's cookie. `form` means the signature, the attributes or the lifetime. */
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

/** The store's id for a request's session, if that session is alive. */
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
