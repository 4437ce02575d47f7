import { invalidArgument } from '../errors.js'
import { TaggedJSONSerializer } from '../tagged/serializer.js'
import { isPlainObject, type Fields } from '../values/objects.js'
import { sessionSettings, type SessionOptions } from './options.js'
import { SignedCookieStore } from './cookie/signed-cookie.js'
import type { SessionStore } from './cookie/format.js'
import type { Data } from './types.js'

/** A session's data and the text that it was read from. */
export interface Stored {
  data: Fields
  text: string
}

/** Opens a cookie's value. Whatever is wrong with it, the answer is a reason and never an exception. */
export function openSession (cookieValue: string, store: SessionStore, serializer: TaggedJSONSerializer): Stored | { refusal: string } {
  const opened = store.open(cookieValue)
  if ('refusal' in opened) return opened
  try {
    const data = serializer.loads(opened.text)
    return isPlainObject(data) ? { data, text: opened.text } : { refusal: 'it does not hold an object' }
  } catch {
    return { refusal: 'it does not hold valid tagged JSON' }
  }
}

/**
 * Reads and writes session cookies outside a request: for WebSockets, tests and scripts. An app's is `app.sessionInterface`.
 *
 * @example
 * const cookies = { session: app.sessionInterface.encode({ user: 'ada' }) }
 * await app.inject({ url: '/me', cookies })
 */
export class SecureCookieSessionInterface {
  /** Turns session data into text and back. Register your own tags on it. */
  readonly serializer = new TaggedJSONSerializer()
  readonly #store: SessionStore

  /** Takes the plugin's `session` option. */
  constructor (options: SessionOptions) {
    const settings = sessionSettings(options)
    this.#store = new SignedCookieStore(settings)
    for (const Tag of settings.tags) this.serializer.register(Tag)
  }

  /** The cookie value that holds `data`, signed now. */
  encode (data: object): string {
    if (!isPlainObject(data)) throw invalidArgument('Session data must be a plain object.')
    return this.#store.save(this.serializer.dumps(data))
  }

  /** The data in a cookie value, or `null` if it is missing, forged, expired or not a session. */
  decode (cookieValue: string | null | undefined): (Data & Record<string, unknown>) | null {
    if (typeof cookieValue !== 'string') return null
    const opened = openSession(cookieValue, this.#store, this.serializer)
    return 'refusal' in opened ? null : opened.data
  }
}
