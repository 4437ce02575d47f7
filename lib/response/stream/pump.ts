import type { Socket } from 'node:net'
import { Readable } from 'node:stream'
import { setImmediate as nextTurn } from 'node:timers/promises'
import type { FastifyReply } from 'fastify'
import { asError, located, unsupportedSchema, within } from '../../errors.js'
import { runInContext } from '../../provider/current-app.js'
import { serializersOf } from '../route-schemas.js'
import type { Format } from './format.js'
import type { Source } from './source.js'

/** A batch goes out, and other requests get their turn, when it is this long or this old. */
const BATCH_LENGTH = 64 * 1024
const BATCH_MILLISECONDS = 20
/** Reading the clock costs a tenth of a row. Once a batch has come this far in time, it is read only this often. */
const ITEMS_PER_CLOCK = 16

/** Moves one source's items into one reply. Nothing is sent before the first batch, so that an early failure is an ordinary error. */
export class Pump {
  readonly #reply: FastifyReply
  readonly #source: Source
  readonly #format: Format
  readonly #onStop: () => void
  /** Those of the status that the reply had when the format was chosen. */
  readonly #serializers: unknown
  #body: Readable | undefined
  #batch = ''
  #isFlushDue = false
  #isStopped = false
  /** Set while the client takes no more. */
  #demand: Promise<void> | undefined
  #meetDemand = (): void => {}

  constructor (reply: FastifyReply, source: Source, format: Format, onStop: () => void) {
    this.#reply = reply
    this.#source = source
    this.#format = format
    this.#onStop = onStop
    this.#serializers = serializersOf(reply)
  }

  /** Reads and sends until the source ends, fails or is stopped. */
  async run (): Promise<void> {
    const source = this.#source
    let index = 0
    try {
      for (let since = performance.now(), first = 0; !this.#isStopped; index++) {
        const step = source.isAsync ? await source.next() : source.next() as IteratorResult<unknown>
        if (this.#isStopped) return
        if (step.done === true) return this.#finish(index)
        // Written at once, since a cursor may reuse its row.
        this.#batch += this.#format.item(step.value, index)
        const asksClock = index - first < ITEMS_PER_CLOCK || index % ITEMS_PER_CLOCK === 0
        if (this.#batch.length >= BATCH_LENGTH || (asksClock && performance.now() - since >= BATCH_MILLISECONDS)) {
          this.#flush()
          await nextTurn()
        } else if (this.#demand === undefined) {
          if (source.isAsync) this.#flushWhenIdle()
          continue
        }
        await this.#demand
        since = performance.now()
        first = index
      }
    } catch (error) {
      if (!this.#isStopped) this.#fail(error, index)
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
    this.#meetDemand()
    this.#onStop()
    closeSource(this.#source, this.#reply)
  }

  /** Stops, and breaks the connection, so that the client cannot take a cut body for a whole one. */
  abort (error: Error): void {
    this.stop()
    const { raw, request } = this.#reply
    // An HTTP/1.0 body ends with its connection, so only a reset tells the two apart. TLS has none.
    const socket = request.raw.socket as Socket & { encrypted?: true }
    if (request.raw.httpVersion === '1.0' && socket.encrypted === undefined && socket.remoteAddress !== undefined) socket.resetAndDestroy()
    // With an error, which HTTP/2 passes on to the client.
    raw.destroy(error)
    this.#body?.destroy()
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

  #flush (isLast = false): void {
    const isFirst = this.#body === undefined
    const body = (this.#body ??= this.#createBody())
    const hasRoom = body.push(this.#batch)
    this.#batch = ''
    if (isLast) body.push(null)
    // After the first batch we wait for Fastify's hooks.
    if (isFirst || !hasRoom) this.#demand ??= new Promise((resolve) => { this.#meetDemand = resolve })
    if (isFirst) this.#send(body)
  }

  /** This may run from a timer, where a bad header would otherwise end the process. */
  #send (body: Readable): void {
    try {
      if (serializersOf(this.#reply) !== this.#serializers) throw unsupportedSchema('The status changed after jsonStream() chose the schema for its items. Set it first.')
      this.#format.label()
      this.#reply.send(body)
    } catch (error) {
      body.destroy()
      this.#reply.send(error)
    }
  }

  #createBody (): Readable {
    return new Readable({
      // Text goes to the socket as it is, which spares a Buffer for each batch.
      encoding: 'utf8',
      read: () => {
        this.#demand = undefined
        this.#meetDemand()
      },
      destroy: (error, done) => {
        this.stop()
        done(error)
      }
    })
  }

  #finish (count: number): void {
    this.#source.ended()
    this.#batch += this.#format.end(count)
    this.#flush(true)
  }

  #fail (thrown: unknown, index: number): void {
    const error: Error & { path?: unknown } = asError(located(within(thrown, index)))
    const reply = this.#reply
    if (!reply.raw.headersSent && (this.#body?.readableFlowing ?? null) === null) {
      this.stop()
      // While its onSend hooks run, Fastify has the body but has not read it, and will find the error there.
      if (this.#body === undefined) reply.send(error)
      else this.#body.on('error', () => {}).destroy(error)
      return
    }
    const path = String(error.path).startsWith(`$[${index}]`) ? error.path : `$[${index}]`
    reply.log.error({ err: error, path }, `fastify-json-provider: jsonStream() failed at item ${index}, so the connection is broken`)
    this.abort(error)
  }
}

/** Closes a source in its request's context. By now there is no one to tell of a failure but the log. */
export function closeSource (source: Source, reply: FastifyReply): void {
  runInContext(reply, () => {
    source.close().catch((error: unknown) => reply.log.error({ err: error }, 'fastify-json-provider: the source of jsonStream() failed to close'))
  })
}
