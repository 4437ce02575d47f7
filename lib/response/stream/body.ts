import { Readable } from 'node:stream'

/** Text goes out in pieces of this length, or less than twice it. One huge write would break an HTTP/2 session. */
const PIECE_LENGTH = 64 * 1024

/** The text of a streamed response, as Fastify and its `onSend` hooks get it. */
export class Body extends Readable {
  /** Set while nothing more should be added: until the body is first read, and while the client is behind. */
  wait: Promise<void> | undefined
  #endWait!: () => void

  constructor () {
    // Text goes to the socket as it is, which spares a Buffer for each batch.
    super({ encoding: 'utf8' })
    this.#startWait()
  }

  add (text: string): void {
    let start = 0
    while (text.length - start >= 2 * PIECE_LENGTH) {
      const end = characterBoundary(text, start + PIECE_LENGTH)
      this.push(text.slice(start, end))
      start = end
    }

    const hasRoom = this.push(text.slice(start))
    if (!hasRoom) this.#startWait()
  }

  /** Lets whoever waits to add more go on. */
  wake (): void {
    this.wait = undefined
    this.#endWait()
  }

  override _read (): void {
    this.wake()
  }

  #startWait (): void {
    this.wait ??= new Promise((resolve) => { this.#endWait = resolve })
  }
}

/** `index`, or the one after it where it would part the halves of a surrogate pair. */
function characterBoundary (text: string, index: number): number {
  return text.codePointAt(index - 1)! > 0xffff ? index + 1 : index
}
