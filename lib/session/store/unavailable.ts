import { codedError } from '../../errors.js'

/** Makes a call to the store. Its failure becomes a 503. */
export async function callStore<Answer> (call: () => Promise<Answer>): Promise<Answer> {
  try {
    return await call()
  } catch (cause) {
    // Clients see the message, so the store's own is only the cause.
    const message = 'The session store is unavailable. Try again.'
    throw Object.assign(codedError(Error, 'FST_JSON_SESSION_STORE_UNAVAILABLE', message), { statusCode: 503, cause })
  }
}
