import type { FastifyInstance, FastifyReply } from 'fastify'
import { asError } from '../../errors.js'
import { BOOLEAN, checkOptions, type Rules } from '../../option-rules.js'
import { runInContext } from '../../provider/current-app.js'
import { sendFailure } from '../failure.js'
import { isResponseClosed, onResponseClose } from './connection.js'
import { framingOf, type Framing } from './framing.js'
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

/** Adds `reply.jsonStream`, and aborts the responses that are still streaming when the app closes. */
export function decorateJsonStream (app: FastifyInstance): void {
  const activePumps = new Set<Pump>()
  let isAppClosing = false

  // `preClose` runs before Fastify waits for open connections. An endless stream would keep it waiting for ever.
  app.addHook('preClose', (done) => {
    isAppClosing = true
    activePumps.forEach(abortForShutdown)
    done()
  })

  app.decorateReply('jsonStream', function (this: FastifyReply, given: unknown, options: StreamOptions = {}) {
    const source = sourceOf(given)
    let framing: Framing
    try {
      checkOptions(options, STREAM_RULES)
      framing = framingOf(this, options.lines === true)
    } catch (error) {
      closeSource(source, this)
      return sendFailure(this, error)
    }

    const pump = createPump(this, source, framing, activePumps)
    if (isResponseClosed(this)) pump.stop()
    else if (isAppClosing) abortForShutdown(pump)
    else if (this.request.method === 'HEAD') pump.sendWithoutBody()
    else runInContext(this, () => { pump.run(options.immediate === true) })

    return this
  })
}

/** Throws at once if the argument is not iterable, so the handler can catch it. Uncaught, the error is a 500. */
function sourceOf (given: unknown): Source {
  try {
    return new Source(given)
  } catch (error) {
    throw Object.assign(asError(error), { statusCode: 500 })
  }
}

/** Creates a pump that stops when its response closes. It stays in `activePumps` until it stops. */
function createPump (reply: FastifyReply, source: Source, framing: Framing, activePumps: Set<Pump>): Pump {
  const stopListening = onResponseClose(reply, () => pump.stop())
  const pump = new Pump(reply, source, framing, onStop)

  function onStop (): void {
    activePumps.delete(pump)
    stopListening()
  }

  activePumps.add(pump)
  return pump
}

function abortForShutdown (pump: Pump): void {
  pump.abort(new Error('The server is closing.'))
}
