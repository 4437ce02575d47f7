import type { TaggedJSONSerializer } from '../tagged/serializer.js'
import type { Fields } from '../values/objects.js'
import type { CookieAttributes } from './options.js'

/** What `clear()` and `regenerate()` have asked for: a new session in the place of this one. */
export interface Restart {
  /** The keys that the new session takes over. */
  keptKeys: readonly string[]
  /** Whether `clear()` asked, which unlike `regenerate()` may mean a logout. */
  isClear: boolean
}

/** One request's session data. A subclass knows where it came from, and so what there is to save. */
export abstract class SessionState {
  readonly data: Fields
  /** Cookie attributes for this reply only. */
  attributes: CookieAttributes | undefined
  /** Whether the app has asked for the session. */
  isUsed = false
  /** The keys that the app has written, or whose object it has had in its hands. No other can have changed. */
  readonly touched = new Set<string>()
  /** Save even if nothing has changed. */
  isForced = false
  /** Set by a write that is known to change the data, to spare a second look. */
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

  /** Whether the data differs from what was opened. Data that cannot be tagged was not opened, so it does. */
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

  /** Counts the data as it is now as unchanged. */
  holdBack (): void {
    this.takeAsBaseline()
    this.isForced = false
    this.isWritten = false
  }

  protected abstract differsFromBaseline (): boolean

  protected abstract takeAsBaseline (): void
}
