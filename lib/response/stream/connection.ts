// Watches and breaks a reply's connection, in the same way for HTTP/1 and HTTP/2.
import type { EventEmitter } from 'node:events'
import type { Http2Stream } from 'node:http2'
import type { Socket } from 'node:net'
import type { FastifyReply } from 'fastify'

/** Whether the reply has been sent, or its client has disconnected. */
export function isResponseClosed (reply: FastifyReply): boolean {
  if (reply.sent) return true

  const stream = http2StreamOf(reply)
  if (stream !== undefined) return stream.closed || stream.destroyed

  return reply.raw.destroyed || socketOf(reply)?.destroyed === true
}

/** Calls `listener` when the response ends or its client disconnects. Returns a function that removes the listener. */
export function onResponseClose (reply: FastifyReply, listener: () => void): () => void {
  // A pipelined response that is still queued has no socket, and gets no `close` event when the connection ends.
  const emitter: EventEmitter = reply.raw.socket === null ? reply.request.raw.socket : reply.raw
  emitter.once('close', listener)

  // On Node 20, an HTTP/2 stream that its client has destroyed stays open while it has data to write.
  const stream = http2StreamOf(reply)
  stream?.once('aborted', () => stream.destroy())

  return () => emitter.off('close', listener)
}

/** Destroys the response, so that the client cannot mistake a truncated body for a complete one. */
export function breakConnection (reply: FastifyReply, error: Error): void {
  // An HTTP/1.0 body ends with its connection, so only a TCP reset shows that it is truncated.
  const socket = socketOf(reply)
  if (reply.request.raw.httpVersion === '1.0' && canReset(socket)) socket.resetAndDestroy()

  // Given an error, HTTP/2 resets the stream with an error code.
  reply.raw.destroy(error)
}

/** Only a plain TCP socket can be reset, not TLS or a Unix socket. */
function canReset (socket: Socket | null): socket is Socket {
  return socket?.remoteAddress !== undefined && !('encrypted' in socket)
}

/** A queued pipelined response has no socket, and a request has none after `stream.pipeline()` has destroyed it. */
function socketOf (reply: FastifyReply): Socket | null {
  return reply.raw.socket ?? reply.request.raw.socket
}

function http2StreamOf (reply: FastifyReply): Http2Stream | undefined {
  return (reply.raw as { stream?: Http2Stream }).stream
}
