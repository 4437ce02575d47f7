import type { Http2Stream } from 'node:http2'
import type { FastifyInstance, FastifyReply } from 'fastify'
import { BOOLEAN, checkOptions, type Rules } from '../../options.js'
import { runInContext } from '../../provider/current-app.js'
import { arrayFormat, linesFormat, type Format } from './format.js'
import { closeSource, Pump } from './pump.js'
import { Source } from './source.js'

/** Options for `reply.jsonStream`. */
export interface StreamOptions {
  /** Send one compact value a line, as `application/x-ndjson`, instead of an array. */
  lines?: boolean
}

const STREAM_RULES: Rules<StreamOptions> = { lines: BOOLEAN }

/** Adds `reply.jsonStream`, and ends the streams that are open when the app closes. */
export function decorateJsonStream (app: FastifyInstance): void {
  const open = new Set<Pump>()
  let isClosing = false
  const abort = (pump: Pump): void => pump.abort(new Error('The server is closing.'))

  // Before Fastify waits for connections to end, which an endless stream's never would.
  app.addHook('preClose', (done) => {
    isClosing = true
    open.forEach(abort)
    done()
  })

  app.decorateReply('jsonStream', function (this: FastifyReply, given: unknown, options: StreamOptions = {}) {
    const source = new Source(given)
    let format: Format
    try {
      checkOptions(options, STREAM_RULES)
      format = (options.lines === true ? linesFormat : arrayFormat)(this, this.server.json)
    } catch (error) {
      closeSource(source, this)
      return this.send(error)
    }

    // A pipelined response that still waits for its turn is not told when the connection goes.
    const connection = this.raw.socket ?? this.request.raw.socket
    const emitter = this.raw.socket === null ? connection : this.raw
    const stop = (): void => pump.stop()
    const pump: Pump = new Pump(this, source, format, () => {
      open.delete(pump)
      emitter.off('close', stop)
    })
    open.add(pump)
    emitter.once('close', stop)

    if (this.sent || this.raw.destroyed || connection?.destroyed || (this.raw as { stream?: Http2Stream }).stream?.destroyed) stop()
    else if (isClosing) abort(pump)
    else if (this.request.method === 'HEAD') pump.skip()
    else runInContext(this, () => { pump.run() })
    return this
  })
}
