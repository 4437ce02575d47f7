import type { FastifyBodyParser, FastifyInstance } from 'fastify'
import { parseBody } from './parse-body.js'
import { parserPatterns, replaceBuiltInJsonParser } from '../fastify-internals.js'

const JSON_TYPE = /^application\/(?:[^\s;]+\+)?json\s*(?:;|$)/i

/** Whether a Content-Type header says `application/json` or `application/*+json`. */
export function isJsonType (contentType: string | undefined): boolean {
  return contentType !== undefined && JSON_TYPE.test(contentType)
}

/** Whether the header is one that Fastify's own JSON parser is registered for. */
export function isPlainJsonType (contentType: string): boolean {
  return /^application\/json\s*(?:;|$)/.test(contentType)
}

/** Matches the JSON types that Fastify's parser does not. The newest pattern is tried first, so it steps aside for older ones. */
class OtherJsonTypes extends RegExp {
  readonly #older: RegExp[]

  constructor (older: RegExp[]) {
    super(JSON_TYPE)
    this.#older = older
  }

  override test (contentType: string): boolean {
    return isJsonType(contentType) && !isPlainJsonType(contentType) && this.#older.every((pattern) => contentType.search(pattern) === -1)
  }
}

const parser: FastifyBodyParser<Buffer> = (request, body, done) => {
  let value: unknown
  try {
    value = parseBody(request, body)
  } catch (error) {
    return done(error as Error)
  }
  done(null, value)
}

/** Whether this scope has our parser for `+json` types. */
export function parsesOtherJsonTypes (app: FastifyInstance): boolean {
  return app.hasContentTypeParser(JSON_TYPE)
}

/** Has JSON bodies parsed by `app.json.loads`, except where the app has chosen otherwise. */
export function parseThroughProvider (app: FastifyInstance): void {
  if (parsesOtherJsonTypes(app) || !app.hasContentTypeParser('application/json')) return
  replaceBuiltInJsonParser(app, 'buffer', parser)
  app.addContentTypeParser(new OtherJsonTypes(parserPatterns(app)), { parseAs: 'buffer' }, parser)
}

/** Gives a child scope Fastify's parser back, if a parent scope has ours. */
export function parseThroughFastify (app: FastifyInstance): void {
  if (!parsesOtherJsonTypes(app)) return
  const { onProtoPoisoning, onConstructorPoisoning } = app.initialConfig
  app.removeContentTypeParser(JSON_TYPE)
  replaceBuiltInJsonParser(app, 'string', app.getDefaultJsonParser(onProtoPoisoning!, onConstructorPoisoning!))
}
