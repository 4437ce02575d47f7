// A store cannot say why an id is gone. So a login leaves a note about the id that it replaces, which lists the
// sessions that were made from that id: its successors. To the store, a note is a session with no owner.
import { hash } from 'node:crypto'
import type { SessionFields, SessionLease, SessionStore } from './session-store.js'
import { callStore } from './unavailable.js'

/** A logout must end every successor, so this limit bounds its cost. It leaves room for repeated clicks. */
export const MAX_SUCCESSORS = 8
/** For this long after a move, a request with the old id may have left the browser before the new cookie came. */
const MOVED_MILLISECONDS = 2000
/** A note lives longer, so that a slow logout still finds the successors. */
const LEASE: SessionLease = { seconds: 600, owner: undefined }
const SUCCESSOR = 'next:'

export class MoveNotes {
  readonly #store: SessionStore
  /** The number of logins that this process is running, by the id that they replace. */
  readonly #running = new Map<string, number>()

  constructor (store: SessionStore) {
    this.#store = store
  }

  async successorsOf (id: string): Promise<string[]> {
    const names = Object.keys(await this.#read(id)).filter((name) => name.startsWith(SUCCESSOR))
    return names.map((name) => name.slice(SUCCESSOR.length))
  }

  async hasJustMoved (id: string): Promise<boolean> {
    const { moved } = await this.#read(id)
    return moved !== undefined && Date.now() - Number(moved) < MOVED_MILLISECONDS
  }

  /** Runs `login`, unless too many run for `id`: parallel logins would all find it alive, and all become successors. */
  async limitLogins<Result> (id: string, login: () => Promise<Result>): Promise<Result | undefined> {
    const count = this.#running.get(id) ?? 0
    if (count >= MAX_SUCCESSORS) return undefined

    this.#running.set(id, count + 1)
    try {
      return await login()
    } finally {
      const left = this.#running.get(id)! - 1
      if (left === 0) this.#running.delete(id)
      else this.#running.set(id, left)
    }
  }

  addSuccessor (id: string, successor: string): Promise<void> {
    return this.#add(id, { [SUCCESSOR + successor]: '1' })
  }

  async removeSuccessor (id: string, successor: string): Promise<void> {
    await this.#update(id, { [SUCCESSOR + successor]: null })
  }

  /** Notes that `successor` replaces `id` now. Only servers of version 0.1.0 read the field `to`. */
  addMove (id: string, successor: string): Promise<void> {
    return this.#add(id, { [SUCCESSOR + successor]: '1', to: successor, moved: String(Date.now()) })
  }

  /** Notes a move with no successor, for a request that ended `id` in one save and logs in with the next. */
  addMoveAfterEnd (id: string): Promise<void> {
    return this.#add(id, { moved: String(Date.now()) })
  }

  async #read (id: string): Promise<SessionFields> {
    return await callStore(() => this.#store.load(keyOf(id))) ?? {}
  }

  async #add (id: string, fields: SessionFields): Promise<void> {
    if (await this.#update(id, fields)) return

    try {
      await this.#store.create(keyOf(id), fields, LEASE)
    } catch {
      // A store may refuse a key that a parallel login has just created. If the store is down, this fails too.
      await this.#update(id, fields)
    }
  }

  #update (id: string, changes: Record<string, string | null>): Promise<boolean> {
    return callStore(() => this.#store.update(keyOf(id), changes, LEASE))
  }
}

/** A session's id is the hash of a token with no colon, so no cookie can name a note. */
function keyOf (id: string): string {
  return hash('sha256', `moved:${id}`)
}
