// Everything that relies on what Fastify does not promise, each with the reason why no public way will do.
// test/fastify-internals.test.ts fails when Fastify changes one of them.
import SerializerSelector from '@fastify/fast-json-stringify-compiler'
import type { FastifyBodyParser, FastifyInstance, FastifyReply, FastifyRequest, onRequestHookHandler, onSendHookHandler } from 'fastify'

type Slots<Value = unknown> = Record<symbol, Value>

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

  #symbolOf (holder: object): symbol {
    if (this.symbol in holder) return this.symbol
    for (let owner: object | null = holder; owner !== null; owner = Object.getPrototypeOf(owner) as object | null) {
      const symbol = Object.getOwnPropertySymbols(owner).find(({ description }) => description === this.#description)
      if (symbol !== undefined) return (this.symbol = symbol)
    }
    throw new Error(`fastify-json-provider does not support this version of Fastify: it has no ${this.#description}`)
  }
}

interface Parsers {
  customParsers: Map<string, { fn: unknown }>
  getParser (contentType: string): unknown
  run (contentType: string, next: unknown, request: FastifyRequest, reply: FastifyReply): void
}

interface RouteContext {
  contentTypeParser: Parsers
  preSerialization: unknown[] | null
  onSend: unknown[]
}

type SerializerFactory = SerializerSelector.SerializerFactory

interface Factories {
  buildSerializer: SerializerFactory
}

interface SchemaController {
  parent?: SchemaController
  compilersFactory: Factories
  /** Child scopes take their factories from here. */
  opts: { compilersFactory: Factories, isCustomSerializerCompiler: boolean }
  getSerializerBuilder (): SerializerFactory
}

/** What `reply.serializer()` and `app.setReplySerializer()` take. */
export type ReplySerializer = (payload: unknown, statusCode?: number) => string

/** What a validator compiler makes of a body schema. */
export type BodyValidator = ((body: unknown, context?: { parentData: Record<string, unknown>, parentDataProperty: string }) => unknown) & { errors?: unknown }

const ROUTE = new Slot<RouteContext>('fastify.context')
const BODY_VALIDATOR = new Slot<BodyValidator>('body-schema')
const HOOKS = new Slot<{ onRequest: unknown[] }>('fastify.hooks')
const CHILDREN = new Slot<FastifyInstance[]>('fastify.children')
const PARSERS = new Slot<Parsers>('fastify.contentTypeParser')
const BUILT_IN_JSON_PARSER = new Slot<unknown>('fastify.defaultJSONParse')
const REPLY_SERIALIZER = new Slot<ReplySerializer | null>('fastify.reply.serializer')
const ROUTE_SERIALIZER = new Slot<ReplySerializer | null | undefined>('fastify.replySerializerDefault')
const SCHEMA_CONTROLLER = new Slot<SchemaController>('fastify.schemaController')

/** What `reply.serializer()` has set. Fastify has no getter for it, and we must not overrule it. */
export function serializerOfReply (reply: FastifyReply): ReplySerializer | null {
  return REPLY_SERIALIZER.read(reply)
}

/** What `setReplySerializer()` had set when the reply's route was declared. It has no getter either. */
export function serializerOfRoute (reply: FastifyReply): ReplySerializer | null | undefined {
  return ROUTE_SERIALIZER.read(ROUTE.read(reply.request))
}

/** Whether either of those is set. Every response asks, and a lookup is fast only in a place that sees one symbol alone. */
export function hasOwnSerializer (reply: FastifyReply): boolean {
  const route = (reply.request as unknown as Slots)[ROUTE.symbol] as Slots | undefined
  const ofReply = (reply as unknown as Slots)[REPLY_SERIALIZER.symbol]
  if (route === undefined || ofReply === undefined || !(ROUTE_SERIALIZER.symbol in route)) return Boolean(serializerOfReply(reply) ?? serializerOfRoute(reply))
  return Boolean(ofReply ?? route[ROUTE_SERIALIZER.symbol])
}

/** How many `preSerialization` hooks the request's route has. `routeOptions` lists none. */
export function countPreSerializationHooks (request: FastifyRequest): number {
  return ((request as unknown as Slots<RouteContext>)[ROUTE.symbol] ?? ROUTE.read(request)).preSerialization?.length ?? 0
}

/** Runs `listener` before each `send` of this reply. No hook sees a reply before Fastify gives it a content type, or serializes a string. */
export function beforeEachSend (reply: FastifyReply, listener: (payload: unknown) => void): void {
  const { send } = reply
  reply.send = (payload?: unknown) => {
    listener(payload)
    return send.call(reply, payload)
  }
}

/** Whether Fastify's own not-found handler is answering. Only its name tells it from an app's that sends the same body. */
export function isBuiltInNotFound (request: FastifyRequest): boolean {
  return request.is404 && request.routeOptions.handler.name === 'basic404'
}

/** Each factory of ours, with the one of Fastify's whose place it has taken. */
const replacedFactories = new WeakMap<SerializerFactory, SerializerFactory>()
const STOCK_FACTORY = SerializerSelector()

/**
 * Puts what `replace` makes of Fastify's own factory wherever this scope and its children would use that.
 * `setSchemaController()` would replace the app's own, and change which validator child scopes get.
 */
export function replaceStockSerializerFactory (
  app: FastifyInstance,
  replace: (stockFactory: SerializerFactory) => SerializerFactory
): void {
  const controller = SCHEMA_CONTROLLER.read(app)
  const replacementOf = (factory: SerializerFactory): SerializerFactory => {
    const original = replacedFactories.get(factory) ?? factory
    if (!isStockFactory(original, controller)) return factory

    const replacement = replace(original)
    replacedFactories.set(replacement, original)
    return replacement
  }

  const forScope = replacementOf(controller.getSerializerBuilder())
  controller.compilersFactory = { ...controller.compilersFactory, buildSerializer: forScope }

  const { opts } = controller
  const forChildren = replacementOf(opts.compilersFactory.buildSerializer)
  controller.opts = { ...opts, compilersFactory: { ...opts.compilersFactory, buildSerializer: forChildren } }
}

function isStockFactory (factory: SerializerFactory, controller: SchemaController): boolean {
  if (String(factory) === String(STOCK_FACTORY)) return true

  // The source may differ between versions. The flag is set only by the server option, and wrongly in Fastify 5.0.
  let root = controller
  while (root.parent !== undefined) root = root.parent
  const { compilersFactory, isCustomSerializerCompiler } = root.opts
  const ofServer = replacedFactories.get(compilersFactory.buildSerializer) ?? compilersFactory.buildSerializer
  return factory === ofServer && factory.name === STOCK_FACTORY.name && !isCustomSerializerCompiler
}

/**
 * Makes `parser` this scope's built-in parser for `application/json`, unless the app has removed or replaced that.
 * An app may replace only the built-in one. Held by a pattern instead, JSON would go to any later pattern that matches.
 */
export function replaceBuiltInJsonParser (app: FastifyInstance, parseAs: 'string' | 'buffer', parser: FastifyBodyParser<never>): void {
  const parsers = PARSERS.read(app)
  if (parsers.customParsers.get('application/json')?.fn !== BUILT_IN_JSON_PARSER.read(parsers)) return
  app.removeContentTypeParser('application/json')
  app.addContentTypeParser('application/json', { parseAs: parseAs as never }, parser)
  BUILT_IN_JSON_PARSER.write(parsers, parser)
}

/** Whether the request's scope has a parser for `contentType`, beyond a catch-all. `hasContentTypeParser()` tries no patterns. */
export function hasParserFor (request: FastifyRequest, contentType: string): boolean {
  const parsers = ROUTE.read(request).contentTypeParser
  return parsers.getParser(contentType) !== parsers.customParsers.get('')
}

/**
 * Lets `choose` name the content type whose parser reads each body in the request's scope, or refuse the body.
 * The public way is to rewrite the header, which would mislead the app's hooks and parsers.
 */
export function steerParsing (request: FastifyRequest, choose: (request: FastifyRequest, contentType: string) => string | Error): void {
  const parsers = ROUTE.read(request).contentTypeParser
  if (Object.hasOwn(parsers, 'run')) return
  const { run } = parsers
  parsers.run = (contentType, next, request, reply) => {
    const chosen = choose(request, contentType)
    if (typeof chosen === 'string') run.call(parsers, chosen, next, request, reply)
    else reply.send(chosen)
  }
}

/** The route's body validator, or under `schema.body.content` one for each type. Fastify documents only the first. */
export function bodyValidatorsOf (request: FastifyRequest): BodyValidator | Record<string, BodyValidator> | undefined {
  return request.getValidationFunction('body') as BodyValidator | undefined
}

/** Has Fastify call `validator` as it calls Ajv's: with the request as the body's parent, so that a bare value can be replaced. */
export function callLikeAjv (validator: BodyValidator): BodyValidator {
  return Object.assign(validator, { schemaEnv: true })
}

/** Kept, since Fastify caches compiled schemas on a route. */
const routeVariants = new WeakMap<RouteContext, WeakMap<BodyValidator, RouteContext>>()

/** Has `validator` check this request's body. Fastify picks one by the header alone, and a hook would run at another time. */
export function validateBodyWith (request: FastifyRequest, validator: BodyValidator): void {
  const route = ROUTE.read(request)
  const variants = routeVariants.get(route) ?? new WeakMap<BodyValidator, RouteContext>()
  if (!variants.has(validator)) {
    const variant = Object.create(route) as RouteContext
    BODY_VALIDATOR.write(variant, validator)
    routeVariants.set(route, variants.set(validator, variant))
  }
  ROUTE.write(request, variants.get(validator)!)
}

/** Adds an `onRequest` hook before all that this scope and its children have. `addHook()` can only add one after them. */
export function addFirstOnRequest (app: FastifyInstance, hook: onRequestHookHandler): void {
  HOOKS.read(app).onRequest.unshift(hook)
  for (const child of CHILDREN.read(app)) addFirstOnRequest(child, hook)
}

/** From an `onSend` hook, adds another after all that the request's route has. `onRoute` misses routes that are older than the plugin. */
export function addLastOnSend (request: FastifyRequest, hook: onSendHookHandler): void {
  const { onSend } = ROUTE.read(request)
  if (onSend.at(-1) !== hook) onSend.push(hook)
}

const IS_WAITING = Symbol('fastify-json-provider.isWaiting')

type WaitingReply = FastifyReply & { [IS_WAITING]: boolean }

const WAITING_REPLY: PropertyDescriptorMap = {
  sent: {
    configurable: true,
    get (this: WaitingReply): boolean { return this[IS_WAITING] || Reflect.get(Object.getPrototypeOf(this) as object, 'sent', this) as boolean }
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
 * @fastify/passport's does, stops the request only by `reply.sent`. Without this, the handler would run after such a refusal.
 */
export function countAsSent (reply: FastifyReply, isWaiting: boolean): void {
  if (!(IS_WAITING in reply)) Object.defineProperties(reply, WAITING_REPLY);
  (reply as WaitingReply)[IS_WAITING] = isWaiting
}
