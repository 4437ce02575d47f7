// Recognises streams and responses as Fastify does, without `instanceof`, since a package may bring its own classes.
import { isObject, type Fields } from './objects.js'

/** Whether `value` is a web `Response`, from Node or from a package such as undici. */
export function isResponse (value: unknown): value is Response {
  return Object.prototype.toString.call(value) === '[object Response]'
}

/** Whether Fastify would send `value` as a Node stream or a web stream. */
export function isStream (value: unknown): value is Fields {
  return isObject(value) && (typeof value.pipe === 'function' || typeof value.getReader === 'function')
}

/** Destroys or cancels the stream of a payload that will not be sent. */
export function discard (payload: unknown): void {
  const body = isResponse(payload) ? payload.body : payload
  if (!isStream(body)) return

  if (typeof body.destroy === 'function') body.destroy()
  else if (typeof body.cancel === 'function') Promise.resolve(body.cancel()).catch(() => {})
}
