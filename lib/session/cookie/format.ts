/** A session's text, or why a cookie gives none. The reason holds nothing of the cookie. */
export type Opened = { text: string } | { refusal: string }

/**
 * The seam between a session and where its tagged text lives. The signed cookie holds the text itself;
 * a server-side store would keep the text and put an id in the cookie.
 */
export interface SessionStore {
  /** The text behind a cookie's value. */
  open (cookieValue: string): Opened
  /** Keeps `text`, and returns the URL-safe cookie value that opens it. */
  save (text: string): string
}
