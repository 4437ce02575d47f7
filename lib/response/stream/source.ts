import { readerOf, type Reader, type ReadResult } from './reader.js'

/** What `reply.jsonStream` reads: a generator, a cursor, an object-mode `Readable`, a web stream or other iterable. */
export type StreamSource = (Iterable<unknown> & object) | AsyncIterable<unknown> | { getReader (): unknown }

/** How long closing waits for a pending read. A live feed's next item may never come. */
const QUIET_MILLISECONDS = 3000

/**
 * The source of one streamed response. It is left at least as closed as `for await … break` leaves it, and is closed
 * once. Like that loop, it closes after a read: not before the first one, and not during one. Database drivers release
 * their connection only then. A read that stays pending is interrupted.
 */
export class Source {
  readonly isAsync: boolean
  readonly #reader: Reader
  /** Kept only for an async source, since a sync read is never pending. */
  #lastRead: ReadResult | Promise<ReadResult> | undefined
  #hasStarted = false
  #isOpen = true

  constructor (given: unknown) {
    this.#reader = readerOf(given)
    this.isAsync = this.#reader.isAsync
  }

  read (): ReadResult | Promise<ReadResult> {
    this.#hasStarted = true
    const read = this.#reader.read()
    if (this.isAsync) this.#lastRead = read
    return read
  }

  /** Records that the source has ended by itself, and so needs no closing. */
  markEnded (): void {
    this.#isOpen = false
  }

  /** Closes the source. If it was never read, one item is read and dropped first. */
  async close (): Promise<void> {
    if (!this.#isOpen) return
    this.#isOpen = false

    // The failure of an earlier read goes to the caller of `read`.
    const read = this.#hasStarted ? ignoringFailure(this.#lastRead) : this.#readFirst()
    const outcome = ignoringFailure(read)

    if (await settlesWithin(outcome, QUIET_MILLISECONDS)) {
      const hasEnded = (await outcome)?.done === true
      if (!hasEnded) await this.#reader.close()
      // Throws if the first read, made above, has failed.
      await read
      return
    }

    // Side by side, since an interruption may fail, or may itself wait for the read.
    await Promise.all([this.#reader.interrupt(), this.#closeAfterLateItem(outcome)])
  }

  /** An item shows that the source is still open. Generators and postgres.js cannot be closed during a read. */
  async #closeAfterLateItem (outcome: Promise<ReadResult | undefined>): Promise<void> {
    const result = await outcome
    if (result !== undefined && result.done !== true) await this.#reader.close()
  }

  /** Async, so that a source that throws at once gives a rejected promise. */
  async #readFirst (): Promise<ReadResult> {
    return await this.read()
  }
}

/** The result of a read, or `undefined` if it fails. */
function ignoringFailure<T> (read: T | Promise<T>): Promise<T | undefined> {
  return Promise.resolve(read).catch(() => undefined)
}

/** Whether `promise`, which must not reject, settles in time. */
function settlesWithin (promise: Promise<unknown>, milliseconds: number): Promise<boolean> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, milliseconds, false)
    promise.then(() => {
      clearTimeout(timer)
      resolve(true)
    })
  })
}
