// The client's end of a reply, alike over HTTP/1 and HTTP/2.
import type { EventEmitter } from 'node:events'
import type { Http2Stream } from 'node:http2'
import type { Socket } from 'node:net'
import type { FastifyReply } from 'fastify'

/** Whether the reply has been sent, or its client has left. */
export function isOver (reply: FastifyReply): boolean {
  if (reply.sent) return true

  const stream = http2StreamOf(reply)
  if (stream !== undefined) return stream.closed || stream.destroyed

  return reply.raw.destroyed || socketOf(reply)?.destroyed === true
}

/** Calls `listener` when the response ends or its client leaves. Gives the function that stops listening. */
export function whenOver (reply: FastifyReply, listener: () => void): () => void {
  // A pipelined response that still waits for its turn has no socket, and is not told when the connection goes.
  const emitter: EventEmitter = reply.raw.socket === null ? reply.request.raw.socket : reply.raw
  emitter.once('close', listener)

  // On Node 20, an HTTP/2 stream that its client has destroyed stays open while it has something to write.
  const stream = http2StreamOf(reply)
  stream?.once('aborted', () => stream.destroy())

  return () => emitter.off('close', listener)
}

/** Ends the response so that the client cannot take a cut body for a whole one. */
export function breakConnection (reply: FastifyReply, error: Error): void {
  // An HTTP/1.0 body ends with its connection, so only a reset tells the two apart.
  const socket = socketOf(reply)
  if (reply.request.raw.httpVersion === '1.0' && canReset(socket)) socket.resetAndDestroy()

  // With an error, which HTTP/2 passes on to the client.
  reply.raw.destroy(error)
}

/** Only plain TCP has a reset. */
function canReset (socket: Socket | null): socket is Socket {
  return socket?.remoteAddress !== undefined && !('encrypted' in socket)
}

/** A response has none before its turn, and a request none once a pipeline has destroyed it. */
function socketOf (reply: FastifyReply): Socket | null {
  return reply.raw.socket ?? reply.request.raw.socket
}

function http2StreamOf (reply: FastifyReply): Http2Stream | undefined {
  return (reply.raw as { stream?: Http2Stream }).stream
}
