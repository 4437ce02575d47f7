// The results of opening a cookie, in any format.

/** The content of a genuine cookie, whose age is yet to be checked. */
export interface OpenedText {
  text: string
  /** In Unix seconds. */
  signedAt: number
}

/** Why a cookie was refused. The reason never quotes the cookie, so it is safe to log. */
export interface Refusal {
  refusal: string
}

export function nowInSeconds (): number {
  return Math.floor(Date.now() / 1000)
}
