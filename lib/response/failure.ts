// A body that fails to serialize is a server error, but Fastify would keep a 4xx status that the handler had set.
import type { FastifyReply } from 'fastify'
import { asError } from '../errors.js'

/** Sends `thrown` to the error handler as a 500. That handler, or the error itself, may still set another status. */
export function sendFailure (reply: FastifyReply, thrown: unknown): FastifyReply {
  markFailed(reply)
  return reply.send(asError(thrown))
}

/** Sets the status to 500. If the headers are already sent, keeps the sent status, so that the log shows it. */
export function markFailed (reply: FastifyReply): void {
  if (!reply.raw.headersSent) reply.code(500)
}
