// One rule for `+json` types and for `forceJson`: the body gets the parser and the schema that `application/json` has in its scope.
import createError from '@fastify/error'
import type { FastifyInstance, FastifyRequest } from 'fastify'
import { bodyValidatorsOf, hasParserFor, steerParsing, validateBodyWith } from '../fastify-internals.js'
import { mediaTypeOf } from '../provider/content-type.js'
import { hasBody, isJsonType, isWellFormedType } from './headers.js'
import { parsesThroughProvider } from './json-parser.js'
import { validateWithBigints } from './large-integers.js'

const JSON_TYPE = 'application/json'
const IS_FORCED = Symbol('fastify-json-provider.isForced')
const MALFORMED_TYPE = Symbol('fastify-json-provider.malformedType')

type Request = FastifyRequest & { [IS_FORCED]?: true, [MALFORMED_TYPE]?: string }

const NoSchemaForType = createError('FST_ERR_CTP_INVALID_MEDIA_TYPE', 'Unsupported Media Type: the route has no body schema for this type or for application/json', 415)

/** Whether `forceJson` has had a body of another type read as JSON. */
export function isForced (request: Request): boolean {
  return request[IS_FORCED] === true
}

/** Applies the rule to a request whose body has not been read yet. */
export function admitOtherTypes (request: Request): void {
  const { raw } = request
  const header = raw.headers['content-type']
  // An app can let these methods have a body, but that then needs a type.
  const isUsuallyBodyless = raw.method === 'GET' || raw.method === 'HEAD'
  if (isUsuallyBodyless && header === undefined) return
  steerParsing(request, prepareBody)
  if (isUsuallyBodyless || header === undefined || header === JSON_TYPE || isWellFormedType(header) || !hasBody(request) || !forcesJson(request)) return
  // Fastify refuses such a header before it looks for a parser, so it is put aside until then.
  request[MALFORMED_TYPE] = header
  delete raw.headers['content-type']
}

/** Whichever parser reads a body, it may call `app.json.loads`. */
function prepareBody (request: Request, contentType: string): string | Error {
  const chosen = chooseParser(request, contentType)
  if ((request.server as Partial<FastifyInstance>).json?.largeIntegers === 'bigint' && typeof chosen === 'string') validateWithBigints(request, mediaTypeOf(chosen))
  return chosen
}

function chooseParser (request: Request, contentType: string): string | Error {
  if (contentType === JSON_TYPE) return contentType
  if (request[MALFORMED_TYPE] !== undefined) request.raw.headers['content-type'] = request[MALFORMED_TYPE]
  const sentType = mediaTypeOf(contentType)
  // An app's parser may be registered with parameters.
  const parserType = contentType.replace(/^[^;]*/, JSON_TYPE)
  if (!isJsonType(contentType)) {
    if (!forcesJson(request)) return contentType
    request[IS_FORCED] = true
    return readAs(parserType, request, [JSON_TYPE, sentType])
  }
  const takesOtherJson = parsesThroughProvider(request.server) && request.server.hasContentTypeParser(JSON_TYPE)
  if (hasParserFor(request, contentType) || !(takesOtherJson || forcesJson(request))) return contentType
  return readAs(parserType, request, [sentType, JSON_TYPE])
}

/** Gives `parserType`. Where the route has schemas by content type, the first of `schemaTypes` among them applies. */
function readAs (parserType: string, request: FastifyRequest, schemaTypes: string[]): string | Error {
  const validators = bodyValidatorsOf(request)
  if (typeof validators !== 'object') return parserType
  const schemaType = schemaTypes.find((type) => Object.hasOwn(validators, type))
  if (schemaType === undefined) return new NoSchemaForType()
  validateBodyWith(request, validators[schemaType]!)
  return parserType
}

function forcesJson (request: FastifyRequest): boolean {
  return request.routeOptions.config.forceJson === true
}
