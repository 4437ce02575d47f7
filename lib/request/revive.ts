// Revives a request's params, body and query string, once all of it has been validated.
import type { FastifyError, FastifyRequest, preHandlerHookHandler } from 'fastify'
import { isStackOverflow } from '../errors.js'
import {
  formatSchemaErrors, validatorCompilerOf, validatorsOf, type HttpPart, type Validator, type ValidatorCompiler
} from '../fastify-internals/validators.js'
import { cached } from '../lazily.js'
import { mediaTypeOf } from '../provider/content-type.js'
import { RequestSchemaCompiler, type RequestSchema, type Reviver } from '../schema/request-schema.js'
import { Failure } from '../schema/revive/failure.js'
import { validationBy } from '../schema/revive/validation.js'
import { roundedTextsIn } from './large-integers.js'
import { reviveSettingsOf } from './route-settings.js'
import { schemaError, TOO_DEEP, type SchemaError } from './schema-error.js'

const REVIVED_PARTS = [
  { part: 'params', member: 'params' },
  { part: 'body', member: 'body' },
  { part: 'querystring', member: 'query' }
] as const

const revivers = new WeakMap<Validator, Reviver>()
/** By the `revive` option and the validator compiler: all that a reviver depends on, beside its schemas. */
const compilers = new WeakMap<object, WeakMap<ValidatorCompiler, RequestSchemaCompiler>>()

/** Compiles a schema of the request's route. */
export function compileRequestSchema (schema: unknown, request: FastifyRequest): RequestSchema {
  const { formats } = reviveSettingsOf(request)
  const validatorCompiler = validatorCompilerOf(request)

  const byValidatorCompiler = cached(compilers, formats, () => new WeakMap())
  const compiler = cached(byValidatorCompiler, validatorCompiler, () => {
    const validation = validationBy((schema) => validatorCompiler({ schema, method: '', url: '', httpPart: 'body' }))
    return new RequestSchemaCompiler(formats, validation)
  })
  return compiler.compile(schema, request.server.getSchemas())
}

/** Has what `validator` accepts revived by `reviver`. */
export function withReviver (validator: Validator, reviver: Reviver): Validator {
  revivers.set(validator, reviver)
  return validator
}

/** The hook. It revives all of a request, or none of it. */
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

/** The error that ends the request, unless the route has `attachValidation`. */
function refuse (request: FastifyRequest, part: HttpPart, thrown: unknown): FastifyError | undefined {
  const errors = schemaErrorsOf(thrown)
  if (errors === undefined) return thrown as FastifyError

  const error = formatSchemaErrors(request, errors, part) as FastifyError
  error.statusCode ??= 400
  error.code ??= 'FST_ERR_VALIDATION'
  if (thrown instanceof Failure) Object.defineProperty(error, 'cause', { value: thrown.cause, configurable: true })

  const validationError = Object.assign(error, { validation: errors, validationContext: part })
  if (!request.routeOptions.attachValidation) return validationError
  request.validationError = validationError
  return undefined
}

function schemaErrorsOf (thrown: unknown): SchemaError[] | undefined {
  if (isStackOverflow(thrown)) return [TOO_DEEP]
  if (!(thrown instanceof Failure)) return undefined
  return [schemaError(thrown.segments.toReversed(), 'format', thrown.message, { format: thrown.format })]
}
