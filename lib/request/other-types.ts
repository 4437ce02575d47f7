// One rule for `+json` types and for `forceJson`:
// the body gets the parser and the schema that `application/json` has in its scope.
import createError from '@fastify/error'
import type { FastifyRequest } from 'fastify'
import { hasParserFor, steerParsing } from '../fastify-internals/parsers.js'
import { validateBodyWith, validatorsOf } from '../fastify-internals/validators.js'
import { mediaTypeOf } from '../provider/content-type.js'
import { hasBody, isApplicationJson, isWellFormedType } from './headers.js'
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

/** Whether the body is read as JSON only because of `forceJson`. */
export function isForced (request: Request): boolean {
  return request[IS_FORCED] === true
}

/** Routes a `+json` or forced body to the JSON parser. Call it before the body is read. */
export function admitOtherTypes (request: Request): void {
  const { raw } = request
  const header = raw.headers['content-type']
  // An app can allow a body for these methods, but such a body needs a Content-Type.
  const isUsuallyBodyless = raw.method === 'GET' || raw.method === 'HEAD'
  if (isUsuallyBodyless && header === undefined) return

  steerParsing(request, chooseParser)
  if (isUsuallyBodyless || !isMalformed(header) || !hasBody(request) || !forcesJson(request)) return

  // Fastify rejects a malformed header before it picks a parser, so hide the header until `chooseParser` runs.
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
  if (!isApplicationJson(contentType)) {
    if (!forcesJson(request)) return contentType
    request[IS_FORCED] = true
    return readAs(parserType, request, [JSON_TYPE, sentType])
  }

  if (hasParserFor(request, contentType)) return contentType
  const takesOtherJson = parsesThroughProvider(request.server) && request.server.hasContentTypeParser(JSON_TYPE)
  return takesOtherJson || forcesJson(request) ? readAs(parserType, request, [sentType, JSON_TYPE]) : contentType
}

/** Returns `parserType`. If the route has body schemas by content type, applies the first match in `schemaTypes`. */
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
