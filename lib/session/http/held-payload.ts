import { finished, PassThrough, Readable } from 'node:stream'
import { discard, isStream } from '../../values/streams.js'

/** Keeps a stream's data and errors while the store is awaited. Fastify adds its listeners after the last hook. */
export function holdPayload (payload: unknown): unknown {
  if (!isStream(payload) || typeof payload.pipe !== 'function') return payload

  // A paused Node stream keeps its data and its error until it is read.
  const canWait = payload instanceof Readable && payload.readableFlowing !== true
  if (canWait) return payload.on('error', (error) => payload.destroy(error))

  return relay(payload as unknown as Readable)
}

/** Buffers a stream that emits whether or not anyone listens, as JSONStream's do. */
function relay (source: Readable): Readable {
  const buffer = new PassThrough()
  finished(source, { writable: false }, (error) => {
    if (error) buffer.destroy(error)
  })

  // Fastify reads the error from the stream later.
  buffer.on('error', () => {})
  buffer.once('close', () => {
    if (!buffer.readableEnded) discard(source)
  })

  source.pipe(buffer)
  return buffer
}
