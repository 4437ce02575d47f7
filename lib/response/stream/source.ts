import { readerOf, type Reader, type Step } from './reader.js'

/** What `reply.jsonStream` reads: a generator, a cursor, an object-mode `Readable`, a web stream or other iterable. */
export type StreamSource = (Iterable<unknown> & object) | AsyncIterable<unknown> | { getReader (): unknown }

/** How long closing waits for a step. A feed's next item may never come. */
const QUIET_MILLISECONDS = 3000

/**
 * A source that is closed between two steps: not before its first, and not during one.
 * Only then is a database driver sure to give its connection back.
 */
export class Source {
  readonly isAsync: boolean
  readonly #reader: Reader
  /** Only that of an async source, since no other can be under way. */
  #lastStep: Step | Promise<Step> | undefined
  #hasStarted = false
  #isOpen = true

  constructor (given: unknown) {
    this.#reader = readerOf(given)
    this.isAsync = this.#reader.isAsync
  }

  next (): Step | Promise<Step> {
    this.#hasStarted = true
    const step = this.#reader.next()
    if (this.isAsync) this.#lastStep = step
    return step
  }

  /** Notes that the source has ended by itself, and so needs no closing. */
  ended (): void {
    this.#isOpen = false
  }

  /** Has the source give back what it holds, whether or not it was read. */
  async close (): Promise<void> {
    if (!this.#isOpen) return
    this.#isOpen = false

    // Whoever asked for the last step hears of its failure.
    const step = this.#hasStarted ? outcomeOf(this.#lastStep) : this.#firstStep()
    const isBetweenSteps = await settlesWithin(step, QUIET_MILLISECONDS)
    await this.#reader.close()

    if (isBetweenSteps) {
      await step
      return
    }

    // A source that still gives an item was slow and not quiet, and may have ignored that call.
    const lateStep = await outcomeOf(step)
    if (lateStep !== undefined && lateStep.done !== true) await this.#reader.close()
  }

  async #firstStep (): Promise<Step> {
    return await this.next()
  }
}

/** What a step gives, or `undefined` if it fails. */
function outcomeOf (step: Step | undefined | Promise<Step | undefined>): Promise<Step | undefined> {
  return Promise.resolve(step).catch(() => undefined)
}

function settlesWithin (promise: Promise<unknown>, milliseconds: number): Promise<boolean> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, milliseconds, false)
    const settled = (): void => {
      clearTimeout(timer)
      resolve(true)
    }
    promise.then(settled, settled)
  })
}
