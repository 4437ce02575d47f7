// This folder holds every use of Fastify's private API, each with the reason why no public API will do.
// This file checks at start-up that those parts exist. test/fastify-internals.test.ts checks how they behave.
import type { FastifyInstance } from 'fastify'
import type { Fields } from '../values/objects.js'
import { SCHEMA_CONTROLLER } from './compilers.js'
import { CHILDREN, HOOKS } from './hooks.js'
import { BUILT_IN_JSON_PARSER, PARSERS } from './parsers.js'
import { symbolsOf, symbolsUsedBy, unsupported, type BySymbol } from './private-symbol.js'
import { REPLY_SERIALIZER, ROUTE_SERIALIZER } from './reply.js'
import { ROUTE, ROUTE_MEMBERS } from './route.js'

/** Throws at start-up if Fastify lacks a private part that the plugin uses, so that requests do not fail later. */
export function checkInternals (app: FastifyInstance): void {
  CHILDREN.read(app)
  BUILT_IN_JSON_PARSER.read(PARSERS.read(app))
  requireMembers(HOOKS.read(app), ['onRequest'])
  requireMembers(PARSERS.read(app), ['customParsers', 'getParser', 'run'])
  requireMembers(SCHEMA_CONTROLLER.read(app), ['compilersFactory', 'opts'])

  // No request exists yet, so inspect the app's 404 route and its Request and Reply classes.
  const ownSymbols = symbolsOf(app).filter(({ description }) => description?.startsWith('fastify.'))
  const held = ownSymbols.map((symbol) => Object((app as unknown as BySymbol)[symbol]) as Fields)
  const notFoundRoute = held.find((value) => 'handler' in value)
  requireMembers(notFoundRoute, ROUTE_MEMBERS)
  ROUTE_SERIALIZER.read(notFoundRoute!)

  const methodOf = (name: string): unknown => {
    return held.map((value) => (value.prototype as Fields | undefined)?.[name]).find(Boolean)
  }
  REPLY_SERIALIZER.findAmong(symbolsUsedBy(methodOf('serializer'), null))
  ROUTE.findAmong(symbolsUsedBy(methodOf('getValidationFunction'), 'body'))
}

function requireMembers (holder: object | undefined, names: string[]): void {
  const missing = names.find((name) => !(name in Object(holder)))
  if (missing !== undefined) throw unsupported(missing)
}
