import { Readable } from 'node:stream'
import { setImmediate as nextTurn } from 'node:timers/promises'
import type { FastifyReply } from 'fastify'
import { asError, located, within } from '../../errors.js'
import { runInContext } from '../../provider/current-app.js'
import { markFailed, sendFailure } from '../failure.js'
import { Body } from './body.js'
import { breakConnection } from './connection.js'
import type { Format } from './format.js'
import type { ReadResult } from './reader.js'
import type { Source } from './source.js'

/** A batch goes out, and other requests get their turn, when it is this long or this old. */
const BATCH_LENGTH = 64 * 1024
const BATCH_MILLISECONDS = 20
/** Reading the clock costs a tenth of a row. After a batch's first items, it is read only this often. */
const ITEMS_PER_CLOCK = 16

/** Moves one source's items into one reply. */
export class Pump {
  readonly #reply: FastifyReply
  readonly #source: Source
  readonly #format: Format
  readonly #onStop: () => void
  /** Made and sent with the first batch, so that an earlier failure is an ordinary error response. */
  #body: Body | undefined
  #batch = ''
  #count = 0
  #isFlushDue = false
  #isStopped = false

  constructor (reply: FastifyReply, source: Source, format: Format, onStop: () => void) {
    this.#reply = reply
    this.#source = source
    this.#format = format
    this.#onStop = onStop
  }

  /** Reads and sends until the source ends, fails or is stopped. If `isImmediate`, the headers go first. */
  async run (isImmediate: boolean): Promise<void> {
    if (isImmediate) await this.#sendHeaders()

    try {
      while (!this.#isStopped) {
        const isAtEnd = await this.#fillBatch()
        if (this.#isStopped) return
        if (isAtEnd) return this.#finish()

        this.#flush()
        await nextTurn()
        await this.#body!.wait
      }
    } catch (error) {
      if (!this.#isStopped) this.#fail(error)
    }
  }

  /** Sends the headers alone, for a HEAD request. */
  skip (): void {
    this.stop()
    this.#send(Readable.from([]))
  }

  /** Stops reading, and closes the source. */
  stop (): void {
    if (this.#isStopped) return
    this.#isStopped = true

    this.#body?.wake()
    this.#onStop()
    closeSource(this.#source, this.#reply)
  }

  /** Stops, and breaks the connection. */
  abort (error: Error): void {
    this.stop()
    breakConnection(this.#reply, error)
    this.#body?.destroy()
  }

  /** Reads until the batch should go out, and tells whether the source is at its end. */
  async #fillBatch (): Promise<boolean> {
    const source = this.#source
    const deadline = performance.now() + BATCH_MILLISECONDS

    for (let size = 1; ; size++) {
      // An `await` for each item would slow a source that needs none.
      const result = source.isAsync ? await source.read() : source.read() as ReadResult
      if (this.#isStopped) break
      if (result.done === true) return true

      // Written at once, since a cursor may reuse its row.
      this.#batch += this.#format.item(result.value, this.#count)
      this.#count++

      if (this.#batch.length >= BATCH_LENGTH || this.#body?.wait !== undefined) break

      const asksClock = size < ITEMS_PER_CLOCK || size % ITEMS_PER_CLOCK === 0
      if (asksClock && performance.now() >= deadline) break

      if (source.isAsync) this.#flushWhenIdle()
    }

    return false
  }

  /** An item that is followed by a wait goes out alone: the event loop turns only when the source has nothing ready. */
  #flushWhenIdle (): void {
    if (this.#isFlushDue) return
    this.#isFlushDue = true

    setImmediate(() => {
      this.#isFlushDue = false
      if (this.#batch !== '' && !this.#isStopped) this.#flush()
    })
  }

  #finish (): void {
    this.#source.markEnded()
    this.#batch += this.#format.end(this.#count)
    this.#flush({ isLast: true })
  }

  #flush ({ isLast = false } = {}): void {
    const isFirst = this.#body === undefined
    const body = this.#body ?? this.#createBody()

    body.add(this.#batch)
    this.#batch = ''
    if (isLast) body.push(null)
    if (isFirst) this.#send(body)
  }

  #createBody (): Body {
    this.#body = new Body()
    // Fastify, or a hook, destroys a body that it will not send.
    return this.#body.once('close', () => this.stop())
  }

  /** Sends an empty body, and the headers as soon as the `onSend` hooks are done. Waits until the body is read. */
  async #sendHeaders (): Promise<void> {
    const { raw } = this.#reply
    // Fastify hands the headers to Node just before it pipes the body.
    raw.once('pipe', () => raw.flushHeaders())

    const body = this.#createBody()
    this.#send(body)
    await body.wait
  }

  /** This may run from a timer, where a bad header would otherwise end the process. */
  #send (body: Readable): void {
    try {
      this.#format.label()
      this.#reply.send(body)
    } catch (error) {
      this.stop()
      body.destroy()
      sendFailure(this.#reply, error)
    }
  }

  #fail (thrown: unknown): void {
    const error = asError(located(within(thrown, this.#count)))
    const body = this.#body
    const isBodyRead = body !== undefined && body.readableFlowing !== null

    if (isBodyRead || this.#reply.raw.headersSent) {
      logFailure(this.#reply, error, this.#count)
      this.abort(error)
      return
    }

    this.stop()
    if (body === undefined) {
      sendFailure(this.#reply, error)
      return
    }

    // While its onSend hooks run, Fastify has the body but has not read it, and will find the error there.
    markFailed(this.#reply)
    body.on('error', () => {}).destroy(error)
  }
}

function logFailure (reply: FastifyReply, error: Error & { path?: unknown }, index: number): void {
  const itemPath = `$[${index}]`
  const path = String(error.path).startsWith(itemPath) ? error.path : itemPath
  const message = `fastify-json-provider: jsonStream() failed at item ${index}, so the connection is broken`
  reply.log.error({ err: error, path }, message)
}

/** Closes a source in its request's context. By now there is no one to tell of a failure but the log. */
export function closeSource (source: Source, reply: FastifyReply): void {
  runInContext(reply, () => {
    source.close().catch((error: unknown) => {
      // The app has ended the source's wait with a signal, which is no failure.
      if (asError(error).name === 'AbortError') return

      reply.log.error({ err: error }, 'fastify-json-provider: the source of jsonStream() failed to close')
    })
  })
}
