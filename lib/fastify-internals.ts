// The few things that Fastify has no public way to do. Without them we would overrule an app's own serializer or parser.
import type { FastifyBodyParser, FastifyInstance, FastifyReply, FastifyRequest } from 'fastify'
import { isObject } from './values/objects.js'

type Slots = Record<symbol, unknown>

/**
 * Finds one of Fastify's private symbols on an object that has it.
 * Importing them instead would miss when the app and this package load different copies of Fastify.
 */
function findSlot (holder: object | null, description: string): symbol | undefined {
  if (holder === null) return undefined
  return Object.getOwnPropertySymbols(holder).find((symbol) => symbol.description === description) ??
    findSlot(Object.getPrototypeOf(holder) as object | null, description)
}

function requireSlot (holder: object, description: string): symbol {
  const slot = findSlot(holder, description)
  /* c8 ignore next -- needs a Fastify that does not exist yet */
  if (slot === undefined) throw new Error(`fastify-json-provider does not support this version of Fastify: it has no ${description}`)
  return slot
}

function readSlot (holder: object, description: string): unknown {
  return (holder as Slots)[requireSlot(holder, description)]
}

interface Parsers extends Slots {
  customParsers: Map<string, { fn: unknown }>
  parserRegExpList: RegExp[]
}

function parsersOf (app: FastifyInstance): Parsers {
  return readSlot(app, 'fastify.contentTypeParser') as Parsers
}

/** Reads what `reply.serializer()` and `app.setReplySerializer()` have set. */
export class SerializerSlots {
  readonly #appSlot: symbol
  #replySlot: symbol | undefined

  constructor (app: FastifyInstance) {
    this.#appSlot = requireSlot(app, 'fastify.replySerializerDefault')
  }

  ofReply (reply: FastifyReply): unknown {
    this.#replySlot ??= requireSlot(reply, 'fastify.reply.serializer')
    return (reply as unknown as Slots)[this.#replySlot]
  }

  ofApp (app: FastifyInstance): unknown {
    return (app as unknown as Slots)[this.#appSlot]
  }
}

/** Whether the app has set a serializer compiler, or a factory for them, in this scope or above. */
export function hasOwnSerializerCompiler (app: FastifyInstance): boolean {
  const controller = readSlot(app, 'fastify.schemaController')
  return isObject(controller) && controller.isCustomSerializerCompiler === true
}

/** The patterns of the content type parsers that this scope has so far. */
export function parserPatterns (app: FastifyInstance): RegExp[] {
  return [...parsersOf(app).parserRegExpList]
}

/**
 * Makes `parser` this scope's built-in parser for `application/json`, unless the app has removed or replaced that.
 * An app may replace only the built-in one. Held by a pattern instead, JSON would go to any later pattern that matches.
 */
export function replaceBuiltInJsonParser (app: FastifyInstance, parseAs: 'string' | 'buffer', parser: FastifyBodyParser<never>): void {
  const parsers = parsersOf(app)
  const slot = requireSlot(parsers, 'fastify.defaultJSONParse')
  if (parsers.customParsers.get('application/json')?.fn !== parsers[slot]) return
  app.removeContentTypeParser('application/json')
  app.addContentTypeParser('application/json', { parseAs: parseAs as never }, parser)
  parsers[slot] = parser
}

/** Makes Fastify read the Content-Type header again, in the versions that remember it. */
export function forgetContentType (request: FastifyRequest): void {
  const slot = findSlot(request, 'fastify.request.contentType')
  if (slot !== undefined) (request as unknown as Slots)[slot] = undefined
}
