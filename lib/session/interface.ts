import { invalidArgument } from '../errors.js'
import { checkOption, checkOptions, OBJECT, STRING, type Rules } from '../option-rules.js'
import { TaggedJSONSerializer } from '../tagged/serializer.js'
import { isPlainObject, type Fields } from '../values/objects.js'
import { CookieCodec } from './cookie/cookie-codec.js'
import { storedIdOf } from './http/store-request-session.js'
import { lifetimeOf, termFromNow } from './lifetime.js'
import { sessionSettings, type SessionOptions, type SessionOwner } from './session-options.js'
import { ownerOf } from './owner.js'
import { OwnedSessions } from './store/owned-sessions.js'
import { SessionRepository } from './store/repository.js'
import { checkSize, NO_TEXTS, textsOf } from './store/texts.js'
import type { ListedSession, NewData, OpenedData } from './types.js'
import { wrongMode } from './wrong-mode.js'

/** A Fastify request, whatever its server and route types. */
interface AnyRequest {
  readonly raw: unknown
  readonly session: unknown
}

/** Which of an owner's sessions `revoke` ends. Give one of the two. */
interface RevokeOptions {
  /** The `handle` that `list` gave for it. */
  only?: string
  /** The request whose session stays. */
  except?: AnyRequest
}

const REVOKE_RULES: Rules<RevokeOptions> = { only: STRING, except: OBJECT }

/**
 * Opens, creates, lists and revokes sessions: for WebSockets, tests and scripts. An app's is `app.sessionInterface`.
 *
 * @example
 * const cookies = { session: await app.sessionInterface.create({ user: 'ada' }) }
 * await app.inject({ url: '/me', cookies })
 */
export class SecureCookieSessionInterface {
  /** Turns session data into text and back. Register your own tags on it. */
  readonly serializer = new TaggedJSONSerializer()
  readonly #codec: CookieCodec
  readonly #repository: SessionRepository | undefined

  /** Takes the plugin's `session` option. */
  constructor (options: SessionOptions) {
    const settings = sessionSettings(options)
    this.#codec = new CookieCodec(settings, this.serializer)
    this.#repository = settings.store && new SessionRepository(settings.store, this.#codec)
    for (const Tag of settings.tags) this.serializer.register(Tag)
  }

  /** Starts a session that holds `data`, and gives its cookie's value. */
  async create (data: NewData): Promise<string> {
    const repository = this.#repository
    if (repository === undefined) return this.encode(data)

    checkData(data)
    const texts = textsOf(data, this.serializer)
    checkSize(texts, NO_TEXTS)

    const record = repository.draft({ data, texts, owner: ownerOf(data, repository.settings), beganAt: undefined })
    await repository.create(record)
    return record.cookieValue
  }

  /** The data of a cookie's session, or `null` if the cookie is missing, forged or expired, or its session is over. */
  async open (cookieValue: string | null | undefined): Promise<OpenedData | null> {
    if (this.#repository === undefined) return this.decode(cookieValue)
    if (typeof cookieValue !== 'string') return null

    const loaded = await this.#repository.load(cookieValue)
    return 'refusal' in loaded || loaded.kind === 'moved' ? null : loaded.data
  }

  /**
   * An owner's live sessions, with the last renewed first. Needs the options `store` and `owner`.
   *
   * @example
   * const devices = await app.sessionInterface.list(userId, request)
   */
  async list (owner: SessionOwner, request?: AnyRequest): Promise<ListedSession[]> {
    const sessions = this.#sessionsOf(owner, 'list')
    return await sessions.list(request === undefined ? undefined : await storedIdOf(request))
  }

  /**
   * Ends an owner's sessions, and gives their number. Needs the options `store` and `owner`.
   *
   * @example
   * await app.sessionInterface.revoke(userId) // everywhere
   * await app.sessionInterface.revoke(userId, { except: request }) // everywhere else
   * await app.sessionInterface.revoke(userId, { only: handle }) // on one device
   */
  async revoke (owner: SessionOwner, options: RevokeOptions = {}): Promise<number> {
    const sessions = this.#sessionsOf(owner, 'revoke')
    checkRevokeOptions(options)

    if (options.only !== undefined) return await sessions.revokeOnly(options.only)
    if (options.except !== undefined) return await sessions.revokeExcept(await storedIdOf(options.except))
    return await sessions.revokeAll()
  }

  /** {@link create} with no promise, where sessions live in their cookie. */
  encode (data: object): string {
    this.#refuseIfStored()
    checkData(data)

    const { settings } = this.#codec
    const term = termFromNow(lifetimeOf(data, settings), undefined, settings)
    return this.#codec.save(this.serializer.dumps(data), term)
  }

  /** {@link open} with no promise, where sessions live in their cookie. */
  decode (cookieValue: string | null | undefined): OpenedData | null {
    this.#refuseIfStored()
    if (typeof cookieValue !== 'string') return null

    const opened = this.#codec.open(cookieValue)
    return 'refusal' in opened ? null : opened.data
  }

  #sessionsOf (owner: SessionOwner, method: string): OwnedSessions {
    if (this.#repository?.settings.owner !== undefined) return new OwnedSessions(this.#repository, owner)

    const reason = 'A session that lives in its cookie cannot be listed or revoked.'
    throw wrongMode(`${method}() needs the session options store and owner. ${reason}`)
  }

  #refuseIfStored (): void {
    if (this.#repository === undefined) return

    const advice = 'Use await create(data) and await open(cookieValue).'
    throw wrongMode(`encode() and decode() cannot wait for a store. ${advice}`)
  }
}

function checkData (data: object): asserts data is Fields {
  if (!isPlainObject(data)) throw invalidArgument('Session data must be a plain object.')
}

function checkRevokeOptions (options: RevokeOptions): void {
  checkOptions(options, REVOKE_RULES)
  const given = Object.keys(options) as Array<keyof RevokeOptions>
  if (given.length > 1) throw invalidArgument('revoke() takes only or except, but not both.')

  // A handle that is missing from a form must not come to mean all sessions.
  for (const name of given) checkOption(name, options[name], REVOKE_RULES[name])
}
