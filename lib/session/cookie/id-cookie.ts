import { createHmac, hash, randomBytes, type KeyObject } from 'node:crypto'
import { deriveKeys, isSameSignature, type KeySettings } from './keys.js'

const ID_COOKIE = /^id\.([\w-]{43})\.([\w-]{43})$/

/** The two identifiers of a stored session. */
export interface SessionId {
  /** The store's key: a hash of the token, so no cookie can be made from it. */
  id: string
  /** The client's cookie: the token, signed with the current secret. */
  cookieValue: string
}

/** The cookie of a session in a store: a random token, signed, so that a made-up one costs no round trip. */
export class IdCookie {
  readonly #keys: KeyObject[]

  constructor (settings: KeySettings) {
    this.#keys = deriveKeys(settings, 'session id')
  }

  create (): SessionId {
    return this.#idOf(randomBytes(32).toString('base64url'))
  }

  open (cookieValue: string): SessionId | undefined {
    const [, token, signature] = ID_COOKIE.exec(cookieValue) ?? []
    if (token === undefined) return undefined

    const keyIndex = this.#keys.findIndex((key) => isSameSignature(sign(token, key), signature!))
    if (keyIndex === -1) return undefined
    return keyIndex === 0 ? { id: hash('sha256', token), cookieValue } : this.#idOf(token)
  }

  #idOf (token: string): SessionId {
    return { id: hash('sha256', token), cookieValue: `id.${token}.${sign(token, this.#keys[0]!)}` }
  }
}

function sign (token: string, key: KeyObject): string {
  return createHmac('sha256', key).update(token).digest('base64url')
}
