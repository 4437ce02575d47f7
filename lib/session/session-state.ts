import type { TaggedJSONSerializer } from '../tagged/serializer.js'
import type { Fields } from '../values/objects.js'
import type { CookieAttributes } from './session-options.js'

/** Set by `clear()` and `regenerate()`: the next save replaces this session with a new one. */
export interface Restart {
  /** The keys that the new session takes over. */
  keptKeys: readonly string[]
  /** True if `clear()` was called. That is a logout, unless the app then sets an owner. */
  isClear: boolean
}

/** One request's session data. A subclass compares it with what was loaded, to find what must be saved. */
export abstract class SessionState {
  readonly data: Fields
  /** Cookie attributes for this reply only. */
  attributes: CookieAttributes | undefined
  /** Whether the app has accessed `request.session`. */
  isUsed = false
  /** Keys that the app has written, or whose object it has read and so may have mutated. No other can change. */
  readonly touched = new Set<string>()
  /** Save even if nothing has changed. */
  isForced = false
  /** Set by a write that certainly changes the data, so that the comparison can be skipped. */
  isWritten = false
  restart: Restart | undefined
  protected readonly serializer: TaggedJSONSerializer

  constructor (data: Fields, serializer: TaggedJSONSerializer) {
    this.data = data
    this.serializer = serializer
  }

  get isPermanent (): boolean {
    return Boolean(this.data._permanent)
  }

  /** Whether the data differs from the baseline. A value that fails to serialize must be new, so it counts too. */
  get isChanged (): boolean {
    try {
      return this.differsFromBaseline()
    } catch {
      return true
    }
  }

  /** A deep copy of the data. */
  copy (): Fields {
    return this.serializer.loads(this.serializer.dumps(this.data)) as Fields
  }

  /** For `modified = false`: makes the current data the baseline, so that it counts as unchanged. */
  holdBack (): void {
    this.takeAsBaseline()
    this.isForced = false
    this.isWritten = false
  }

  protected abstract differsFromBaseline (): boolean

  protected abstract takeAsBaseline (): void
}
