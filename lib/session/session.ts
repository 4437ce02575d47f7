import { asError, invalidArgument } from '../errors.js'
import { isObject, setField, type Fields } from '../values/objects.js'
import { cookieAttributesIn, type CookieAttributes } from './session-options.js'
import type { SessionState } from './session-state.js'
import type { Session } from './types.js'

/** The request that a session belongs to. */
export interface SessionHost {
  /** Writes the session's headers to the raw response. Resolves when the data is saved. */
  saveNow (): Promise<void>
  /** Called on every explicit change, since the session may have been saved already. */
  changed (): void
}

/** Makes `request.session`: a proxy whose properties are the data, plus the methods of `SessionMembers`. */
export function createSession (state: SessionState, host: SessionHost): Session {
  state.isUsed = true
  return new Proxy(state.data, new Traps(new Members(state, host), state.touched)) as Session
}

/** Documented on `SessionMembers`. */
class Members {
  readonly #state: SessionState
  readonly #host: SessionHost

  constructor (state: SessionState, host: SessionHost) {
    this.#state = state
    this.#host = host
  }

  get permanent (): boolean {
    return this.#state.isPermanent
  }

  set permanent (value: boolean) {
    if (Boolean(value) !== this.permanent) this.set('_permanent', value ? true : undefined)
  }

  get modified (): boolean {
    return this.#state.isForced || this.#state.isChanged
  }

  set modified (value: boolean) {
    if (value) this.#state.isForced = true
    else this.#state.holdBack()
    this.#host.changed()
  }

  get (key: string): unknown {
    const value = this.has(key) ? this.#state.data[key] : undefined
    if (isObject(value)) this.#state.touched.add(String(key))
    return value
  }

  set (key: string, value: unknown): void {
    checkKey(key)
    const { data, touched } = this.#state
    const isSureChange = !isObject(value) && !Object.is(value, this.get(key))
    if (isSureChange) this.#state.isWritten = true

    touched.add(String(key))
    if (value === undefined) delete data[key]
    else setField(data, key, value)
    this.#host.changed()
  }

  has (key: string): boolean {
    return Object.hasOwn(this.#state.data, key)
  }

  delete (key: string): boolean {
    const wasThere = this.has(key)
    this.set(key, undefined)
    return wasThere
  }

  clear (): void {
    this.#restart([], true)
  }

  data (): Fields {
    return this.#state.copy()
  }

  regenerate (keepKeys: readonly string[] = [], callback?: () => void): void {
    if (!Array.isArray(keepKeys)) {
      throw invalidArgument('session.regenerate() takes an array of the keys to keep, and needs no callback.')
    }

    this.#restart(keepKeys, false)
    // Code that was written for @fastify/session answers from here, and would hang without the call.
    if (typeof callback === 'function') callback()
  }

  options (options: CookieAttributes): void {
    const attributes = cookieAttributesIn(options)
    if (Object.keys(attributes).length === 0) return

    this.#state.attributes = { ...this.#state.attributes, ...attributes }
    this.modified = true
  }

  save (callback?: (error?: Error) => void): Promise<void> {
    return typeof callback === 'function' ? this.#saveAndCall(callback) : this.#host.saveNow()
  }

  async #saveAndCall (callback: (error?: Error) => void): Promise<void> {
    try {
      await this.#host.saveNow()
    } catch (error) {
      return callback(asError(error))
    }
    callback()
  }

  #restart (keepKeys: readonly string[], isClear: boolean): void {
    const { data, restart: earlier, touched } = this.#state
    for (const key of Object.keys(data)) {
      if (keepKeys.includes(key)) continue
      touched.add(key)
      delete data[key]
    }

    this.#state.restart = {
      keptKeys: keepKeys.filter((key) => earlier === undefined || earlier.keptKeys.includes(key)),
      isClear: isClear || earlier?.isClear === true
    }
    this.modified = true
  }
}

const MEMBER_NAMES = new Set(Object.getOwnPropertyNames(Members.prototype).filter((name) => name !== 'constructor'))

class Traps implements ProxyHandler<Fields> {
  readonly #members: Members
  readonly #touched: Set<string>

  constructor (members: Members, touched: Set<string>) {
    this.#members = members
    this.#touched = touched
  }

  get (data: Fields, key: string): unknown {
    if (MEMBER_NAMES.has(key)) {
      const member = this.#members[key as keyof Members]
      return typeof member === 'function' ? member.bind(this.#members) : member
    }

    return Object.hasOwn(data, key) ? this.#members.get(key) : this.#objectMethod(data, key)
  }

  set (_data: Fields, key: string, value: unknown): boolean {
    if (key === 'permanent' || key === 'modified') {
      this.#members[key] = Boolean(value)
      return true
    }

    if (MEMBER_NAMES.has(key)) {
      throw invalidArgument(`session.${key} is a method. Store data under that name with session.set('${key}', value).`)
    }

    this.#members.set(key, value)
    return true
  }

  has (_data: Fields, key: string): boolean {
    return this.#members.has(key)
  }

  deleteProperty (_data: Fields, key: string): boolean {
    this.#members.delete(key)
    return true
  }

  getOwnPropertyDescriptor (data: Fields, key: string): PropertyDescriptor | undefined {
    // The descriptor exposes the value, which the app could then mutate. `get` marks the key as touched.
    this.#members.get(key)
    return Reflect.getOwnPropertyDescriptor(data, key)
  }

  defineProperty (data: Fields, key: string, descriptor: PropertyDescriptor): boolean {
    this.#touched.add(String(key))
    return Reflect.defineProperty(data, key, descriptor)
  }

  /** The few methods that libraries expect on any object. `constructor` and `__proto__` stay hidden. */
  #objectMethod (data: Fields, key: string): unknown {
    if (key === 'hasOwnProperty' || key === 'toString') return Object.prototype[key]
    if (key !== 'toJSON') return undefined

    // This includes data under a member's name, which plain property access cannot reach.
    return () => Object.fromEntries(Object.keys(data).map((name) => [name, this.#members.get(name)]))
  }
}

/** In other session plugins a bare `delete()` logs out, so it must not quietly do nothing here. */
function checkKey (key: unknown): void {
  if (typeof key === 'string' || typeof key === 'number') return
  throw invalidArgument('A session key must be a string. To remove everything, call session.clear().')
}
