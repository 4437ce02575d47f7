// A body that cannot be written is the server's fault. Fastify would keep a 4xx that the handler chose for that body.
import type { FastifyReply } from 'fastify'
import { asError } from '../errors.js'

/** Sends what was thrown to the error handler. As ever, that handler or the error itself may name another status. */
export function sendFailure (reply: FastifyReply, thrown: unknown): FastifyReply {
  markFailed(reply)
  return reply.send(asError(thrown))
}

/** Drops the status of the body that failed. Once it has gone out, it stays, for the log. */
export function markFailed (reply: FastifyReply): void {
  if (!reply.raw.headersSent) reply.code(500)
}
