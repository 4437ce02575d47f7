import type { FastifyInstance, FastifyReply } from 'fastify'
import { asError } from '../../errors.js'
import { BOOLEAN, checkOptions, type Rules } from '../../options.js'
import { runInContext } from '../../provider/current-app.js'
import { sendFailure } from '../failure.js'
import { isOver, whenOver } from './connection.js'
import { formatOf, type Format } from './format.js'
import { closeSource, Pump } from './pump.js'
import { Source } from './source.js'

/** Options for `reply.jsonStream`. */
export interface StreamOptions {
  /** Send one compact value a line, as `application/x-ndjson`, instead of an array. */
  lines?: boolean
  /** Send the status and headers at once, and not with the first item. Any failure then breaks the connection. */
  immediate?: boolean
}

const STREAM_RULES: Rules<StreamOptions> = { lines: BOOLEAN, immediate: BOOLEAN }

/** Adds `reply.jsonStream`, and ends the streams that are open when the app closes. */
export function decorateJsonStream (app: FastifyInstance): void {
  const open = new Set<Pump>()
  let isClosing = false

  // Before Fastify waits for connections to end, which an endless stream's never would.
  app.addHook('preClose', (done) => {
    isClosing = true
    open.forEach(abortForClosing)
    done()
  })

  app.decorateReply('jsonStream', function (this: FastifyReply, given: unknown, options: StreamOptions = {}) {
    const source = sourceOf(given)
    let format: Format
    try {
      checkOptions(options, STREAM_RULES)
      format = formatOf(this, options.lines === true)
    } catch (error) {
      closeSource(source, this)
      return sendFailure(this, error)
    }

    const pump = openPump(this, source, format, open)
    if (isOver(this)) pump.stop()
    else if (isClosing) abortForClosing(pump)
    else if (this.request.method === 'HEAD') pump.skip()
    else runInContext(this, () => { pump.run(options.immediate === true) })

    return this
  })
}

/** What is no source is thrown, so that the handler can send it in another way. Uncaught, it is a 500. */
function sourceOf (given: unknown): Source {
  try {
    return new Source(given)
  } catch (error) {
    throw Object.assign(asError(error), { statusCode: 500 })
  }
}

/** A pump that stops when its response is over, and is in `open` until it stops. */
function openPump (reply: FastifyReply, source: Source, format: Format, open: Set<Pump>): Pump {
  const stopListening = whenOver(reply, () => pump.stop())
  const pump: Pump = new Pump(reply, source, format, () => {
    open.delete(pump)
    stopListening()
  })

  open.add(pump)
  return pump
}

function abortForClosing (pump: Pump): void {
  pump.abort(new Error('The server is closing.'))
}
