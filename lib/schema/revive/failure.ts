import { Misfit } from '../formats/misfit.js'

/** A value that cannot be revived. Like a {@link Misfit}, it is thrown but is no `Error`. */
export class Failure {
  readonly format: string
  /** What the format's function threw. */
  readonly cause: unknown
  /** Innermost first, since segments are collected while the stack unwinds. */
  readonly segments: Array<string | number> = []

  constructor (format: string, cause: unknown) {
    this.format = format
    this.cause = cause
  }

  /** In Ajv's words. What an app's own function threw is not meant for the client. */
  get message (): string {
    const demand = `must match format ${JSON.stringify(this.format)}`
    return this.cause instanceof Misfit ? `${demand}: ${this.cause.message}` : demand
  }
}

/** Records that `thrown` arose inside the member `segment`. */
export function failedAt (thrown: unknown, segment: string | number): unknown {
  if (thrown instanceof Failure) thrown.segments.push(segment)
  return thrown
}
