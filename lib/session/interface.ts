import { codedError, invalidArgument } from '../errors.js'
import { TaggedJSONSerializer } from '../tagged/serializer.js'
import { isPlainObject, type Fields } from '../values/objects.js'
import { CookieSessions } from './cookie/cookie-sessions.js'
import { sessionSettings, type SessionOptions, type SessionOwner } from './options.js'
import { textsOf } from './store/record.js'
import { StoredSessions } from './store/stored-sessions.js'
import type { Data } from './types.js'

type Opened = (Data & Record<string, unknown>) | null

/**
 * Opens, creates and revokes sessions outside a request: for WebSockets, tests and scripts. An app's is `app.sessionInterface`.
 *
 * @example
 * const cookies = { session: await app.sessionInterface.create({ user: 'ada' }) }
 * await app.inject({ url: '/me', cookies })
 */
export class SecureCookieSessionInterface {
  /** Turns session data into text and back. Register your own tags on it. */
  readonly serializer = new TaggedJSONSerializer()
  readonly #cookies: CookieSessions
  readonly #stored: StoredSessions | undefined

  /** Takes the plugin's `session` option. */
  constructor (options: SessionOptions) {
    const settings = sessionSettings(options)
    this.#cookies = new CookieSessions(settings, this.serializer)
    this.#stored = settings.store && new StoredSessions(settings.store, settings, this.#cookies)
    for (const Tag of settings.tags) this.serializer.register(Tag)
  }

  /** Starts a session that holds `data`, and gives its cookie's value. */
  async create (data: object): Promise<string> {
    const stored = this.#stored
    if (stored === undefined) return this.encode(data)
    const record = stored.draft(textsOf(checkData(data), this.serializer), stored.ownerOf(data as Fields))
    await stored.create(record)
    return stored.cookieValueOf(record)
  }

  /** The data of a cookie's session, or `null` if the cookie is missing, forged or expired, or its session has ended. */
  async open (cookieValue: string | null | undefined): Promise<Opened> {
    if (this.#stored === undefined) return this.decode(cookieValue)
    const loaded = typeof cookieValue === 'string' ? await this.#stored.load(cookieValue) : undefined
    return loaded === undefined || 'refusal' in loaded ? null : loaded.data
  }

  /**
   * Ends all sessions of an owner, and gives their number. Needs the options `store` and `owner`.
   *
   * @example
   * await app.sessionInterface.revoke(userId) // log out everywhere
   */
  async revoke (owner: SessionOwner): Promise<number> {
    if (this.#stored?.settings.owner === undefined) throw wrongMode('revoke() needs the session options store and owner. A session that lives in its cookie cannot be revoked.')
    return await this.#stored.revoke(owner)
  }

  /** {@link create} with no promise, where sessions live in their cookie. */
  encode (data: object): string {
    this.#refuseIfStored()
    return this.#cookies.save(this.serializer.dumps(checkData(data)))
  }

  /** {@link open} with no promise, where sessions live in their cookie. */
  decode (cookieValue: string | null | undefined): Opened {
    this.#refuseIfStored()
    if (typeof cookieValue !== 'string') return null
    const opened = this.#cookies.open(cookieValue)
    return 'refusal' in opened ? null : opened.data
  }

  #refuseIfStored (): void {
    if (this.#stored !== undefined) throw wrongMode('encode() and decode() cannot wait for a store. Use await create(data) and await open(cookieValue).')
  }
}

function checkData (data: object): Fields {
  if (!isPlainObject(data)) throw invalidArgument('Session data must be a plain object.')
  return data
}

function wrongMode (message: string): Error {
  return codedError(Error, 'FST_JSON_SESSION_WRONG_MODE', message)
}
