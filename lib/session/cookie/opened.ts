// What opening a cookie gives, in any of its formats.

/** The content of a genuine cookie, whose age is yet to be checked. */
export interface OpenedText {
  text: string
  /** In Unix seconds. */
  signedAt: number
}

/** Why a cookie gives no session. The reason holds nothing of the cookie. */
export interface Refusal {
  refusal: string
}

export function nowInSeconds (): number {
  return Math.floor(Date.now() / 1000)
}
