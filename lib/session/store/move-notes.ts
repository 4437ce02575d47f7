// A store cannot say why an id is gone. So a login leaves a note, which the store takes for a session with no owner.
import { hash } from 'node:crypto'
import type { SessionFields, SessionLease, SessionStore } from './session-store.js'
import { ask } from './unavailable.js'

/** What logins have noted about one id. */
export interface MoveNote {
  /** Every session that a login with this id has started, also those that are yet to be judged. */
  successors: string[]
  /** Set by the login that found the id alive, and so replaced it. */
  move: { to: string, at: number } | undefined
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
    const fields = await ask(() => this.#store.load(keyOf(id))) ?? {}
    const names = Object.keys(fields).filter((name) => name.startsWith(SUCCESSOR))
    return {
      successors: names.map((name) => name.slice(SUCCESSOR.length)),
      move: fields.to === undefined ? undefined : { to: fields.to, at: Number(fields.moved) }
    }
  }

  async hasJustMoved (id: string): Promise<boolean> {
    const { move } = await this.read(id)
    return move !== undefined && Date.now() - move.at <= MOVED_MILLISECONDS
  }

  /** Lets a logout with `id` find `successor`. */
  async addSuccessor (id: string, successor: string): Promise<void> {
    const fields = { [SUCCESSOR + successor]: '1' }
    if (await this.#update(id, fields)) return

    try {
      await this.#store.create(keyOf(id), fields, LEASE)
    } catch {
      // A store may refuse a key that a parallel login has just taken. If the store is down, this fails too.
      await this.#update(id, fields)
    }
  }

  /** Says that `successor` takes the place of `id`. */
  async addMove (id: string, successor: string): Promise<void> {
    await this.#update(id, { [SUCCESSOR + successor]: '1', to: successor, moved: String(Date.now()) })
  }

  #update (id: string, fields: SessionFields): Promise<boolean> {
    return ask(() => this.#store.update(keyOf(id), fields, LEASE))
  }
}

/** No cookie's token has a colon, so none leads to a note. */
function keyOf (id: string): string {
  return hash('sha256', `moved:${id}`)
}
