// Fastify's private registry of body parsers.
import type { FastifyBodyParser, FastifyInstance, FastifyReply, FastifyRequest } from 'fastify'
import { PrivateSymbol } from './private-symbol.js'
import { routeOf } from './route.js'

export interface Parsers {
  customParsers: Map<string, { fn: unknown }>
  getParser (contentType: string): unknown
  run (contentType: string, next: unknown, request: FastifyRequest, reply: FastifyReply): void
}

export const PARSERS = new PrivateSymbol<Parsers>('fastify.contentTypeParser')
export const BUILT_IN_JSON_PARSER = new PrivateSymbol<unknown>('fastify.defaultJSONParse')

/**
 * Makes `parser` this scope's built-in `application/json` parser, unless the app has removed or replaced the default.
 * Fastify lets an app override only the parser that is marked as built-in. Registering ours under a RegExp would
 * allow that too, but any matching RegExp that is added later would then take JSON bodies.
 */
export function replaceBuiltInJsonParser (
  app: FastifyInstance,
  parseAs: 'string' | 'buffer',
  parser: FastifyBodyParser<never>
): void {
  const parsers = PARSERS.read(app)
  const isBuiltIn = parsers.customParsers.get('application/json')?.fn === BUILT_IN_JSON_PARSER.read(parsers)
  if (!isBuiltIn) return

  app.removeContentTypeParser('application/json')
  app.addContentTypeParser('application/json', { parseAs: parseAs as never }, parser)
  BUILT_IN_JSON_PARSER.write(parsers, parser)
}

/** Whether the scope has a parser for the type, other than a catch-all. `hasContentTypeParser()` tries no RegExps. */
export function hasParserFor (request: FastifyRequest, contentType: string): boolean {
  const parsers = routeOf(request).contentTypeParser
  return parsers.getParser(contentType) !== parsers.customParsers.get('')
}

/**
 * For each body in the request's scope, `choose` returns the content type to parse it as, or an error to send.
 * The public way is to rewrite the header, which would mislead the app's hooks and parsers.
 */
export function steerParsing (
  request: FastifyRequest,
  choose: (request: FastifyRequest, contentType: string) => string | Error
): void {
  const parsers = routeOf(request).contentTypeParser
  if (Object.hasOwn(parsers, 'run')) return

  const { run } = parsers
  parsers.run = (contentType, next, request, reply) => {
    const chosen = choose(request, contentType)
    if (typeof chosen === 'string') run.call(parsers, chosen, next, request, reply)
    else reply.send(chosen)
  }
}
