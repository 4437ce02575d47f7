import type { Readable } from 'node:stream'
import { types } from 'node:util'
import { invalidArgument } from '../../errors.js'
import { isObject, type Fields } from '../../values/objects.js'
import { discard } from '../../values/streams.js'
import { destroyerOf } from './node-stream.js'

export type Step = IteratorResult<unknown>

/** One way to read every kind of source, and to close it. */
export interface Reader {
  isAsync: boolean
  next (): Step | Promise<Step>
  close (): Promise<void>
}

/** Refuses what is no source of items. */
export function readerOf (source: unknown): Reader {
  if (!isObject(source) || isTextOrBytes(source)) throw notItems()
  if (typeof source.getReader === 'function') return webStreamReader(source as unknown as ReadableStream<unknown>)
  if (Symbol.asyncIterator in source || Symbol.iterator in source) return iterableReader(source)

  const advice = typeof source.then === 'function' ? 'Await the promise first.' : 'Send one value with reply.jsonify().'
  throw invalidArgument(`jsonStream() takes an iterable or an async iterable. ${advice}`)
}

function isTextOrBytes (source: Fields): boolean {
  return source.readableObjectMode === false || types.isUint8Array(source) || types.isStringObject(source)
}

function notItems (): Error {
  const advice = 'Send those with reply.send(), and one value with reply.jsonify().'
  return invalidArgument(`jsonStream() takes an iterable of items, not text or bytes. ${advice}`)
}

function iterableReader (source: Fields): Reader {
  const isAsync = Symbol.asyncIterator in source
  const iterable = source as unknown as Iterable<unknown> & AsyncIterable<unknown>
  const isNodeStream = typeof source.pipe === 'function' && typeof source.destroy === 'function'
  const destroy = isNodeStream ? destroyerOf(source as unknown as Readable) : () => destroyIfAble(source)
  let iterator: Iterator<unknown> | AsyncIterator<unknown> | undefined

  return {
    isAsync,

    next () {
      iterator ??= isAsync ? iterable[Symbol.asyncIterator]() : iterable[Symbol.iterator]()
      return iterator.next()
    },

    async close () {
      try {
        // First, since a stream's `return` would wait for the next item.
        await destroy()
      } finally {
        await iterator?.return?.()
      }
    }
  }
}

function destroyIfAble (source: Fields): unknown {
  return typeof source.destroy === 'function' ? source.destroy() : undefined
}

/** Does without the stream's iterator, whose `return` would wait for the next item. */
function webStreamReader (stream: ReadableStream<unknown>): Reader {
  if (isByteStream(stream)) {
    discard(stream)
    throw notItems()
  }

  const reader = stream.getReader()
  let isFirst = true

  async function firstStep (): Promise<Step> {
    isFirst = false
    const step = await reader.read()
    // Bytes that have passed a transform, or come from a Node stream, are not declared as such.
    if (types.isUint8Array(step.value)) throw notItems()
    return step as Step
  }

  return {
    isAsync: true,
    next: () => isFirst ? firstStep() : reader.read() as Promise<Step>,
    close: () => reader.cancel()
  }
}

/** Only a byte stream has this kind of reader, and nothing else tells it apart. */
function isByteStream (stream: ReadableStream<unknown>): boolean {
  try {
    const reader = stream.getReader({ mode: 'byob' })
    reader.releaseLock()
    return Object.prototype.toString.call(reader) === '[object ReadableStreamBYOBReader]'
  } catch {
    return false
  }
}
