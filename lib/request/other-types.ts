// One rule for `+json` types and for `forceJson`:
// the body gets the parser and the schema that `application/json` has in its scope.
import createError from '@fastify/error'
import type { FastifyRequest } from 'fastify'
import { hasParserFor, steerParsing } from '../fastify-internals/parsers.js'
import { validateBodyWith, validatorsOf } from '../fastify-internals/validators.js'
import { mediaTypeOf } from '../provider/content-type.js'
import { hasBody, isJsonType, isWellFormedType } from './headers.js'
import { parsesThroughProvider } from './json-parser.js'

const JSON_TYPE = 'application/json'
const IS_FORCED = Symbol('fastify-json-provider.isForced')
const MALFORMED_TYPE = Symbol('fastify-json-provider.malformedType')

type Request = FastifyRequest & { [IS_FORCED]?: true, [MALFORMED_TYPE]?: string }

const NoSchemaForType = createError(
  'FST_ERR_CTP_INVALID_MEDIA_TYPE',
  'Unsupported Media Type: the route has no body schema for this type or for application/json',
  415
)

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

  steerParsing(request, chooseParser)
  if (isUsuallyBodyless || !isMalformed(header) || !hasBody(request) || !forcesJson(request)) return

  // Fastify refuses such a header before it looks for a parser, so it is put aside until then.
  request[MALFORMED_TYPE] = header
  delete raw.headers['content-type']
}

function isMalformed (header: string | undefined): boolean {
  return header !== undefined && header !== JSON_TYPE && !isWellFormedType(header)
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

  if (hasParserFor(request, contentType)) return contentType
  const takesOtherJson = parsesThroughProvider(request.server) && request.server.hasContentTypeParser(JSON_TYPE)
  return takesOtherJson || forcesJson(request) ? readAs(parserType, request, [sentType, JSON_TYPE]) : contentType
}

/** Gives `parserType`. Where the route has schemas by content type, the first of `schemaTypes` among them applies. */
function readAs (parserType: string, request: FastifyRequest, schemaTypes: string[]): string | Error {
  const validators = validatorsOf(request, 'body')
  if (typeof validators !== 'object') return parserType

  const schemaType = schemaTypes.find((type) => Object.hasOwn(validators, type))
  if (schemaType === undefined) return new NoSchemaForType()

  validateBodyWith(request, validators[schemaType]!)
  return parserType
}

function forcesJson (request: FastifyRequest): boolean {
  return request.routeOptions.config.forceJson === true
}
