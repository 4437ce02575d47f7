import type { SessionEntry, SessionFields, SessionLease, SessionStore } from './session-store.js'

interface Entry {
  fields: SessionFields
  owner: string | undefined
  expiresAt: number
}

const FIRST_SWEEP = 1024

/**
 * Keeps sessions in this process, for tests and development. They end with it.
 *
 * @example
 * await app.register(jsonProvider, { session: { secret, store: new MemorySessionStore() } })
 */
export class MemorySessionStore implements SessionStore {
  readonly #sessions = new Map<string, Entry>()
  readonly #idsByOwner = new Map<string, Set<string>>()
  /** Expired sessions are swept out whenever their number may have doubled, so no timer is needed. */
  #sweepAt = FIRST_SWEEP

  /** See {@link SessionStore.load}. */
  async load (id: string): Promise<SessionFields | null> {
    const entry = this.#find(id)
    return entry === undefined ? null : { ...entry.fields }
  }

  /** See {@link SessionStore.create}. */
  async create (id: string, fields: SessionFields, { seconds, owner }: SessionLease): Promise<void> {
    if (this.#sessions.size >= this.#sweepAt) this.#sweep()

    const expiresAt = Date.now() + seconds * 1000
    this.#sessions.set(id, { fields: { ...this.#find(id)?.fields, ...fields }, owner, expiresAt })
    if (owner === undefined) return

    const ids = this.#idsByOwner.get(owner) ?? new Set<string>()
    this.#idsByOwner.set(owner, ids.add(id))
  }

  /** See {@link SessionStore.update}. */
  async update (id: string, changes: Record<string, string | null>, lease?: SessionLease): Promise<boolean> {
    const entry = this.#find(id)
    if (entry === undefined) return false

    for (const [name, text] of Object.entries(changes)) {
      if (text === null) delete entry.fields[name]
      else entry.fields[name] = text
    }
    if (lease !== undefined) entry.expiresAt = Date.now() + lease.seconds * 1000
    return true
  }

  /** See {@link SessionStore.end}. */
  async end (id: string): Promise<SessionFields | null> {
    const entry = this.#find(id)
    if (entry === undefined) return null

    this.#remove(id, entry)
    return entry.fields
  }

  /** See {@link SessionStore.revoke}. */
  async revoke (owner: string): Promise<number> {
    const ids = this.#liveIdsOf(owner)
    for (const id of ids) this.#remove(id, this.#sessions.get(id)!)
    return ids.length
  }

  /** See {@link SessionStore.list}. */
  async list (owner: string): Promise<SessionEntry[]> {
    return this.#liveIdsOf(owner).map((id) => ({ id, fields: { ...this.#sessions.get(id)!.fields } }))
  }

  #liveIdsOf (owner: string): string[] {
    const ids = [...this.#idsByOwner.get(owner) ?? []]
    return ids.filter((id) => this.#find(id) !== undefined)
  }

  #sweep (): void {
    for (const id of this.#sessions.keys()) this.#find(id)
    this.#sweepAt = Math.max(FIRST_SWEEP, 2 * this.#sessions.size)
  }

  /** The entry, unless it has expired. Then it is removed. */
  #find (id: string): Entry | undefined {
    const entry = this.#sessions.get(id)
    if (entry === undefined || entry.expiresAt > Date.now()) return entry

    this.#remove(id, entry)
    return undefined
  }

  #remove (id: string, { owner }: Entry): void {
    this.#sessions.delete(id)
    if (owner === undefined) return

    const ids = this.#idsByOwner.get(owner)!
    ids.delete(id)
    if (ids.size === 0) this.#idsByOwner.delete(owner)
  }
}
