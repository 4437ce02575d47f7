// Saving a session from an onSend hook, and what a failure does to the response.
import type { FastifyReply, FastifyRequest } from 'fastify'
import { asError } from '../../errors.js'
import { setSentWhileWaiting } from '../../fastify-internals/reply.js'
import { discard } from '../../values/streams.js'
import { holdPayload } from './held-payload.js'
import { SESSION, type RequestSession, type SessionRequest } from './request-session.js'
import { StoreRequestSession } from './store-request-session.js'

type Done = (error: Error | null, payload?: unknown) => void

/** These describe the original response, so they must not stay on the error response that replaces it. */
const HEADERS_OF_SUCCESS = [
  'cache-control', 'content-disposition', 'content-encoding', 'etag', 'last-modified', 'location'
]

export function saveForResponse (session: RequestSession, reply: FastifyReply, payload: unknown, done: Done): void {
  let writing: Promise<void> | undefined
  try {
    writing = session.save(reply, false)
  } catch (error) {
    return fail(asError(error), session, reply, payload, done)
  }
  if (writing === undefined) return done(null, payload)

  const held = holdPayload(payload)
  setSentWhileWaiting(reply, true)
  writing.then(() => {
    setSentWhileWaiting(reply, false)
    done(null, held)
  }, (error: unknown) => {
    setSentWhileWaiting(reply, false)
    fail(asError(error), session, reply, held, done)
  })
}

/** A route's last onSend hook, with a store. It awaits the renewal, and the changes that other hooks made. */
export function saveInLastHook (request: FastifyRequest, reply: FastifyReply, payload: unknown, done: Done): void {
  const session = (request as SessionRequest)[SESSION]
  if (session instanceof StoreRequestSession && session.enterLastHook()) saveForResponse(session, reply, payload, done)
  else done(null, payload)
}

function fail (error: Error, session: RequestSession, reply: FastifyReply, payload: unknown, done: Done): void {
  const { statusCode } = error as { statusCode?: number }
  // If the reply has this error's status, the app has handled it already, by awaiting session.save().
  if (reply.statusCode === statusCode || !session.failsResponse()) return done(null, payload)

  discard(payload)

  // Half a response cannot become an error response.
  if (reply.raw.headersSent) {
    const message = 'fastify-json-provider: the session could not be saved, so the connection is broken'
    reply.log.error({ err: error }, message)
    reply.raw.destroy(error)
    return
  }

  for (const header of HEADERS_OF_SUCCESS) reply.removeHeader(header)
  reply.code(statusCode ?? 500)
  done(error)
}
