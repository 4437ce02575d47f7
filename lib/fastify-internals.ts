// Everything that relies on what Fastify does not promise, each with the reason why no public way will do.
// `checkInternals` looks for it all at start-up, and test/fastify-internals.test.ts fails when its meaning changes.
import SerializerSelector from '@fastify/fast-json-stringify-compiler'
import type {
  FastifyBodyParser, FastifyInstance, FastifyReply, FastifyRequest, FastifySchemaValidationError, onRequestHookHandler,
  onSendHookHandler, preHandlerHookHandler
} from 'fastify'
import { codedError } from './errors.js'
import { cached } from './lazily.js'
import type { Fields } from './values/objects.js'

type Slots<Value = unknown> = Record<symbol, Value>

function unsupported (missing: string): Error {
  const message = `fastify-json-provider does not support this version of Fastify: it has no ${missing}`
  return codedError(Error, 'FST_JSON_UNSUPPORTED_FASTIFY', message)
}

/** The symbols of an object and of its prototypes. */
function symbolsOf (holder: object | null): symbol[] {
  if (holder === null) return []
  return [...Object.getOwnPropertySymbols(holder), ...symbolsOf(Object.getPrototypeOf(holder) as object | null)]
}

/**
 * One of Fastify's private symbols, found by its description on an object that has it.
 * Importing it instead would miss when the app and this package load different copies of Fastify.
 */
class Slot<Value> {
  readonly #description: string
  /** The one that was found last. */
  symbol: symbol = Symbol('not found yet')

  constructor (description: string) {
    this.#description = description
  }

  read (holder: object): Value {
    return (holder as Slots<Value>)[this.#symbolOf(holder)]!
  }

  write (holder: object, value: Value): void {
    (holder as Slots<Value>)[this.#symbolOf(holder)] = value
  }

  findAmong (symbols: symbol[]): symbol {
    const symbol = symbols.find(({ description }) => description === this.#description)
    if (symbol === undefined) throw unsupported(this.#description)

    this.symbol = symbol
    return symbol
  }

  #symbolOf (holder: object): symbol {
    return this.symbol in holder ? this.symbol : this.findAmong(symbolsOf(holder))
  }
}

interface Parsers {
  customParsers: Map<string, { fn: unknown }>
  getParser (contentType: string): unknown
  run (contentType: string, next: unknown, request: FastifyRequest, reply: FastifyReply): void
}

/** What Fastify keeps for each route. */
interface RouteContext {
  config: FastifyRequest['routeOptions']['config']
  contentTypeParser: Parsers
  preHandler: unknown[] | null
  preSerialization: unknown[] | null
  onSend: unknown[]
  validatorCompiler: ValidatorCompiler | null
  schemaErrorFormatter (errors: FastifySchemaValidationError[], part: string): Error
}

const ROUTE_MEMBERS: Array<keyof RouteContext> = [
  'config', 'contentTypeParser', 'preHandler', 'preSerialization', 'onSend', 'validatorCompiler', 'schemaErrorFormatter'
]

type SerializerFactory = ReturnType<typeof SerializerSelector>

type ValidatorFactory = (sharedSchemas: unknown, options: { customOptions?: Fields }) => unknown

interface Factories {
  buildValidator: ValidatorFactory
  buildSerializer: SerializerFactory
}

interface SchemaController {
  parent?: SchemaController
  compilersFactory: Factories
  /** Child scopes take their factories from here. */
  opts: { compilersFactory: Factories, isCustomSerializerCompiler: boolean }
}

/** What `reply.serializer()` and `app.setReplySerializer()` take. */
export type ReplySerializer = (payload: unknown, statusCode?: number) => string

/** A part of a request that a route can have a schema for. */
export type HttpPart = 'params' | 'body' | 'querystring' | 'headers'

/** What a validator compiler makes of a schema. Fastify gives Ajv's the request, as the parent of the value. */
export interface Validator {
  (value: unknown, context?: { parentData: Fields, parentDataProperty: string }): unknown
  errors?: unknown
}

/** A validator that Ajv has made. */
export interface AjvValidator extends Validator {
  schema: unknown
  $async?: true
}

/** Whether Ajv has made a validator. Fastify tells by the same member. */
export function isAjvValidator (validator: Validator): validator is AjvValidator {
  return 'schemaEnv' in validator
}

export type ValidatorCompiler = (route: { schema: unknown, method: string, url: string, httpPart: string }) => Validator

/** A route's validator for one part, or under `schema.body.content` one for each type. */
export type Validators = Validator | Record<string, Validator>

const ROUTE = new Slot<RouteContext>('fastify.context')
const HOOKS = new Slot<{ onRequest: unknown[] }>('fastify.hooks')
const CHILDREN = new Slot<FastifyInstance[]>('fastify.children')
const PARSERS = new Slot<Parsers>('fastify.contentTypeParser')
const BUILT_IN_JSON_PARSER = new Slot<unknown>('fastify.defaultJSONParse')
const REPLY_SERIALIZER = new Slot<ReplySerializer | null>('fastify.reply.serializer')
const ROUTE_SERIALIZER = new Slot<ReplySerializer | null | undefined>('fastify.replySerializerDefault')
const SCHEMA_CONTROLLER = new Slot<SchemaController>('fastify.schemaController')

/** Stops start-up on a Fastify that lacks any of this, rather than fail its requests. */
export function checkInternals (app: FastifyInstance): void {
  CHILDREN.read(app)
  BUILT_IN_JSON_PARSER.read(PARSERS.read(app))
  requireMembers(HOOKS.read(app), ['onRequest'])
  requireMembers(PARSERS.read(app), ['customParsers', 'getParser', 'run'])
  requireMembers(SCHEMA_CONTROLLER.read(app), ['compilersFactory', 'opts'])

  // No request has come yet. But the app holds the route for 404s, and the classes of its requests and replies.
  const ownSymbols = symbolsOf(app).filter(({ description }) => description?.startsWith('fastify.'))
  const held = ownSymbols.map((symbol) => Object((app as unknown as Slots)[symbol]) as Fields)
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

/** The symbols that one of Fastify's getters or setters goes through, in order. */
function symbolsUsedBy (method: unknown, argument: unknown): symbol[] {
  const used: symbol[] = []
  const note = (_target: object, key: symbol): object => {
    used.push(key)
    return spy
  }
  const spy: object = new Proxy({}, { get: note, set: (target, key: symbol) => Boolean(note(target, key)) })

  if (typeof method === 'function') method.call(spy, argument)
  return used
}

/** Every request asks, and a lookup is fast only in a place that sees one symbol alone. */
function routeOf (request: FastifyRequest): RouteContext {
  return (request as unknown as Slots<RouteContext>)[ROUTE.symbol] ?? ROUTE.read(request)
}

/** The same object for every request to one route. `routeOptions` makes a new one each time, which is slow too. */
export function routeKeyOf (request: FastifyRequest): { readonly config: RouteContext['config'] } {
  return routeOf(request)
}

// Serializing

/** What `reply.serializer()` has set. Fastify has no getter for it, and we must not overrule it. */
export function serializerOfReply (reply: FastifyReply): ReplySerializer | null {
  return REPLY_SERIALIZER.read(reply)
}

/** What `setReplySerializer()` had set when the reply's route was declared. It has no getter either. */
export function serializerOfRoute (reply: FastifyReply): ReplySerializer | null | undefined {
  return ROUTE_SERIALIZER.read(routeOf(reply.request))
}

/** Whether either of those is set. Every response asks, so it has lookups of its own, as {@link routeOf} has. */
export function hasOwnSerializer (reply: FastifyReply): boolean {
  const route = routeOf(reply.request) as unknown as Slots
  const ofReply = (reply as unknown as Slots)[REPLY_SERIALIZER.symbol]
  const areSymbolsCurrent = ofReply !== undefined && ROUTE_SERIALIZER.symbol in route
  if (areSymbolsCurrent) return Boolean(ofReply ?? route[ROUTE_SERIALIZER.symbol])
  return Boolean(serializerOfReply(reply) ?? serializerOfRoute(reply))
}

/** How many `preSerialization` hooks the request's route has. `routeOptions` lists none. */
export function countPreSerializationHooks (request: FastifyRequest): number {
  return routeOf(request).preSerialization?.length ?? 0
}

/**
 * Runs `listener` before each `send` of this reply.
 * No hook sees a reply before Fastify gives it a content type, or serializes a string.
 */
export function beforeEachSend (reply: FastifyReply, listener: (payload: unknown) => void): void {
  const { send } = reply
  reply.send = (payload?: unknown) => {
    listener(payload)
    return send.call(reply, payload)
  }
}

/** Whether Fastify's own not-found handler is answering. Only its name tells it from an app's with the same body. */
export function isBuiltInNotFound (request: FastifyRequest): boolean {
  return request.is404 && request.routeOptions.handler.name === 'basic404'
}

/** For each factory of the plugin's, the factory that it has replaced. */
const replacedFactories = new WeakMap<object, unknown>()
const STOCK_FACTORY = SerializerSelector()

function originalOf<Factory extends object> (factory: Factory): Factory {
  return replacedFactories.get(factory) as Factory | undefined ?? factory
}

/**
 * Replaces a compiler factory for this scope, and for the child scopes that are created from now on.
 * `setSchemaController()` would replace the app's own factories, and change which validator child scopes get.
 */
function replaceFactory<Name extends keyof Factories> (
  controller: SchemaController,
  name: Name,
  replace: (original: Factories[Name]) => Factories[Name]
): void {
  const withReplacement = (factories: Factories): Factories => {
    // A registration inherits no options, so it undoes the replacement that an outer one has made.
    const original = originalOf(factories[name])
    const replacement = replace(original)
    replacedFactories.set(replacement, original)
    return { ...factories, [name]: replacement }
  }

  controller.compilersFactory = withReplacement(controller.compilersFactory)
  controller.opts = { ...controller.opts, compilersFactory: withReplacement(controller.opts.compilersFactory) }
}

/** Replaces Fastify's own serializer factory. A factory or compiler of the app's stays. */
export function replaceStockSerializerFactory (
  app: FastifyInstance,
  replace: (stockFactory: SerializerFactory) => SerializerFactory
): void {
  const controller = SCHEMA_CONTROLLER.read(app)
  replaceFactory(controller, 'buildSerializer', (factory) => {
    return isStockFactory(factory, controller) ? replace(factory) : factory
  })
}

/** Changes the `ajv.customOptions` that this scope's validator is built with. Only `Fastify()` takes them. */
export function changeValidatorOptions (
  app: FastifyInstance,
  change: (ajvOptions: Fields | undefined) => Fields | undefined
): void {
  replaceFactory(SCHEMA_CONTROLLER.read(app), 'buildValidator', (factory) => (sharedSchemas, options) => {
    return factory(sharedSchemas, { ...options, customOptions: change(options.customOptions) })
  })
}

function isStockFactory (factory: SerializerFactory, controller: SchemaController): boolean {
  if (String(factory) === String(STOCK_FACTORY)) return true

  // The source may differ between versions. The flag is set only by the server option, and wrongly in Fastify 5.0.
  let root = controller
  while (root.parent !== undefined) root = root.parent
  const { compilersFactory, isCustomSerializerCompiler } = root.opts
  const ofServer = originalOf(compilersFactory.buildSerializer)
  return factory === ofServer && factory.name === STOCK_FACTORY.name && !isCustomSerializerCompiler
}

// Parsing

/**
 * Makes `parser` this scope's built-in parser for `application/json`, unless the app has removed or replaced that.
 * An app may replace only the built-in one. Held by a pattern instead, JSON would go to any later pattern that matches.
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

/** Whether the scope has a parser for a type, beyond a catch-all. `hasContentTypeParser()` tries no patterns. */
export function hasParserFor (request: FastifyRequest, contentType: string): boolean {
  const parsers = routeOf(request).contentTypeParser
  return parsers.getParser(contentType) !== parsers.customParsers.get('')
}

/**
 * Lets `choose` name the content type whose parser reads each body in the request's scope, or refuse the body.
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

// Validating

/** The route's validators for a part. Fastify documents only the case of a single one. */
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

/** Kept, since Fastify caches compiled schemas on a route. */
const routeVariants = new WeakMap<RouteContext, WeakMap<Validator, RouteContext>>()

/** Has `validator` check this request's body. Fastify picks by the header alone, and a hook would run too late. */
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

/** The compiler that has made the route's validators. `compileValidationSchema()` would need a request each time. */
export function validatorCompilerOf (request: FastifyRequest): ValidatorCompiler {
  return routeOf(request).validatorCompiler ?? request.server.validatorCompiler as ValidatorCompiler
}

/** The error that the route's `schemaErrorFormatter` makes. Fastify has no getter for that. */
export function formatSchemaErrors (
  request: FastifyRequest,
  errors: FastifySchemaValidationError[],
  part: HttpPart
): Error {
  return routeOf(request).schemaErrorFormatter(errors, part)
}

// Hooks

/** Adds an `onRequest` hook before all that this scope and its children have. `addHook()` can only add one after. */
export function addFirstOnRequest (app: FastifyInstance, hook: onRequestHookHandler): void {
  HOOKS.read(app).onRequest.unshift(hook)
  for (const child of CHILDREN.read(app)) addFirstOnRequest(child, hook)
}

/** Adds a `preHandler` hook to the request's route alone, before all that it has. `onRoute` can only add one after. */
export function addFirstPreHandler (request: FastifyRequest, hook: preHandlerHookHandler): void {
  const route = routeOf(request)
  route.preHandler = [hook, ...route.preHandler ?? []]
}

/** From an `onSend` hook, adds another after all that the route has. `onRoute` misses routes older than the plugin. */
export function addLastOnSend (request: FastifyRequest, hook: onSendHookHandler): void {
  const { onSend } = routeOf(request)
  if (onSend.at(-1) !== hook) onSend.push(hook)
}

const IS_WAITING = Symbol('fastify-json-provider.isWaiting')

type WaitingReply = FastifyReply & { [IS_WAITING]: boolean }

const WAITING_REPLY: PropertyDescriptorMap = {
  sent: {
    configurable: true,
    get (this: WaitingReply): boolean {
      return this[IS_WAITING] || Reflect.get(Object.getPrototypeOf(this) as object, 'sent', this) as boolean
    }
  },
  // Whoever awaits the reply still waits for its real end.
  then: {
    configurable: true,
    value (this: WaitingReply, ...handlers: unknown[]): void {
      const isWaiting = this[IS_WAITING]
      this[IS_WAITING] = false
      Reflect.apply((Object.getPrototypeOf(this) as FastifyReply).then, this, handlers)
      this[IS_WAITING] = isWaiting
    }
  }
}

/**
 * Has a reply count as sent while an `onSend` hook of ours waits. A hook that sends and does not return the reply, as
 * @fastify/passport's does, stops the request only by `reply.sent`. Without this, the handler would still run.
 */
export function countAsSent (reply: FastifyReply, isWaiting: boolean): void {
  if (!(IS_WAITING in reply)) Object.defineProperties(reply, WAITING_REPLY)
  const waiting = reply as WaitingReply
  waiting[IS_WAITING] = isWaiting
}
