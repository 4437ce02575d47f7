import { types } from 'node:util'
import { isObject, type Fields } from '../../values/objects.js'
import { isNodeStream, streamDestroyerOf } from './node-stream.js'
import type { Reader, ReadResult } from './reader.js'

type AnyIterator = Iterator<unknown> | AsyncIterator<unknown>
type CleanUp = () => unknown

/**
 * Reads a sync or async iterable, which may be a Node stream.
 * Closing calls the source's `destroy()` and the iterator's `return()`. An async source's own `close()` is called only
 * where those cannot work, since a `return()` usually calls that itself. The caller always reads before it closes.
 */
export class IterableReader implements Reader {
  readonly isAsync: boolean
  readonly #source: Fields
  #iterator: AnyIterator | undefined
  /** The `destroy()` or `close()` that closing calls besides `return()`, if any. */
  #cleanUp: CleanUp | undefined
  #isCleanedUp = false

  constructor (source: Fields) {
    this.isAsync = Symbol.asyncIterator in source
    this.#source = source
    this.#cleanUp = destroyerOf(source)
  }

  read (): ReadResult | Promise<ReadResult> {
    this.#iterator ??= this.isAsync ? this.#asyncIterator() : this.#syncIterator()
    return this.#iterator.next()
  }

  async close (): Promise<void> {
    try {
      await this.#cleanUpOnce()
    } finally {
      await this.#iterator?.return?.()
    }
  }

  /** Tries to end a read that stays pending. If that read still returns an item, the caller must then call `close`. */
  async interrupt (): Promise<void> {
    if ([this.#source, this.#iterator].some(isOpeningMongoCursor)) return
    if (!types.isGeneratorObject(this.#iterator)) return await this.close()

    // A generator's `return()` waits for the pending read. MongoDB's `watch()` has only `close()` to end that.
    this.#cleanUp ??= methodOf(this.#source, 'close')
    await this.#cleanUpOnce()
  }

  #syncIterator (): AnyIterator {
    return (this.#source as unknown as Iterable<unknown>)[Symbol.iterator]()
  }

  #asyncIterator (): AnyIterator {
    const iterator = (this.#source as unknown as AsyncIterable<unknown>)[Symbol.asyncIterator]()

    // The iterator of a Mongoose query has no `return()`, and is itself the stream to destroy.
    if (iterator.return === undefined) {
      this.#cleanUp ??= destroyerOf(iterator) ?? methodOf(iterator, 'close') ?? methodOf(this.#source, 'close')
    }
    return iterator
  }

  async #cleanUpOnce (): Promise<void> {
    if (this.#isCleanedUp) return
    this.#isCleanedUp = true
    await this.#cleanUp?.()
  }
}

/**
 * Whether `value` is a cursor of MongoDB or Mongoose whose query has not answered yet.
 * It has no id until then, so closing it would leave the server's cursor open.
 */
function isOpeningMongoCursor (value: unknown): boolean {
  const isMongoCursor = isObject(value) && typeof value.addCursorFlag === 'function'
  if (!isMongoCursor) return false

  // Mongoose wraps the driver's cursor.
  const driverCursor = isObject(value.cursor) ? value.cursor : value
  return driverCursor.id === undefined
}

function destroyerOf (target: object): CleanUp | undefined {
  return isNodeStream(target) ? streamDestroyerOf(target) : methodOf(target, 'destroy')
}

function methodOf (target: object, name: 'destroy' | 'close'): CleanUp | undefined {
  const method = (target as Fields)[name]
  return typeof method === 'function' ? method.bind(target) as CleanUp : undefined
}
