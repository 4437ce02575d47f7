import type { FastifyReply } from 'fastify'

/** What Fastify puts on a reply before it serializes, when the handler chose no type. */
const DEFAULT_CONTENT_TYPE = 'application/json; charset=utf-8'

/** The `type/subtype` of a Content-Type header, in lower case. */
export function mediaTypeOf (header: string): string {
  return header.split(';', 1)[0]!.trim().toLowerCase()
}

/** True on a reply whose handler set a content type, which may look just like Fastify's default. */
const HAS_CHOSEN_TYPE = Symbol('fastify-json-provider.hasChosenType')

/** Records whether the handler set a content type. Call this before Fastify fills in its default. */
export function markChosenType (reply: FastifyReply): void {
  Object.assign(reply, { [HAS_CHOSEN_TYPE]: reply.hasHeader('content-type') })
}

/** Whether Fastify counts this Content-Type header as JSON. */
export function fastifyTreatsAsJson (header: unknown): header is string {
  return typeof header === 'string' && mediaTypeOf(header).includes('json')
}

/** The reply's content type, if the app has set one. */
export function chosenType (reply: FastifyReply & { [HAS_CHOSEN_TYPE]?: boolean }): string | undefined {
  const header = reply.getHeader('content-type')
  if (typeof header !== 'string') return undefined

  const isFastifysChoice = header === DEFAULT_CONTENT_TYPE && reply[HAS_CHOSEN_TYPE] !== true
  return isFastifysChoice ? undefined : header
}

/** Sets the content type to `mimetype`, or keeps the handler's own JSON type. The charset defaults to UTF-8. */
export function setJsonType (reply: FastifyReply, mimetype: string): void {
  const chosen = chosenType(reply)
  const type = fastifyTreatsAsJson(chosen) ? chosen : mimetype
  reply.type(withCharset(type))
}

function withCharset (type: string): string {
  if (type === 'application/json') return DEFAULT_CONTENT_TYPE
  return /;\s*charset=/i.test(type) ? type : `${type}; charset=utf-8`
}

/** Gives the reply a JSON content type unless it has one. Returns the previous Content-Type header. */
export function labelAsJson (reply: FastifyReply, mimetype: string): unknown {
  const header = reply.getHeader('content-type')
  if (!fastifyTreatsAsJson(header)) setJsonType(reply, mimetype)
  return header
}
