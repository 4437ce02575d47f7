import { createHmac, hash, randomBytes, type KeyObject } from 'node:crypto'
import { deriveKeys, isSameSignature, type KeySettings } from './keys.js'

const ID_COOKIE = /^id\.([\w-]{43})\.([\w-]{43})$/

/** The id of a session in a store. */
export interface SessionId {
  /** Only the client has it. */
  secret: string
  /** What the store knows the session by. No cookie can be made from it. */
  hash: string
  /** The cookie's value, where it is known to be signed with the current secret. */
  cookieValue: string | undefined
}

/** A random id of 256 bits. */
export function newId (): SessionId {
  return idOf(randomBytes(32).toString('base64url'), undefined)
}

function idOf (secret: string, cookieValue: string | undefined): SessionId {
  return { secret, hash: hash('sha256', secret), cookieValue }
}

/** The cookie of a session in a store: its id, signed, so that a made-up one costs no round trip. */
export class IdCookie {
  readonly #keys: KeyObject[]

  constructor (settings: KeySettings) {
    this.#keys = deriveKeys(settings, 'session id')
  }

  open (cookieValue: string): SessionId | undefined {
    const [, secret, signature] = ID_COOKIE.exec(cookieValue) ?? []
    const index = secret === undefined ? -1 : this.#keys.findIndex((key) => isSameSignature(sign(secret, key), signature!))
    return index === -1 ? undefined : idOf(secret!, index === 0 ? cookieValue : undefined)
  }

  valueOf (id: SessionId): string {
    return (id.cookieValue ??= `id.${id.secret}.${sign(id.secret, this.#keys[0]!)}`)
  }
}

function sign (secret: string, key: KeyObject): string {
  return createHmac('sha256', key).update(secret).digest('base64url')
}
