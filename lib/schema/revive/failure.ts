import { FormatMismatch } from '../formats/format-mismatch.js'

/** Thrown for a value that cannot be revived. Like {@link FormatMismatch}, it is not an `Error`. */
export class ReviveFailure {
  readonly format: string
  /** What the format's function threw. */
  readonly cause: unknown
  /** Innermost first, since segments are collected while the stack unwinds. */
  readonly segments: Array<string | number> = []

  constructor (format: string, cause: unknown) {
    this.format = format
    this.cause = cause
  }

  /** Worded like Ajv's message. An error from the app's own function is left out, as it is not meant for the client. */
  get message (): string {
    const demand = `must match format ${JSON.stringify(this.format)}`
    return this.cause instanceof FormatMismatch ? `${demand}: ${this.cause.message}` : demand
  }
}

/** Records that `thrown` arose inside the member `segment`. */
export function failedAt (thrown: unknown, segment: string | number): unknown {
  if (thrown instanceof ReviveFailure) thrown.segments.push(segment)
  return thrown
}
