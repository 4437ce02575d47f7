import type { FastifyBodyParser, FastifyInstance } from 'fastify'
import { replaceBuiltInJsonParser } from '../fastify-internals/parsers.js'
import { parseBody } from './parse-body.js'

const PARSES_BODY = Symbol('fastify-json-provider.parsesBody')

const parser: FastifyBodyParser<Buffer> = (request, body, done) => {
  let value: unknown
  try {
    value = parseBody(request, body)
  } catch (error) {
    return done(error as Error)
  }
  done(null, value)
}

/** Whether the `parseBody` option is on in this scope. */
export function parsesThroughProvider (app: FastifyInstance & { [PARSES_BODY]?: boolean }): boolean {
  return app[PARSES_BODY] === true
}

/** Parses JSON bodies with `app.json.loads`, or restores Fastify's parser. An app's custom parser is left alone. */
export function useJsonParser (app: FastifyInstance, throughProvider: boolean): void {
  if (throughProvider) {
    replaceBuiltInJsonParser(app, 'buffer', parser)
  } else if (parsesThroughProvider(app)) {
    const { onProtoPoisoning, onConstructorPoisoning } = app.initialConfig
    replaceBuiltInJsonParser(app, 'string', app.getDefaultJsonParser(onProtoPoisoning!, onConstructorPoisoning!))
  }
  app.decorate(PARSES_BODY, throughProvider)
}
