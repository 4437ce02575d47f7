import { Readable } from 'node:stream'

/** Text of twice this length or more is split into chunks of this length. One huge write breaks an HTTP/2 session. */
const CHUNK_LENGTH = 64 * 1024

/** The stream of text that is passed to `reply.send()`, and so to the `onSend` hooks. */
export class ResponseBody extends Readable {
  /** A promise for the writer to await. It is set until the first read, and while the buffer is full. */
  backpressure: Promise<void> | undefined
  #resolveBackpressure!: () => void

  constructor () {
    // With an encoding, strings reach the socket as they are, which saves a Buffer for each batch.
    super({ encoding: 'utf8' })
    this.#applyBackpressure()
  }

  add (text: string): void {
    let start = 0
    while (text.length - start >= 2 * CHUNK_LENGTH) {
      const end = characterBoundary(text, start + CHUNK_LENGTH)
      this.push(text.slice(start, end))
      start = end
    }

    const hasRoom = this.push(text.slice(start))
    if (!hasRoom) this.#applyBackpressure()
  }

  /** Resolves the `backpressure` promise, so that the writer continues. */
  releaseBackpressure (): void {
    this.backpressure = undefined
    this.#resolveBackpressure()
  }

  override _read (): void {
    this.releaseBackpressure()
  }

  #applyBackpressure (): void {
    this.backpressure ??= new Promise((resolve) => { this.#resolveBackpressure = resolve })
  }
}

/** Returns `index`, or `index + 1` if a cut there would split a surrogate pair. */
function characterBoundary (text: string, index: number): number {
  return text.codePointAt(index - 1)! > 0xffff ? index + 1 : index
}
