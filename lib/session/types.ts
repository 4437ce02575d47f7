import type { CookieAttributes } from './options.js'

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

type ValueAt<Key> = Key extends keyof SessionData ? SessionData[Key] | undefined : unknown

/** A key of `SessionData`, for completion, or any other string. */
type AnyKey = keyof SessionData | (string & {})

/** The members of `request.session`. Data under one of these names is reached with `get` and `set`. */
export interface SessionMembers {
  /** Whether the cookie outlives the browser session. Flask's `_permanent` key. */
  permanent: boolean
  /** Whether the data has changed, at any depth. Set it to save unchanged data too, or to `false` to hold back the changes so far. */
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
  /** Starts afresh, as at a login: removes all but `keepKeys`, and sends a new cookie. In a store the old id ends. */
  regenerate (keepKeys?: readonly string[]): void
  /** Sends the cookie with these attributes, on this reply only. */
  options (attributes: CookieAttributes): void
  /** Writes `Set-Cookie` and `Vary` to the raw response now, for a hijacked reply. With a store, await it to know that the data is saved. */
  save (): Promise<void>
}

/** `request.session`: your data as properties, and {@link SessionMembers}. */
export type Session = SessionMembers & Data
