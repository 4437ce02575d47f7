import { invalidOption } from '../errors.js'
import {
  BOOLEAN, checkOptions, FUNCTION, integerFrom, OBJECT, oneOf, rule, STRING, type Rule, type Rules
} from '../option-rules.js'
import type { JSONTagClass } from '../tagged/json-tag.js'
import { isTagClass } from '../tagged/serializer.js'
import { isObject } from '../values/objects.js'
import type { Secret } from './cookie/keys.js'
import type { Digest } from './cookie/signer.js'
import { SECONDS, type LifetimeSettings } from './lifetime.js'
import { STORE_METHODS, type SessionStore } from './store/session-store.js'
import type { Data } from './types.js'

/** The attributes of the session cookie, as @fastify/cookie names them. */
// Importing its type would add `reply.setCookie` and the like to apps that do not have them.
export interface CookieAttributes {
  domain?: string
  expires?: Date
  httpOnly?: boolean
  /** In seconds. */
  maxAge?: number
  partitioned?: boolean
  path?: string
  priority?: 'low' | 'medium' | 'high'
  sameSite?: 'lax' | 'strict' | 'none' | boolean
  /** `'auto'` sets it on HTTPS requests, and wherever browsers demand it. */
  secure?: boolean | 'auto'
}

/** Whose a session is: a string, a number, bytes, or an id with a `toString()` of its own, such as a `UUID`. */
export type SessionOwner = string | number | bigint | object

/** The `session` option. */
export interface SessionOptions {
  /** Signs every cookie. Use 32 random bytes or more. Flask's `SECRET_KEY`. */
  secret: Secret
  /** Older secrets, which only verify. */
  fallbackSecrets?: readonly Secret[]
  /** Default `'session'`. */
  cookieName?: string
  /** Default `{ path: '/', httpOnly: true, sameSite: 'lax', secure: 'auto' }`. */
  cookie?: CookieAttributes
  /**
   * Seconds for which a session is valid after it was last saved or renewed. Default 31 days.
   *
   * @example
   * lifetime: (data) => data.remember ? 30 * 86400 : 1800
   */
  lifetime?: number | ((data: Data) => number)
  /** Seconds after which a session ends, however much it is used. A login starts the count anew. Default none. */
  maxLifetime?: number
  /** Renew permanent sessions on each response, unless it is public or its route opts out. Default `true`. */
  refreshEachRequest?: boolean
  /** Seconds by which a signature may lie in the future. Default `5`. */
  clockSkew?: number
  /** Default `'cookie-session'`, as in Flask. */
  salt?: string
  /** Default `'sha1'`, as in Flask. */
  digest?: Digest
  /** Tags for your own types. */
  tags?: readonly JSONTagClass[]
  /** Encrypt the cookie, which Flask then cannot read. Not with `store`. Default `false`. */
  encrypt?: boolean
  /** Keep sessions on the server, and only an id in the cookie. */
  store?: SessionStore
  /** Returns the user's id, or nothing for a visitor. A change of owner is a login. `list` and `revoke` need it. */
  owner?: (data: Data) => unknown
  /** With a store: move valid cookie sessions into it. Such a cookie cannot be revoked. Default `false`. */
  acceptCookieSessions?: boolean
}

/** The options, checked and with their defaults. */
export type SessionSettings =
  Required<Omit<SessionOptions, 'store' | 'owner' | keyof LifetimeSettings>> &
  Pick<SessionOptions, 'store' | 'owner'> &
  LifetimeSettings

const DEFAULT_LIFETIME = 31 * 24 * 60 * 60
const DEFAULT_COOKIE: CookieAttributes = { path: '/', httpOnly: true, sameSite: 'lax', secure: 'auto' }

const SESSION_RULES: Rules<SessionOptions> = {
  secret: rule('a string or bytes, and not empty', isSecret),
  fallbackSecrets: rule('an array of strings or bytes, none of them empty', arrayOf(isSecret)),
  cookieName: rule('a cookie name: letters, digits and !#$%&\'*+-.^_`|~', textLike(/^[\w!#$%&'*+.^`|~-]+$/)),
  cookie: OBJECT,
  lifetime: rule(`${SECONDS.expected}, or a function`, (value) => SECONDS.accepts(value) || FUNCTION.accepts(value)),
  maxLifetime: SECONDS,
  refreshEachRequest: BOOLEAN,
  clockSkew: integerFrom(0),
  salt: STRING,
  digest: oneOf('sha1', 'sha256', 'sha512'),
  tags: rule('an array of JSONTag subclasses', arrayOf(isTagClass)),
  encrypt: BOOLEAN,
  store: rule(`a SessionStore, with ${STORE_METHODS.join(', ')}`, isStore),
  owner: FUNCTION,
  acceptCookieSessions: BOOLEAN
}

const COOKIE_RULES: Rules<CookieAttributes> = {
  domain: rule('a host name', textLike(/^\.?[a-z\d](?:[a-z\d.-]*[a-z\d])?$/i)),
  expires: rule('a valid Date', (value) => value instanceof Date && !Number.isNaN(value.getTime())),
  httpOnly: BOOLEAN,
  maxAge: rule('a whole number of seconds', Number.isSafeInteger),
  partitioned: BOOLEAN,
  path: rule('a URL path', textLike(/^\/[ -:=-~]*$/)),
  priority: oneOf('low', 'medium', 'high'),
  sameSite: rule('"lax", "strict", "none" or a boolean', isSameSite),
  secure: oneOf(true, false, 'auto')
}

/** Checks the options, and fills in the defaults. */
export function sessionSettings (options: SessionOptions): SessionSettings {
  checkOptions(options, SESSION_RULES, 'session.')
  if (options.secret === undefined) {
    throw invalidOption('session.secret', 'is required. Make one with: openssl rand -hex 32')
  }
  if (options.encrypt === true && options.store !== undefined) {
    throw invalidOption('session.encrypt', 'cannot go with a store, where the cookie holds no data.')
  }
  checkOptions(options.cookie ?? {}, COOKIE_RULES, 'session.cookie.')

  return {
    secret: options.secret,
    fallbackSecrets: options.fallbackSecrets ?? [],
    cookieName: options.cookieName ?? 'session',
    cookie: { ...DEFAULT_COOKIE, ...cookieAttributesIn(options.cookie ?? {}) },
    lifetime: options.lifetime ?? DEFAULT_LIFETIME,
    maxLifetime: options.maxLifetime,
    refreshEachRequest: options.refreshEachRequest ?? true,
    clockSkew: options.clockSkew ?? 5,
    salt: options.salt ?? 'cookie-session',
    digest: options.digest ?? 'sha1',
    tags: options.tags ?? [],
    encrypt: options.encrypt ?? false,
    store: options.store,
    owner: options.owner,
    acceptCookieSessions: options.acceptCookieSessions ?? false
  }
}

/** The cookie attributes among `options`, checked. Other keys are skipped: @fastify/csrf-protection adds its own. */
export function cookieAttributesIn (options: object): CookieAttributes {
  const given = Object.entries(options).filter(([, value]) => value !== undefined)
  const attributes = Object.fromEntries(given.filter(([name]) => Object.hasOwn(COOKIE_RULES, name)))
  checkOptions(attributes, COOKIE_RULES)
  return attributes
}

function isSecret (value: unknown): boolean {
  return (typeof value === 'string' || value instanceof Uint8Array) && value.length > 0
}

function isStore (value: unknown): boolean {
  return isObject(value) && STORE_METHODS.every((name) => typeof value[name] === 'function')
}

function isSameSite (value: unknown): boolean {
  return typeof value === 'boolean' || /^(?:lax|strict|none)$/i.test(String(value))
}

function arrayOf (accepts: Rule['accepts']): Rule['accepts'] {
  return (value) => Array.isArray(value) && value.every(accepts)
}

function textLike (pattern: RegExp): Rule['accepts'] {
  return (value) => typeof value === 'string' && pattern.test(value)
}
