import { Readable } from 'node:stream'
import { types } from 'node:util'
import { invalidArgument } from '../../errors.js'
import { isObject, type Fields } from '../../values/objects.js'

/** What `reply.jsonStream` reads: a generator, a cursor, an object-mode `Readable`, a web stream or any other iterable. */
export type StreamSource = (Iterable<unknown> & object) | AsyncIterable<unknown> | { getReader (): unknown }

interface Reader {
  next (): IteratorResult<unknown> | Promise<IteratorResult<unknown>>
  return?: () => unknown
}

/** How `Readable.from()` reads, and so `stream.map()` and its like. Such a stream closes what it wraps only once it has started. */
const READ_FROM_ITERATOR = String(Readable.from([])._read)

/** A generator runs its `finally` only once it has started, also behind a helper such as `map`. */
function isLazy (reader: object): boolean {
  return types.isGeneratorObject(reader) || (reader as { [Symbol.toStringTag]?: string })[Symbol.toStringTag] === 'Iterator Helper'
}

/** One way to read every kind of source, and to close it. */
export class Source {
  readonly isAsync: boolean
  readonly #source: Fields
  #reader: Reader | undefined
  #isOpen = true

  constructor (source: unknown) {
    if (!isObject(source) || types.isUint8Array(source) || types.isStringObject(source) || source.readableObjectMode === false) {
      throw invalidArgument('jsonStream() takes an iterable of items, not text or bytes. Send those with reply.send(), and one value with reply.jsonify().')
    }
    this.isAsync = typeof source.getReader === 'function' || Symbol.asyncIterator in source
    if (!this.isAsync && !(Symbol.iterator in source)) {
      throw invalidArgument(`jsonStream() takes an iterable or an async iterable. ${typeof source.then === 'function' ? 'Await the promise first.' : 'Send one value with reply.jsonify().'}`)
    }
    this.#source = source
  }

  next (): IteratorResult<unknown> | Promise<IteratorResult<unknown>> {
    return (this.#reader ??= this.#open()).next()
  }

  /** Notes that the source has ended by itself. */
  ended (): void {
    this.#isOpen = false
  }

  /** Has the source give back what it holds, once, whether or not it was read. */
  async close (): Promise<void> {
    if (!this.#isOpen) return
    this.#isOpen = false
    try {
      if (typeof this.#source.destroy === 'function') await this.#destroy(this.#source as unknown as Readable)
      else if (this.#reader === undefined && isLazy(this.#reader = this.#open())) await this.#reader.next()
    } finally {
      await this.#reader?.return?.()
    }
  }

  /** A stream's own iterator would wait for the next item first. */
  async #destroy (source: Readable): Promise<void> {
    // An error in closing must not end the process.
    if (typeof source.on === 'function') source.on('error', () => {})
    if (String(source._read) === READ_FROM_ITERATOR && !source.readableDidRead) source.read(0)
    const result: unknown = source.destroy()
    if (types.isPromise(result)) await result
  }

  #open (): Reader {
    const source = this.#source as unknown as ReadableStream<unknown> & Iterable<unknown>
    if (typeof source.getReader !== 'function') return this.isAsync ? source[Symbol.asyncIterator]() : source[Symbol.iterator]()
    // Not its iterator, whose `return` also waits for the next item.
    const reader = source.getReader()
    return { next: () => reader.read() as Promise<IteratorResult<unknown>>, return: () => reader.cancel() }
  }
}
