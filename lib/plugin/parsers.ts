import type { FastifyInstance } from 'fastify'
import { hasCode } from '../errors.js'
import { parseBody } from './body.js'
import { parserPatterns } from './internals.js'

const JSON_TYPE = /^application\/(?:[^\s;]+\+)?json\s*(?:;|$)/i

/** Whether a Content-Type header says `application/json` or `application/*+json`. */
export function isJsonType (contentType: string | undefined): boolean {
  return contentType !== undefined && JSON_TYPE.test(contentType)
}

/**
 * Fastify allows one parser per string, so ours has a pattern and leaves `application/json` free for the app.
 * The newest pattern is tried first, so it also steps aside for the `+json` types that older ones claim.
 */
class JsonTypePattern extends RegExp {
  readonly #older: RegExp[]

  constructor (older: RegExp[]) {
    super(JSON_TYPE)
    this.#older = older
  }

  override test (contentType: string): boolean {
    if (!isJsonType(contentType)) return false
    return contentType.startsWith('application/json') || this.#older.every((pattern) => contentType.search(pattern) === -1)
  }
}

/** Has JSON bodies parsed by `app.json.loads`, except where the app has a parser of its own. */
export function parseThroughProvider (app: FastifyInstance): void {
  if (app.hasContentTypeParser(JSON_TYPE)) return
  if (claimJsonType(app)) app.removeContentTypeParser('application/json')
  app.addContentTypeParser(new JsonTypePattern(parserPatterns(app)), { parseAs: 'buffer' }, (request, body: Buffer, done) => {
    let value: unknown
    try {
      value = parseBody(request, body)
    } catch (error) {
      return done(error as Error)
    }
    done(null, value)
  })
}

/** Gives a child scope Fastify's parser back, if a parent scope has ours. */
export function parseThroughFastify (app: FastifyInstance): void {
  if (!app.hasContentTypeParser(JSON_TYPE)) return
  app.removeContentTypeParser(JSON_TYPE)
  claimJsonType(app)
}

/** Sets Fastify's parser for `application/json`. Returns `false` if the app has set its own, which stays. */
function claimJsonType (app: FastifyInstance): boolean {
  const { onProtoPoisoning, onConstructorPoisoning } = app.initialConfig
  try {
    app.addContentTypeParser('application/json', { parseAs: 'string' }, app.getDefaultJsonParser(onProtoPoisoning!, onConstructorPoisoning!))
    return true
  } catch (error) {
    /* c8 ignore next -- the arguments are fixed, so nothing else is known to fail */
    if (!hasCode(error, 'FST_ERR_CTP_ALREADY_PRESENT')) throw error
    return false
  }
}
