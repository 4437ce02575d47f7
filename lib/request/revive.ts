// Revives a request's params, body and query string, once all of it has been validated.
import type { FastifyError, FastifyRequest, preHandlerHookHandler } from 'fastify'
import { isStackOverflow } from '../errors.js'
import {
  formatSchemaErrors, validatorCompilerOf, validatorsOf, type HttpPart, type Validator, type ValidatorCompiler
} from '../fastify-internals/validators.js'
import { cached } from '../lazily.js'
import { mediaTypeOf } from '../provider/content-type.js'
import { RequestSchemaCompiler, type RequestSchema, type Reviver } from '../schema/request-schema.js'
import { ReviveFailure } from '../schema/revive/failure.js'
import { probeAjv } from '../schema/revive/ajv-profile.js'
import { roundedTextsIn } from './large-integers.js'
import { reviveSettingsOf } from './route-settings.js'
import { schemaError, TOO_DEEP, type SchemaError } from './schema-error.js'

const REVIVED_PARTS = [
  { part: 'params', member: 'params' },
  { part: 'body', member: 'body' },
  { part: 'querystring', member: 'query' }
] as const

const revivers = new WeakMap<Validator, Reviver>()
/**
 * Keyed by the revived formats and the validator compiler.
 * Apart from its schemas, a reviver depends on nothing else.
 */
const compilers = new WeakMap<object, WeakMap<ValidatorCompiler, RequestSchemaCompiler>>()

/** Compiles a schema of the request's route. */
export function compileRequestSchema (schema: unknown, request: FastifyRequest): RequestSchema {
  const { formats } = reviveSettingsOf(request)
  const validatorCompiler = validatorCompilerOf(request)

  const byValidatorCompiler = cached(compilers, formats, () => new WeakMap())
  const compiler = cached(byValidatorCompiler, validatorCompiler, () => {
    const ajvProfile = probeAjv((schema) => validatorCompiler({ schema, method: '', url: '', httpPart: 'body' }))
    return new RequestSchemaCompiler(formats, ajvProfile)
  })
  return compiler.compile(schema, request.server.getSchemas())
}

/** Registers `reviver` for the values that `validator` accepts, and returns `validator`. */
export function withReviver (validator: Validator, reviver: Reviver): Validator {
  revivers.set(validator, reviver)
  return validator
}

/** The `preHandler` hook. If any part of the request fails to revive, no part is changed. */
export const reviveRequest: preHandlerHookHandler = (request, _reply, done) => {
  if (request.validationError !== undefined) return done()

  const revived: Partial<Pick<FastifyRequest, 'params' | 'body' | 'query'>> = {}
  for (const { part, member } of REVIVED_PARTS) {
    const reviver = reviverOf(request, part)
    if (reviver === undefined) continue
    try {
      revived[member] = reviver(request[member], roundedTextsIn(request[member], request))
    } catch (thrown) {
      return done(refuse(request, part, thrown))
    }
  }

  Object.assign(request, revived)
  done()
}

function reviverOf (request: FastifyRequest, part: HttpPart): Reviver | undefined {
  const validators = validatorsOf(request, part)
  const isByType = typeof validators === 'object'
  const validator = isByType ? validators[mediaTypeOf(request.headers['content-type'] ?? '')] : validators
  return validator && revivers.get(validator)
}

/** Returns the error that ends the request. With `attachValidation`, attaches a validation error to it instead. */
function refuse (request: FastifyRequest, part: HttpPart, thrown: unknown): FastifyError | undefined {
  const errors = schemaErrorsOf(thrown)
  if (errors === undefined) return thrown as FastifyError

  const error = formatSchemaErrors(request, errors, part) as FastifyError
  error.statusCode ??= 400
  error.code ??= 'FST_ERR_VALIDATION'
  if (thrown instanceof ReviveFailure) {
    Object.defineProperty(error, 'cause', { value: thrown.cause, configurable: true })
  }

  const validationError = Object.assign(error, { validation: errors, validationContext: part })
  if (!request.routeOptions.attachValidation) return validationError
  request.validationError = validationError
  return undefined
}

function schemaErrorsOf (thrown: unknown): SchemaError[] | undefined {
  if (isStackOverflow(thrown)) return [TOO_DEEP]
  if (!(thrown instanceof ReviveFailure)) return undefined
  return [schemaError(thrown.segments.toReversed(), 'format', thrown.message, { format: thrown.format })]
}
