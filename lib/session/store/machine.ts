// What a request's steps do to a stored session. docs/architecture.md has the table that this file follows.
import { isFresh, isSameLogin, isTwin, revives } from './logins.js'
import type { SessionRecord, StoredRecord } from './record.js'
import type { LoadedSession, SessionRepository } from './repository.js'
import { changesBetween, NO_TEXTS, type Changes } from './texts.js'

/** Where a request stands with the store. */
export type Standing =
  /** It came with no session in the store. */
  | { kind: 'none', record?: undefined }
  /** Its id was alive when the store was last asked. */
  | { kind: 'alive', record: SessionRecord }
  /** Someone else has moved or ended its id. The record is what the request saw of it. */
  | { kind: 'gone', record: SessionRecord }
  /** It has logged out, so its cookie is to be deleted. `endedId` is its id, if that was alive until then. */
  | { kind: 'cleared', record?: undefined, endedId?: string }

/** What a request asks of the store. */
export type Operation = Write | Login | End | { kind: 'check' }

/** Keeps the id. A `renewal` has no changes, so nothing is lost without it. */
interface Write {
  kind: 'write' | 'renewal'
  record: SessionRecord
  changes: Changes
  renews: boolean
}

/** Starts a session under a new id, in the place of the request's own if it has one. */
interface Login {
  kind: 'login'
  next: SessionRecord
  /** Whether the new session takes a key of the old one over. */
  keeps: (key: string) => boolean
  /** Whether it is a logout that leaves data behind, such as a flash message. */
  isLogout: boolean
}

/** Leaves no data. That is a logout, unless `regenerate()` only found none of the keys that it was to keep. */
interface End {
  kind: 'end'
  isLogout: boolean
}

export type Outcome = 'done' | 'dropped'

/** Takes one request's steps, one after the other. */
export class SessionMachine {
  standing: Standing
  readonly #repository: SessionRepository
  /** The sessions that this request found gone, and has left behind. No later step may bring one back. */
  readonly #lost: StoredRecord[] = []

  constructor (loaded: LoadedSession | null | undefined, repository: SessionRepository) {
    this.#repository = repository
    this.standing = standingOf(loaded)
  }

  take (operation: Operation): Promise<Outcome> {
    switch (operation.kind) {
      case 'write':
      case 'renewal':
        return this.#write(operation)
      case 'login':
        return operation.isLogout ? this.#logOutAndIn(operation) : this.#logIn(operation)
      case 'end':
        return this.#end(operation)
      case 'check':
        return this.#check()
    }
  }

  /** Alive: saved. Moved or ended: dropped. */
  async #write ({ record, changes, renews }: Write): Promise<Outcome> {
    if (this.standing.kind !== 'alive' || this.#revivesLost(record)) return this.#drop()
    if (!await this.#repository.update(record, changes, renews)) return this.#drop()

    return this.#hold(renews ? await this.#repository.followLifetime(record) : record)
  }

  /** Alive: moves it. Moved: stands if it is fresh or a twin. Ended: stands if it is fresh. */
  async #logIn (login: Login): Promise<Outcome> {
    const repository = this.#repository
    const { next } = login
    const old = this.standing.record
    if (this.#revivesLost(next)) return this.#drop()

    await repository.create(next)
    if (old === undefined) return await this.#start(next)

    // The new session is stored and noted before we look at the old one.
    // So a logout or a revocation either has ended the old one by then, or will find the new one.
    await repository.notes.addSuccessor(old.id, next.id)
    const current = await repository.read(old.id)
    if (current !== undefined) return await this.#move(old, current, login)

    if (isFresh(next, old, login.keeps, repository.settings)) {
      this.#lost.push(old)
      return this.#hold(next)
    }

    if (await this.#hasTwin(old, next)) return this.#hold(next)

    await repository.end(next)
    return this.#drop()
  }

  /** Replaces no session. But if an earlier `save()` has ended the request's id, the browser is still sending that. */
  async #start (next: SessionRecord): Promise<Outcome> {
    const endedId = this.standing.kind === 'cleared' ? this.standing.endedId : undefined
    if (endedId !== undefined) await this.#repository.notes.addMoveAfterEnd(endedId)

    return this.#hold(next)
  }

  /** Replaces a live session. `old` is what the request saw of it, and `current` what it holds now. */
  async #move (old: SessionRecord, current: StoredRecord, { next, keeps }: Login): Promise<Outcome> {
    const repository = this.#repository
    await repository.notes.addMove(old.id, next.id)
    const ended = await repository.end(old)

    // What parallel requests wrote goes along, unless this one has written the same key.
    const written = [...changesBetween(old.texts, (ended ?? current).texts)]
    const missed = written.filter(([key]) => keeps(key) && old.texts.get(key) === next.texts.get(key))
    if (ended !== undefined && missed.length === 0) return this.#hold(next)

    // Whoever ended the old session just before us may have ended the new one too.
    if (!await repository.update(next, new Map(missed), false)) return this.#drop()
    return this.#hold(await repository.followLifetime(next))
  }

  /** The logout holds whatever becomes of the new session, also if the store has no room for it. */
  async #logOutAndIn (login: Login): Promise<Outcome> {
    const { next } = login
    const old = this.standing.record
    if (old === undefined) return await this.#logIn(login)

    try {
      const outcome = await this.#logIn(login)
      if (outcome === 'dropped') this.#clearLost(old)
      return outcome
    } finally {
      await this.#repository.end(old)
      await this.#repository.endSuccessors(old.id, (other) => other.id === next.id || isSameLogin(next, other))
    }
  }

  /** Alive: ends it. Moved: ends the session that it moved to. Either way, and if it has ended, the cookie goes. */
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

  /** Asks whether the session that an earlier step saved is still alive. */
  async #check (): Promise<Outcome> {
    const { standing } = this
    const isAlive = standing.kind === 'alive' && await this.#repository.update(standing.record, NO_TEXTS, false)
    return isAlive ? 'done' : this.#drop()
  }

  async #hasTwin (old: SessionRecord, next: SessionRecord): Promise<boolean> {
    const { movedTo } = await this.#repository.notes.read(old.id)
    if (movedTo === undefined) return false

    const successor = await this.#repository.read(movedTo)
    return successor !== undefined && isTwin(next, successor, this.#repository.settings)
  }

  #revivesLost (record: SessionRecord): boolean {
    return this.#lost.some((lost) => revives(record, lost, this.#repository.settings))
  }

  #hold (record: SessionRecord): Outcome {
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
    this.#lost.push(lost)
    return this.#clear(undefined)
  }
}

function standingOf (loaded: LoadedSession | null | undefined): Standing {
  if (loaded?.record === undefined) return { kind: 'none' }
  return { kind: loaded.kind === 'alive' ? 'alive' : 'gone', record: loaded.record }
}
