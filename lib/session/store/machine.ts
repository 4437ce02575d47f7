// Applies one request's operations to its session in the store, by the rules in docs/session-stores.md.
// Here a login is any change of id. It "moves" the session: it creates a successor under a new id, and ends the old id.
// A note in the store lists the old id's successors, so that a logout can end them too. The note also has the time of
// the move, so that a request that still has the old id does not overwrite the new cookie.
import { MAX_SUCCESSORS } from './move-notes.js'
import type { SessionRecord, StoredRecord } from './record.js'
import type { LoadedSession, SessionRepository } from './repository.js'
import { changesBetween, NO_TEXTS, type Changes } from './texts.js'

/** What a request knows about its session in the store. */
type Standing =
  /** The request came with no stored session. */
  | { kind: 'none', record?: undefined }
  /** The id was alive when the store was last asked. */
  | { kind: 'alive', record: SessionRecord }
  /** Another request has moved or ended the id. `record` is the session as this request last saw it. */
  | { kind: 'gone', record: SessionRecord }
  /** The request ended its session, so the cookie must be deleted. `endedId` is set if the id was still alive. */
  | { kind: 'cleared', record?: undefined, endedId?: string }

/** What a request asks of the store. A `check` only asks whether the session is still alive. */
export type Operation = Write | Login | End | { kind: 'check' }

/** Updates the session under the same id. A `renewal` changes no data, so it is safe to skip. */
interface Write {
  kind: 'write' | 'renewal'
  record: SessionRecord
  changes: Changes
  /** Whether the session's lifetime starts anew. */
  renews: boolean
}

/** Creates the session `next`, which replaces the request's current session if there is one. */
interface Login {
  kind: 'login'
  next: SessionRecord
  /** Whether `next` takes this key over from the old session. */
  keeps: (key: string) => boolean
  /** True for a logout that leaves data behind, such as a flash message. */
  isLogout: boolean
}

/** Ends a session that has no data left. */
interface End {
  kind: 'end'
  /** False if the session is empty only because `regenerate(keys)` found none of its keys. */
  isLogout: boolean
}

type Outcome = 'done' | 'dropped'

/** The state machine of one request. The caller must await each operation before it runs the next. */
export class SessionMachine {
  standing: Standing
  readonly #repository: SessionRepository
  readonly #loaded: SessionRecord | undefined
  /** Sessions that this request's login or logout found gone. No later operation may log their user in again. */
  readonly #lost: StoredRecord[] = []

  constructor (loaded: LoadedSession | null | undefined, repository: SessionRepository) {
    this.#repository = repository
    this.#loaded = loaded?.record
    this.standing = standingOf(loaded)
  }

  run (operation: Operation): Promise<Outcome> {
    switch (operation.kind) {
      case 'write':
      case 'renewal':
        return this.#write(operation)
      case 'login':
        return operation.isLogout ? this.#logOutLeavingData(operation) : this.#logIn(operation)
      case 'end':
        return this.#end(operation)
      case 'check':
        return this.#check()
    }
  }

  async #write ({ record, changes, renews }: Write): Promise<Outcome> {
    if (this.standing.kind !== 'alive' || this.#restoresLost(record)) return this.#drop()
    if (!await this.#repository.update(record, changes, renews)) return this.#drop()

    return this.#accept(renews ? await this.#repository.syncLifetime(record) : record)
  }

  async #logIn (login: Login): Promise<Outcome> {
    if (this.#restoresLost(login.next)) return this.#drop()

    const old = this.standing.record
    if (old === undefined) return await this.#start(login.next)
    return await this.#repository.notes.limitLogins(old.id, () => this.#replace(old, login)) ?? this.#drop()
  }

  async #start (next: SessionRecord): Promise<Outcome> {
    await this.#repository.create(next)

    // An earlier `save()` of this request may have ended an id that the browser is still sending.
    const endedId = this.standing.kind === 'cleared' ? this.standing.endedId : undefined
    if (endedId !== undefined) await this.#repository.notes.addMoveAfterEnd(endedId)
    return this.#accept(next)
  }

  async #replace (old: SessionRecord, login: Login): Promise<Outcome> {
    const repository = this.#repository
    const { next } = login

    // The new session is stored and noted before the old one is read.
    // So a logout or a revocation has either ended the old one by then, or will find the new one.
    await repository.create(next)
    await repository.notes.addSuccessor(old.id, next.id)
    const current = await repository.read(old.id)
    if (current !== undefined) return await this.#move(old, current, login)

    this.#lose(old)
    if (await this.#mayOutlive(old, login)) return this.#accept(next)

    await repository.end(next)
    await repository.notes.removeSuccessor(old.id, next.id)
    return this.#drop()
  }

  /** Replaces a live session. `old` is the session as this request saw it, and `current` as it is now. */
  async #move (old: SessionRecord, current: StoredRecord, { next, keeps }: Login): Promise<Outcome> {
    const repository = this.#repository
    await repository.notes.addMove(old.id, next.id)
    const ended = await repository.end(old)

    // Carries over the writes of parallel requests, except to keys that this request has written too.
    const written = [...changesBetween(old.texts, (ended ?? current).texts)]
    const missed = written.filter(([key]) => keeps(key) && old.texts.get(key) === next.texts.get(key))
    if (ended !== undefined && missed.length === 0) return this.#accept(next)

    // An update fails if its session is gone. So this also detects a parallel logout that has ended the new session.
    if (!await repository.update(next, new Map(missed), false)) return this.#drop()
    return this.#accept(await repository.syncLifetime(next))
  }

  /** The old session ends even if the new one is dropped, or the store has no room for it. */
  async #logOutLeavingData (login: Login): Promise<Outcome> {
    const repository = this.#repository
    const old = this.standing.record
    if (old === undefined) return await this.#logIn(login)

    try {
      const outcome = await this.#logIn(login)
      if (outcome === 'dropped') this.#clearLost(old)
      return outcome
    } finally {
      await repository.end(old)
      // Visitors' sessions are spared, so that two parallel logouts do not delete each other's message.
      await repository.endSuccessors(old.id, (other) => other.id === login.next.id || this.#isVisitor(other))
    }
  }

  async #end ({ isLogout }: End): Promise<Outcome> {
    const repository = this.#repository
    const old = this.standing.record
    if (old === undefined) return this.#clear(undefined)

    const isAlive = await repository.read(old.id) !== undefined
    if (!isAlive && !isLogout) return this.#drop()

    if (isAlive) await repository.end(old)
    await repository.endSuccessors(old.id, () => false)
    return isAlive ? this.#clear(old.id) : this.#clearLost(old)
  }

  async #check (): Promise<Outcome> {
    const { standing } = this
    const isAlive = standing.kind === 'alive' && await this.#repository.update(standing.record, NO_TEXTS, false)
    return isAlive ? 'done' : this.#drop()
  }

  /**
   * Whether a login stands although its old session is gone: only if that was a visitor's (it had no owner), or if
   * the login keeps none of its keys. The limit on successors bounds the work of a logout.
   */
  async #mayOutlive (old: StoredRecord, { next, keeps }: Login): Promise<boolean> {
    const keepsAnyKey = [...old.texts.keys()].some(keeps)
    if (this.#restoresLost(next) || (keepsAnyKey && !this.#isVisitor(old))) return false

    const successors = await this.#repository.notes.successorsOf(old.id)
    return successors.length <= MAX_SUCCESSORS
  }

  /** Without the `owner` option, any session may be a user's. */
  #isVisitor (record: StoredRecord): boolean {
    return this.#repository.settings.owner !== undefined && this.#repository.ownerInData(record) === undefined
  }

  /** Without the `owner` option, any key that both sessions have may name the user. */
  #hasSameUser (next: StoredRecord, old: StoredRecord): boolean {
    if (this.#repository.settings.owner === undefined) return [...next.texts.keys()].some((key) => old.texts.has(key))
    return next.owner !== undefined && next.owner === this.#repository.ownerInData(old)
  }

  /** Whether storing `record` would log the user of a lost session in again. */
  #restoresLost (record: SessionRecord): boolean {
    return this.#lost.some((lost) => this.#hasSameUser(record, lost))
  }

  #accept (record: SessionRecord): Outcome {
    this.standing = { kind: 'alive', record }
    return 'done'
  }

  #drop (): Outcome {
    if (this.standing.kind === 'alive') this.standing = { kind: 'gone', record: this.standing.record }
    return 'dropped'
  }

  #clear (endedId: string | undefined): Outcome {
    this.standing = { kind: 'cleared', endedId }
    return 'done'
  }

  #clearLost (lost: SessionRecord): Outcome {
    this.#lose(lost)
    return this.#clear(undefined)
  }

  /** If an earlier `save()` has moved the session, the one that the request came with is lost along with it. */
  #lose (record: SessionRecord): void {
    this.#lost.push(record, this.#loaded ?? record)
  }
}

function standingOf (loaded: LoadedSession | null | undefined): Standing {
  if (loaded?.record === undefined) return { kind: 'none' }
  return { kind: loaded.kind === 'alive' ? 'alive' : 'gone', record: loaded.record }
}
