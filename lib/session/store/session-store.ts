/** A session as a store keeps it: text under names. Both are ASCII, never empty, and mean nothing to the store. */
export type SessionFields = Record<string, string>

/** How long a session lives from now, and whose it is. */
export interface SessionLease {
  seconds: number
  /** A hash of the owner, by which `revoke` finds the session. It never changes. */
  owner: string | undefined
}

/** One of an owner's sessions, as a store lists it. */
export interface SessionEntry {
  id: string
  fields: SessionFields
}

/**
 * Where sessions live on the server. `id` is a hash, in 64 hexadecimal digits. An expired session counts as absent.
 * A method that rejects, as it should when the store is slow, makes the response a 503.
 *
 * @example
 * await app.register(jsonProvider, { session: { secret, store: new PostgresSessionStore(pool) } })
 */
export interface SessionStore {
  /** The session's fields, or `null`. */
  load (id: string): Promise<SessionFields | null>
  /** Adds a session. If the id is there already, it is best to set these fields and keep its others. */
  create (id: string, fields: SessionFields, lease: SessionLease): Promise<void>
  /**
   * In one atomic step, and only if the session exists: sets these fields, deletes those that are `null`,
   * and renews the session if there is a `lease`. Tells whether it existed.
   */
  update (id: string, changes: Record<string, string | null>, lease?: SessionLease): Promise<boolean>
  /** In one atomic step, deletes the session and gives the fields that it had, or `null`. */
  end (id: string, owner: string | undefined): Promise<SessionFields | null>
  /** Deletes this owner's sessions until none is left, and tells how many there were. */
  revoke (owner: string): Promise<number>
  /** This owner's sessions, in any order. Only `list()`, and `revoke()` with `only` or `except`, need it. */
  list? (owner: string): Promise<SessionEntry[]>
}

/** The methods that every store must have. */
export const STORE_METHODS: ReadonlyArray<keyof SessionStore> = ['load', 'create', 'update', 'end', 'revoke']
