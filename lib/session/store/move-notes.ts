// A store cannot say why an id is gone. So a login leaves a note, which the store takes for a session with no owner.
import { hash } from 'node:crypto'
import type { SessionFields, SessionLease, SessionStore } from './session-store.js'
import { callStore } from './unavailable.js'

/** What logins have noted about one id. */
export interface MoveNote {
  /** Every session that a login with this id has started, also those that are yet to be judged. */
  successors: string[]
  /** The session of the login that found the id alive, and so replaced it. */
  movedTo: string | undefined
  movedAt: number | undefined
}

/** For so long after a move, a request that arrives with the old id may have left the browser before it. */
const MOVED_MILLISECONDS = 10_000
/** A note is kept longer, for requests that were running. To one that runs longer still, the id has ended. */
const LEASE: SessionLease = { seconds: 600, owner: undefined }
const SUCCESSOR = 'next:'

export class MoveNotes {
  readonly #store: SessionStore

  constructor (store: SessionStore) {
    this.#store = store
  }

  async read (id: string): Promise<MoveNote> {
    const fields = await callStore(() => this.#store.load(keyOf(id))) ?? {}
    const names = Object.keys(fields).filter((name) => name.startsWith(SUCCESSOR))
    return {
      successors: names.map((name) => name.slice(SUCCESSOR.length)),
      movedTo: fields.to,
      movedAt: fields.moved === undefined ? undefined : Number(fields.moved)
    }
  }

  async hasJustMoved (id: string): Promise<boolean> {
    const { movedAt } = await this.read(id)
    return movedAt !== undefined && Date.now() - movedAt <= MOVED_MILLISECONDS
  }

  /** Lets a logout with `id` find `successor`. */
  addSuccessor (id: string, successor: string): Promise<void> {
    return this.#add(id, { [SUCCESSOR + successor]: '1' })
  }

  /** Says that `successor` takes the place of `id`. */
  addMove (id: string, successor: string): Promise<void> {
    return this.#add(id, { [SUCCESSOR + successor]: '1', to: successor, moved: String(Date.now()) })
  }

  /** Says that a login has followed the end of `id`. It names no successor, so what has ended can have no twin. */
  addMoveAfterEnd (id: string): Promise<void> {
    return this.#add(id, { moved: String(Date.now()) })
  }

  async #add (id: string, fields: SessionFields): Promise<void> {
    if (await this.#update(id, fields)) return

    try {
      await this.#store.create(keyOf(id), fields, LEASE)
    } catch {
      // A store may refuse a key that a parallel login has just taken. If the store is down, this fails too.
      await this.#update(id, fields)
    }
  }

  #update (id: string, fields: SessionFields): Promise<boolean> {
    return callStore(() => this.#store.update(keyOf(id), fields, LEASE))
  }
}

/** No cookie's token has a colon, so none leads to a note. */
function keyOf (id: string): string {
  return hash('sha256', `moved:${id}`)
}
