import { codedError, type CodedError } from '../errors.js'

/** The error for a method that the session options, or the store, do not support. */
export function wrongMode (message: string): CodedError {
  return codedError(Error, 'FST_JSON_SESSION_WRONG_MODE', message)
}
