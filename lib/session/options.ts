import { invalidOption } from '../errors.js'
import { BOOLEAN, checkOptions, FUNCTION, integerFrom, OBJECT, oneOf, rule, STRING, type Rules } from '../options.js'
import type { JSONTagClass } from '../tagged/json-tag.js'
import { isTagClass } from '../tagged/serializer.js'
import { isObject } from '../values/objects.js'
import type { Secret } from './cookie/keys.js'
import type { Digest } from './cookie/signer.js'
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
  /** Seconds for which a cookie is accepted, and a permanent one is kept. Default 31 days. */
  lifetime?: number
  /** Sign permanent sessions anew on each response. Default `true`. */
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
  /** With a store: gives the {@link SessionOwner} of this data, or nothing. A change of owner gives a new id, and `revoke` goes by it. */
  owner?: (data: Data) => unknown
  /** With a store: move valid cookie sessions into it. Such a cookie cannot be revoked. Default `false`. */
  acceptCookieSessions?: boolean
}

export type SessionSettings = Required<Omit<SessionOptions, 'store' | 'owner'>> & Pick<SessionOptions, 'store' | 'owner'>

const isSecret = (value: unknown): boolean => (typeof value === 'string' || value instanceof Uint8Array) && value.length > 0

const SESSION_RULES: Rules<SessionOptions> = {
  secret: rule('a string or bytes, and not empty', isSecret),
  fallbackSecrets: rule('an array of strings or bytes, none of them empty', (value) => Array.isArray(value) && value.every(isSecret)),
  cookieName: rule('a cookie name: letters, digits and !#$%&\'*+-.^_`|~', (value) => typeof value === 'string' && /^[\w!#$%&'*+.^`|~-]+$/.test(value)),
  cookie: OBJECT,
  lifetime: rule('a whole number of seconds, from 1 to 10000000000', (value) => integerFrom(1).accepts(value) && (value as number) <= 1e10),
  refreshEachRequest: BOOLEAN,
  clockSkew: integerFrom(0),
  salt: STRING,
  digest: oneOf('sha1', 'sha256', 'sha512'),
  tags: rule('an array of JSONTag subclasses', (value) => Array.isArray(value) && value.every(isTagClass)),
  encrypt: BOOLEAN,
  store: rule(`a SessionStore, with ${STORE_METHODS.join(', ')}`, (value) => isObject(value) && STORE_METHODS.every((name) => typeof value[name] === 'function')),
  owner: FUNCTION,
  acceptCookieSessions: BOOLEAN
}

const COOKIE_RULES: Rules<CookieAttributes> = {
  domain: rule('a host name', (value) => typeof value === 'string' && /^\.?[a-z\d](?:[a-z\d.-]*[a-z\d])?$/i.test(value)),
  expires: rule('a valid Date', (value) => value instanceof Date && !Number.isNaN(value.getTime())),
  httpOnly: BOOLEAN,
  maxAge: rule('a whole number of seconds', Number.isSafeInteger),
  partitioned: BOOLEAN,
  path: rule('a URL path', (value) => typeof value === 'string' && /^\/[ -:=-~]*$/.test(value)),
  priority: oneOf('low', 'medium', 'high'),
  sameSite: rule('"lax", "strict", "none" or a boolean', (value) => typeof value === 'boolean' || /^(?:lax|strict|none)$/i.test(String(value))),
  secure: oneOf(true, false, 'auto')
}

/** Checks the options, and fills in the defaults. */
export function sessionSettings (options: SessionOptions): SessionSettings {
  checkOptions(options, SESSION_RULES, 'session.')
  if (options.secret === undefined) throw invalidOption('session.secret', 'is required. Make one with: openssl rand -hex 32')
  if (options.encrypt === true && options.store !== undefined) throw invalidOption('session.encrypt', 'cannot go with a store, where the cookie holds no data.')
  checkOptions(options.cookie ?? {}, COOKIE_RULES, 'session.cookie.')
  return {
    secret: options.secret,
    fallbackSecrets: options.fallbackSecrets ?? [],
    cookieName: options.cookieName ?? 'session',
    cookie: { path: '/', httpOnly: true, sameSite: 'lax', secure: 'auto', ...cookieAttributesIn(options.cookie ?? {}) },
    lifetime: options.lifetime ?? 31 * 24 * 60 * 60,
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

/** The cookie attributes among `options`, checked. Other keys are skipped: @fastify/csrf-protection passes its own along. */
export function cookieAttributesIn (options: object): CookieAttributes {
  const attributes = Object.fromEntries(Object.entries(options).filter(([name, value]) => Object.hasOwn(COOKIE_RULES, name) && value !== undefined))
  checkOptions(attributes, COOKIE_RULES)
  return attributes
}
