import { hashOfOwner, ownerOf } from '../owner.js'
import type { ListedSession } from '../types.js'
import { wrongMode } from '../wrong-mode.js'
import { inBatches } from './batches.js'
import { recordOf, type StoredRecord } from './record.js'
import type { SessionStore } from './session-store.js'
import type { SessionRepository } from './repository.js'
import { callStore } from './unavailable.js'

/** A handle is the id that the store knows. Anything else must not reach the store as a key. */
const HANDLE = /^[\da-f]{64}$/

/** Lists and revokes the stored sessions of one owner. */
export class OwnedSessions {
  readonly #repository: SessionRepository
  readonly #owner: string

  constructor (repository: SessionRepository, owner: unknown) {
    this.#repository = repository
    this.#owner = hashOfOwner(owner)
  }

  /** The live sessions, with the last renewed first. */
  async list (currentId: string | undefined): Promise<ListedSession[]> {
    const records = await this.#records()
    records.sort((one, other) => other.renewedAt - one.renewedAt)

    const listed: ListedSession[] = []
    for (const record of records) {
      const opened = this.#repository.open(record)
      // A server without the `owner` option may have put another user in the session.
      if ('refusal' in opened || ownerOf(opened.data, this.#repository.settings) !== this.#owner) continue

      const { id, renewedAt } = record
      listed.push({ handle: id, data: opened.data, renewedAt: new Date(renewedAt), isCurrent: id === currentId })
    }
    return listed
  }

  revokeAll (): Promise<number> {
    return callStore(() => this.#repository.store.revoke(this.#owner))
  }

  /** Also follows the session to its new id, if it has moved since it was listed. */
  async revokeOnly (handle: string): Promise<number> {
    checkCanList(this.#repository.store)
    if (!HANDLE.test(handle)) return 0

    return await this.#repository.endWithSuccessors(handle, ({ owner }) => owner !== this.#owner)
  }

  async revokeExcept (currentId: string | undefined): Promise<number> {
    const seen = new Set([currentId])
    let count = 0

    // Repeats until no other is left, since a session may move to a new id meanwhile.
    while (true) {
      const others = (await this.#records()).filter(({ id }) => !seen.has(id))
      if (others.length === 0) return count

      await inBatches(others, (record) => this.#repository.end(record))
      for (const { id } of others) seen.add(id)
      count += others.length
    }
  }

  async #records (): Promise<StoredRecord[]> {
    const { store } = this.#repository
    checkCanList(store)

    const entries = await callStore(() => store.list(this.#owner))
    return entries.map(({ id, fields }) => recordOf(id, fields))
  }
}

function checkCanList (store: SessionStore): asserts store is Required<SessionStore> {
  if (typeof store.list === 'function') return
  throw wrongMode('list(), and revoke() with only or except, need a store that has the method list(owner).')
}
