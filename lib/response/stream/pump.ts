import { Readable } from 'node:stream'
import { setImmediate as nextTurn } from 'node:timers/promises'
import type { FastifyReply } from 'fastify'
import { asError, finishErrorPath, addPathSegment } from '../../errors.js'
import { runInContext } from '../../provider/current-app.js'
import { markFailed, sendFailure } from '../failure.js'
import { breakConnection } from './connection.js'
import type { Framing } from './framing.js'
import type { ReadResult } from './reader.js'
import { ResponseBody } from './response-body.js'
import type { Source } from './source.js'

/** A batch of items is sent, and the event loop gets a turn, when its text is this long or this old. */
const BATCH_LENGTH = 64 * 1024
const BATCH_MILLISECONDS = 20
/** `performance.now()` takes a tenth of an item's time, so a batch that has this many items calls it less often. */
const ITEMS_PER_TIME_CHECK = 16

/** Reads items from a source, and writes them to a reply in batches, with backpressure. */
export class Pump {
  readonly #reply: FastifyReply
  readonly #source: Source
  readonly #framing: Framing
  readonly #onStop: () => void
  /** Created and sent with the first batch, so that an earlier failure is an ordinary error response. */
  #body: ResponseBody | undefined
  #batch = ''
  #itemCount = 0
  #isFlushScheduled = false
  #isStopped = false

  constructor (reply: FastifyReply, source: Source, framing: Framing, onStop: () => void) {
    this.#reply = reply
    this.#source = source
    this.#framing = framing
    this.#onStop = onStop
  }

  /** Reads and sends until the source ends, fails or is stopped. If `isImmediate`, the headers are sent first. */
  async run (isImmediate: boolean): Promise<void> {
    if (isImmediate) await this.#sendHeadersFirst()

    try {
      while (!this.#isStopped) {
        const isAtEnd = await this.#fillBatch()
        if (this.#isStopped) return
        if (isAtEnd) return this.#finish()

        this.#flush()
        await nextTurn()
        await this.#body!.backpressure
      }
    } catch (error) {
      if (!this.#isStopped) this.#fail(error)
    }
  }

  /** Sends the headers alone, for a HEAD request. */
  sendWithoutBody (): void {
    this.stop()
    this.#send(Readable.from([]))
  }

  /** Stops reading, and closes the source. */
  stop (): void {
    if (this.#isStopped) return
    this.#isStopped = true

    this.#body?.releaseBackpressure()
    this.#onStop()
    closeSource(this.#source, this.#reply)
  }

  /** Stops, and breaks the connection. */
  abort (error: Error): void {
    this.stop()
    breakConnection(this.#reply, error)
    this.#body?.destroy()
  }

  /** Reads until the batch should be sent. Returns true if the source has ended. */
  async #fillBatch (): Promise<boolean> {
    const source = this.#source
    const deadline = performance.now() + BATCH_MILLISECONDS

    for (let size = 1; ; size++) {
      // An `await` for each item would slow down a sync source.
      const result = source.isAsync ? await source.read() : source.read() as ReadResult
      if (this.#isStopped) break
      if (result.done === true) return true

      // Serialized at once, since a cursor may reuse its row object.
      this.#batch += this.#framing.itemText(result.value, this.#itemCount)
      this.#itemCount++

      if (this.#batch.length >= BATCH_LENGTH || this.#body?.backpressure !== undefined) break

      const checksTime = size < ITEMS_PER_TIME_CHECK || size % ITEMS_PER_TIME_CHECK === 0
      if (checksTime && performance.now() >= deadline) break

      if (source.isAsync) this.#flushWhenIdle()
    }

    return false
  }

  /** Sends a partial batch if the source has to wait. `setImmediate` fires only when no item is ready. */
  #flushWhenIdle (): void {
    if (this.#isFlushScheduled) return
    this.#isFlushScheduled = true

    setImmediate(() => {
      this.#isFlushScheduled = false
      if (this.#batch !== '' && !this.#isStopped) this.#flush()
    })
  }

  #finish (): void {
    this.#source.markEnded()
    this.#batch += this.#framing.endText(this.#itemCount)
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

  #createBody (): ResponseBody {
    this.#body = new ResponseBody()
    // If Fastify or a hook discards the body, it destroys it, and the pump must stop.
    return this.#body.once('close', () => this.stop())
  }

  /** Sends the still empty body, and flushes the headers after the `onSend` hooks. Resolves when the body is read. */
  async #sendHeadersFirst (): Promise<void> {
    const { raw } = this.#reply
    // Fastify hands the headers to Node just before it pipes the body.
    raw.once('pipe', () => raw.flushHeaders())

    const body = this.#createBody()
    this.#send(body)
    await body.backpressure
  }

  /** Catches errors, such as an invalid header: this may run from a timer, where they would end the process. */
  #send (body: Readable): void {
    try {
      this.#framing.setContentType()
      this.#reply.send(body)
    } catch (error) {
      this.stop()
      body.destroy()
      sendFailure(this.#reply, error)
    }
  }

  /** Sends an error response if that is still possible, and otherwise breaks the connection. */
  #fail (thrown: unknown): void {
    // Puts the item's index into the error's `path`.
    const error = asError(finishErrorPath(addPathSegment(thrown, this.#itemCount)))
    const body = this.#body
    const isBodyRead = body !== undefined && body.readableFlowing !== null

    if (isBodyRead || this.#reply.raw.headersSent) {
      logFailure(this.#reply, error, this.#itemCount)
      this.abort(error)
      return
    }

    this.stop()
    if (body === undefined) {
      sendFailure(this.#reply, error)
      return
    }

    // The `onSend` hooks are still running. Fastify gets this error when it starts to read the body.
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

/** Closes a source in its request's context. A failure is only logged, since the client can no longer be told. */
export function closeSource (source: Source, reply: FastifyReply): void {
  runInContext(reply, () => {
    source.close().catch((error: unknown) => {
      // The app has cancelled the source's pending read with an AbortSignal, which is not a failure.
      if (asError(error).name === 'AbortError') return

      reply.log.error({ err: error }, 'fastify-json-provider: the source of jsonStream() failed to close')
    })
  })
}
