// A query builder may hand out an empty stream, and pipe the query into it once the pool has a connection.
// Until then it looks like an idle feed. Destroyed before its first row, it keeps that connection for ever.
import type { Readable } from 'node:stream'

/** How long a stream that has been piped into may take over its first item, once it is to be destroyed. */
const FIRST_ITEM_MILLISECONDS = 60_000

/** `_undestroy` is how Node reopens a socket. There is no public way. */
type NodeStream = Readable & { _undestroy?: () => void }

/** Gives the function that destroys `stream`. A pipe that is laid into it from now on first gets to deliver an item. */
export function destroyerOf (stream: NodeStream): () => void {
  let isPipedInto = false
  let isUnwanted = false

  function destroy (): void {
    isUnwanted = true
    const awaitsFirstItem = isPipedInto && !stream.readableDidRead && !stream.destroyed
    if (awaitsFirstItem) destroyAfterFirstItem(stream)
    else stream.destroy()
  }

  // An error that comes when no one is reading must neither end the process nor be lost.
  stream.on('error', (error) => {
    if (stream.destroyed === false) stream.destroy(error)
  })

  // Before the listeners of the stream's maker, which must find it open.
  stream.prependListener('pipe', () => {
    isPipedInto = true
    if (!isUnwanted) return

    stream._undestroy?.()
    destroy()
  })

  return destroy
}

function destroyAfterFirstItem (stream: Readable): void {
  const timer = setTimeout(destroy, FIRST_ITEM_MILLISECONDS).unref()
  stream.once('readable', destroy)
  stream.once('error', destroy)

  function destroy (): void {
    clearTimeout(timer)
    stream.destroy()
  }
}
