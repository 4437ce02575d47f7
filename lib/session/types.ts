import type { CookieAttributes } from './session-options.js'

/**
 * What your app keeps in its session. Augment it to type `request.session`.
 *
 * @example
 * declare module 'fastify-json-provider' {
 *   interface SessionData { user: string }
 * }
 */
export interface SessionData {}

/** Until `SessionData` is augmented, any key may hold anything. */
export type Data = keyof SessionData extends never ? Record<string, unknown> : Partial<SessionData>

/** The data that `create` accepts. */
export type NewData = keyof SessionData extends never ? object : Partial<SessionData> & { _permanent?: boolean }

/** A session's data as it was read, which may hold keys that `SessionData` does not name. */
export type OpenedData = Data & Record<string, unknown>

/** One of an owner's sessions, as `list` gives it. */
export interface ListedSession {
  /** Names the session to `revoke(owner, { only })`. It logs no one in, so it may be shown to the user. */
  handle: string
  /** All that the session holds. Pick from it what the user may see. */
  data: Data
  /** When its lifetime last started. */
  renewedAt: Date
  /** Whether it is the session of the request that was given. */
  isCurrent: boolean
}

type ValueAt<Key> = Key extends keyof SessionData ? SessionData[Key] | undefined : unknown

/** A key of `SessionData`, for completion, or any other string. */
type AnyKey = keyof SessionData | (string & {})

/** The members of `request.session`. Data under one of these names is reached with `get` and `set`. */
export interface SessionMembers {
  /** Whether the cookie outlives the browser session. Flask's `_permanent` key. */
  permanent: boolean
  /**
   * Whether the data has changed, at any depth.
   * Set it to `true` to save unchanged data too, or to `false` to hold back the changes so far.
   */
  modified: boolean
  /** The value under `key`. */
  get<Key extends AnyKey> (key: Key): ValueAt<Key>
  /** Stores `value`. `undefined` deletes the key. */
  set<Key extends AnyKey> (key: Key, value: ValueAt<Key>): void
  /** Whether there is a value under `key`. */
  has (key: AnyKey): boolean
  /** Removes `key`, and returns whether it was there. */
  delete (key: AnyKey): boolean
  /** Removes everything, which deletes the cookie and ends the session in a store. */
  clear (): void
  /** A deep, plain copy of the data. */
  data (): Data
  /**
   * Starts afresh, as at a login: removes all but `keepKeys`, and sends a new cookie. In a store the old id ends.
   * There is nothing to wait for, so a `callback` is called at once.
   */
  regenerate (keepKeys?: readonly string[], callback?: (error?: Error) => void): void
  /** Sends the cookie with these attributes, on this reply only. */
  options (attributes: CookieAttributes): void
  /**
   * Saves now, and writes `Set-Cookie` and `Vary` to the raw response, as a hijacked reply needs.
   * With a store, await it to know that the data is saved. A `callback` gets the error, instead of the promise.
   */
  save (callback?: (error?: Error) => void): Promise<void>
}

/** `request.session`: your data as properties, and {@link SessionMembers}. */
export type Session = SessionMembers & Data
