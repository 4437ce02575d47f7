// Wraps a route's validators for `largeIntegers` and `revive`, on the first request that needs either.
// Only Ajv's validators are wrapped. Other libraries, such as zod, convert types themselves.
import type { FastifyRequest } from 'fastify'
import { addFirstPreHandler } from '../fastify-internals/hooks.js'
import { routeKeyOf } from '../fastify-internals/route.js'
import {
  isAjvValidator, replaceValidators, validatorsOf, type HttpPart, type Validator, type Validators
} from '../fastify-internals/validators.js'
import { keepingAsSent } from './as-sent.js'
import { keepingIntegersExact } from './large-integers.js'
import { warnAboutSchema } from './revive-warnings.js'
import { compileRequestSchema, reviveRequest, withReviver } from './revive.js'
import { largeIntegersOf, isRevivingRoute, roundsLargeIntegers } from './route-settings.js'

const HTTP_PARTS: HttpPart[] = ['params', 'body', 'querystring', 'headers']

const preparedRoutes = new WeakSet<object>()

/** Call it before the request is validated. */
export function prepareValidation (request: FastifyRequest): void {
  if (roundsLargeIntegers(request.server.json) && !isRevivingRoute(request)) return

  const route = routeKeyOf(request)
  if (preparedRoutes.has(route)) return
  preparedRoutes.add(route)
  prepareRoute(request)
}

function prepareRoute (request: FastifyRequest): void {
  const largeIntegers = largeIntegersOf(request)
  let hasRevivers = false

  for (const part of HTTP_PARTS) {
    const validators = validatorsOf(request, part)
    if (validators === undefined) continue

    replaceValidators(request, part, mapValidators(validators, (validate) => {
      if (!isAjvValidator(validate)) return validate
      if (part === 'headers' || !isRevivingRoute(request)) return keepingIntegersExact(validate, { largeIntegers })

      const schema = compileRequestSchema(validate.schema, request)
      warnAboutSchema(schema, part, request)

      const { rememberAsSent, reviver } = schema
      const asSent = rememberAsSent === undefined ? validate : keepingAsSent(validate, rememberAsSent)
      const exact = keepingIntegersExact(asSent, { largeIntegers, recordsRoundedTexts: reviver !== undefined })
      if (reviver === undefined) return exact

      hasRevivers = true
      return withReviver(exact, reviver)
    }))
  }

  if (hasRevivers) addFirstPreHandler(request, reviveRequest)
}

function mapValidators (validators: Validators, map: (validator: Validator) => Validator): Validators {
  if (typeof validators === 'function') return map(validators)
  return Object.fromEntries(Object.entries(validators).map(([type, validator]) => [type, map(validator)]))
}
