import { codedError, type CodedError } from '../errors.js'

/** A call that the session options, or the store, do not allow for. */
export function wrongMode (message: string): CodedError {
  return codedError(Error, 'FST_JSON_SESSION_WRONG_MODE', message)
}
