import { codedError, type CodedError } from '../errors.js'

/** The most tagged text that a session may hold, and that a cookie may inflate to. */
export const MAX_TEXT_BYTES = 1024 * 1024

/** The error for a cookie that browsers would drop, or for text that we would refuse to read back. */
export function sessionTooLarge (what: 'cookie' | 'text', size: number, limit: number): CodedError {
  const problem = `The session ${what} would be ${size} bytes, and the limit is ${limit}.`
  const advice = 'Keep an id in the session, and the data on the server.'
  return codedError(RangeError, 'FST_JSON_SESSION_TOO_LARGE', `${problem} ${advice}`)
}
