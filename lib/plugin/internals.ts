// The few facts that Fastify has no getter for. Without them we would overrule an app's own serializer or parser.
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify'
import { isObject } from '../values/objects.js'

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

function readSlot (holder: object, description: string): unknown {
  return (holder as Slots)[findSlot(holder, description)!]
}

/** Reads what `reply.serializer()` and `app.setReplySerializer()` have set. */
export class SerializerSlots {
  readonly #appSlot: symbol
  #replySlot: symbol | undefined

  constructor (app: FastifyInstance) {
    this.#appSlot = findSlot(app, 'fastify.replySerializerDefault')!
  }

  ofReply (reply: FastifyReply): unknown {
    this.#replySlot ??= findSlot(reply, 'fastify.reply.serializer')!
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
  return [...(readSlot(app, 'fastify.contentTypeParser') as { parserRegExpList: RegExp[] }).parserRegExpList]
}

/** Makes Fastify read the Content-Type header again, in the versions that remember it. */
export function forgetContentType (request: FastifyRequest): void {
  const slot = findSlot(request, 'fastify.request.contentType')
  if (slot !== undefined) (request as unknown as Slots)[slot] = undefined
}
