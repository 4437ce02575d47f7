// Destroys a Node stream so that the database driver behind it releases its connection.
import type { Readable } from 'node:stream'
import type { Fields } from '../../values/objects.js'

/** How long a stream may stay open for its first item, once a query has been piped into it. */
const FIRST_ITEM_MILLISECONDS = 60_000

export function isNodeStream (value: object): value is Readable {
  const { pipe, destroy } = value as Fields
  return typeof pipe === 'function' && typeof destroy === 'function'
}

/**
 * Starts to watch `stream`, and returns a function that destroys it.
 *
 * knex returns an empty stream with a `pipe` listener, and pipes the query into it once the pool has a connection.
 * If that stream is destroyed before its first item, knex never releases the connection. So a stream that is fed by a
 * pipe is left to its iterator's `return()` after that item, and is destroyed here only if the item is overdue.
 */
export function streamDestroyerOf (stream: Readable): () => void {
  let isFedByPipe = stream.listenerCount('pipe') > 0
  stream.once('pipe', () => { isFedByPipe = true })

  // Without a listener, an error between two reads would end the process. Destroying keeps it for the next read.
  stream.on('error', (error) => {
    if (stream.destroyed === false) stream.destroy(error)
  })

  return () => {
    const awaitsFirstItem = isFedByPipe && !stream.readableDidRead && !stream.destroyed
    if (awaitsFirstItem) abortWhenOverdue(stream)
    else abort(stream)
  }
}

/** Destroys with an `AbortError`, as Node's own iterator does. TypeORM releases only on `end` or `error`. */
function abort (stream: Readable): void {
  if (stream.destroyed) return
  stream.destroy(Object.assign(new Error('The operation was aborted'), { name: 'AbortError', code: 'ABORT_ERR' }))
}

function abortWhenOverdue (stream: Readable): void {
  function startTimer (): void {
    const timer = setTimeout(abort, FIRST_ITEM_MILLISECONDS, stream).unref()
    stream.once('close', () => clearTimeout(timer))
  }

  // Before the pipe, the pool's own time limit applies. `pipe()` shows by the `unpipe` listener that it adds.
  const isPiped = stream.listenerCount('unpipe') > 0
  if (isPiped) startTimer()
  else stream.once('pipe', startTimer)
}
