/** Thrown for text that a built-in format cannot revive. Not an `Error`, for speed: a union may catch very many. */
export class FormatMismatch {
  /** Sent to the client, so it gives the reason and never quotes the input. */
  readonly message: string

  constructor (message: string) {
    this.message = message
  }
}
