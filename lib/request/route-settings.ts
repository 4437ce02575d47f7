// Resolves the options `revive` and `largeIntegers` for one route.
import type { FastifyInstance, FastifyRequest } from 'fastify'
import type { LargeIntegers } from '../codec/parser.js'
import { routeKeyOf } from '../fastify-internals/route.js'
import type { JSONProvider } from '../provider/json-provider.js'
import { withProperty } from '../provider/with-property.js'
import { formatsToRevive, type FormatOptions, type Formats } from '../schema/formats/index.js'

const REVIVE = Symbol('fastify-json-provider.revive')

interface Options extends FormatOptions {
  largeIntegers?: LargeIntegers
}

interface ReviveSettings {
  isOn: boolean
  formats: Formats
  hasTimeZone: boolean
  /** The mode for a route that turns `revive` on in its own config, if the provider would round. */
  largeIntegers: LargeIntegers
}

type Provider = JSONProvider & { largeIntegers?: LargeIntegers }

/** Stores the `revive` option for this scope's routes. */
export function useReviveOption (app: FastifyInstance, options: Options): void {
  const { revive = false, largeIntegers = 'bigint' } = options
  const formats = formatsToRevive(options)
  const hasTimeZone = options.timeZone !== undefined
  app.decorate<ReviveSettings>(REVIVE, { isOn: revive !== false, formats, hasTimeZone, largeIntegers })
}

/** The `revive` option of the request's scope. */
export function reviveSettingsOf (request: FastifyRequest): ReviveSettings {
  return (request.server as unknown as Record<symbol, ReviveSettings>)[REVIVE]!
}

/** Whether `revive` is on for the request's route. */
export function isRevivingRoute (request: FastifyRequest): boolean {
  return routeKeyOf(request).config.revive ?? reviveSettingsOf(request).isOn
}

/** Whether a provider rounds large integers, which is the default. A custom provider may lack the attribute. */
export function roundsLargeIntegers ({ largeIntegers = 'round' }: Provider): boolean {
  return largeIntegers === 'round'
}

/** How the request's route reads large integers. The provider's attribute can change, so this is a function. */
export function largeIntegersOf (request: FastifyRequest): () => LargeIntegers {
  const { server } = request
  const byDefault = revivesByItself(request) ? reviveSettingsOf(request).largeIntegers : 'round'
  return () => roundsLargeIntegers(server.json) ? byDefault : server.json.largeIntegers
}

function revivesByItself (request: FastifyRequest): boolean {
  return routeKeyOf(request).config.revive === true && !reviveSettingsOf(request).isOn
}

/** Runs `load` with the route's `largeIntegers` set on the provider, since a custom `loads` may ignore its options. */
export function withLargeIntegersOf<Result> (request: FastifyRequest, load: () => Result): Result {
  if (!revivesByItself(request)) return load()
  return withProperty(request.server.json, 'largeIntegers', largeIntegersOf(request)(), load)
}
