/** Thrown for text that a built-in format cannot revive. It is no `Error`, since a union may catch very many. */
export class Misfit {
  /** It goes to the client, so it says why and quotes nothing. */
  readonly message: string

  constructor (message: string) {
    this.message = message
  }
}
