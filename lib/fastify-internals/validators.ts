// A route's compiled validators, which Fastify lets an app read but not replace.
import type { FastifyRequest } from 'fastify'
import { cached } from '../lazily.js'
import type { SchemaError } from '../request/schema-error.js'
import type { Fields } from '../values/objects.js'
import { symbolsUsedBy } from './private-symbol.js'
import { ROUTE, routeOf, type RouteContext } from './route.js'

/** A part of a request that a route can have a schema for. */
export type HttpPart = 'params' | 'body' | 'querystring' | 'headers'

/** A compiled schema. Fastify passes an Ajv validator the request as `parentData`. */
export interface Validator {
  (value: unknown, context?: { parentData: Fields, parentDataProperty: string }): unknown
  errors?: unknown
}

/** A validator compiled by Ajv. */
export interface AjvValidator extends Validator {
  schema: unknown
  $async?: true
}

/** Whether Ajv compiled the validator. Fastify also checks for `schemaEnv`. */
export function isAjvValidator (validator: Validator): validator is AjvValidator {
  return 'schemaEnv' in validator
}

export type ValidatorCompiler = (route: { schema: unknown, method: string, url: string, httpPart: string }) => Validator

/** A route's validator for one request part or, with `schema.body.content`, a validator for each content type. */
export type Validators = Validator | Record<string, Validator>

/** The route's validators for a request part. Fastify documents only the case of a single validator. */
export function validatorsOf (request: FastifyRequest, part: HttpPart): Validators | undefined {
  return request.getValidationFunction(part) as Validators | undefined
}

/** Puts `validators` where `getValidationFunction()` finds them. Fastify has no setter. */
function setValidators (route: RouteContext, request: FastifyRequest, part: HttpPart, validators: Validators): void {
  const slot = symbolsUsedBy(request.getValidationFunction, part).at(-1)!
  Reflect.set(route, slot, validators)
}

/** Replaces the validators of the request's route. A validator compiler of ours would replace the app's own. */
export function replaceValidators (request: FastifyRequest, part: HttpPart, validators: Validators): void {
  setValidators(routeOf(request), request, part, validators)
}

/**
 * The derived contexts of each route, by body validator.
 * Cached, since Fastify stores compiled schemas on a context.
 */
const routeVariants = new WeakMap<RouteContext, WeakMap<Validator, RouteContext>>()

/** Makes `validator` check this request's body. Fastify picks by Content-Type alone, and a hook would run too late. */
export function validateBodyWith (request: FastifyRequest, validator: Validator): void {
  const route = routeOf(request)
  const variants = cached(routeVariants, route, () => new WeakMap())
  const variant = cached(variants, validator, () => {
    const derived = Object.create(route) as RouteContext
    setValidators(derived, request, 'body', validator)
    return derived
  })
  ROUTE.write(request, variant)
}

/** The compiler of the route's validators. `compileValidationSchema()` would need a request for each call. */
export function validatorCompilerOf (request: FastifyRequest): ValidatorCompiler {
  return routeOf(request).validatorCompiler ?? request.server.validatorCompiler as ValidatorCompiler
}

/** Builds an error with the route's `schemaErrorFormatter`, for which Fastify has no getter. */
export function formatSchemaErrors (
  request: FastifyRequest,
  errors: SchemaError[],
  part: HttpPart
): Error {
  return routeOf(request).schemaErrorFormatter(errors, part)
}
