import { types } from 'node:util'
import { invalidArgument } from '../../errors.js'
import { isObject, type Fields } from '../../values/objects.js'
import { discard } from '../../values/streams.js'
import { IterableReader } from './iterable-reader.js'

export type ReadResult = IteratorResult<unknown>

/** One interface for reading and closing iterables, Node streams and web streams. */
export interface Reader {
  readonly isAsync: boolean
  read (): ReadResult | Promise<ReadResult>
  /** Closes the source while no read is pending. */
  close (): Promise<void>
  /** Tries to close the source during a pending read. If that read still returns an item, `close` must follow. */
  interrupt (): Promise<void>
}

/** Throws if `source` is text, bytes or not iterable. */
export function readerOf (source: unknown): Reader {
  if (!isObject(source) || isTextOrBytes(source)) throw textOrBytesError()
  if (typeof source.getReader === 'function') return webStreamReader(source as unknown as ReadableStream<unknown>)
  if (Symbol.asyncIterator in source || Symbol.iterator in source) return new IterableReader(source)

  const advice = typeof source.then === 'function' ? 'Await the promise first.' : 'Send one value with reply.jsonify().'
  throw invalidArgument(`jsonStream() takes an iterable or an async iterable. ${advice}`)
}

function isTextOrBytes (source: Fields): boolean {
  return source.readableObjectMode === false || types.isUint8Array(source) || types.isStringObject(source)
}

function textOrBytesError (): Error {
  const advice = 'Send those with reply.send(), and one value with reply.jsonify().'
  return invalidArgument(`jsonStream() takes an iterable of items, not text or bytes. ${advice}`)
}

/** Uses `getReader()`, because the `return()` of the stream's iterator would wait for a pending read. */
function webStreamReader (stream: ReadableStream<unknown>): Reader {
  if (isByteStream(stream)) {
    discard(stream)
    throw textOrBytesError()
  }

  const reader = stream.getReader()
  let isFirst = true

  async function readFirst (): Promise<ReadResult> {
    isFirst = false
    const result = await reader.read()
    // A stream from a TransformStream or from `Readable.toWeb()` can hold bytes without being a byte stream.
    if (types.isUint8Array(result.value)) throw textOrBytesError()
    return result as ReadResult
  }

  const read = (): Promise<ReadResult> => isFirst ? readFirst() : reader.read() as Promise<ReadResult>
  const cancel = (): Promise<void> => reader.cancel()
  return { isAsync: true, read, close: cancel, interrupt: cancel }
}

/** Only a byte stream has a BYOB reader, and there is no other way to recognise one. */
function isByteStream (stream: ReadableStream<unknown>): boolean {
  try {
    const reader = stream.getReader({ mode: 'byob' })
    reader.releaseLock()
    return Object.prototype.toString.call(reader) === '[object ReadableStreamBYOBReader]'
  } catch {
    return false
  }
}
