import { Duplex } from 'node:stream'
import { setImmediate } from 'node:timers/promises'

const STATUS_LINE = 'HTTP/1.1 '
const SUCCESS = `${STATUS_LINE}200`

/** A connection to an HTTP server in this process. With no socket and no client, the time is all the server's. */
export class Connection {
  #stream
  #awaited = 0
  #whenAnswered
  #lastResponse = []

  constructor (server) {
    this.#stream = new Duplex({
      read () {},
      write: (chunk, _encoding, done) => {
        this.#receive(chunk)
        done()
      }
    })
    server.emit('connection', this.#stream)
  }

  /** The text of the last response, with its headers. */
  get lastResponse () {
    return Buffer.concat(this.#lastResponse).toString()
  }

  /** Sends the bytes of a request `count` times without a pause, and waits for every response. */
  async send (request, count) {
    this.#awaited = count
    await new Promise((resolve) => {
      this.#whenAnswered = resolve
      for (let sent = 0; sent < count; sent++) this.#stream.push(request)
    })
    // The last response has begun. This lets it end.
    await setImmediate()
  }

  #receive (chunk) {
    const start = chunk.toString('latin1', 0, SUCCESS.length)
    if (!start.startsWith(STATUS_LINE)) {
      this.#lastResponse.push(chunk)
      return
    }
    if (start !== SUCCESS) throw new Error(`A request failed:\n${chunk}`)

    this.#lastResponse = [chunk]
    this.#awaited--
    if (this.#awaited === 0) this.#whenAnswered()
  }
}
