import type { FastifyReply } from 'fastify'

/** What Fastify puts on a reply before it serializes, when the handler chose no type. */
const DEFAULT_CONTENT_TYPE = 'application/json; charset=utf-8'

/** The `type/subtype` of a Content-Type header, in lower case. */
export function mediaTypeOf (header: string): string {
  return header.split(';', 1)[0]!.trim().toLowerCase()
}

/** Set on a reply whose handler chose a type, where Fastify's own choice could be mistaken for it. */
const HAS_CHOSEN_TYPE = Symbol('fastify-json-provider.hasChosenType')

/** Call this before Fastify chooses a type, when any that the reply has is the handler's. */
export function markChosenType (reply: FastifyReply): void {
  Object.assign(reply, { [HAS_CHOSEN_TYPE]: reply.hasHeader('content-type') })
}

/** Whether Fastify counts this Content-Type header as JSON. */
export function isJsonHeader (header: unknown): header is string {
  return typeof header === 'string' && mediaTypeOf(header).includes('json')
}

/** The reply's content type, if the app has set one. */
export function chosenType (reply: FastifyReply & { [HAS_CHOSEN_TYPE]?: boolean }): string | undefined {
  const header = reply.getHeader('content-type')
  if (typeof header !== 'string') return undefined

  const isFastifysChoice = header === DEFAULT_CONTENT_TYPE && reply[HAS_CHOSEN_TYPE] !== true
  return isFastifysChoice ? undefined : header
}

/** Labels the reply as UTF-8 `mimetype`, unless the handler set a JSON type of its own. */
export function setJsonType (reply: FastifyReply, mimetype: string): void {
  const chosen = chosenType(reply)
  const type = isJsonHeader(chosen) ? chosen : mimetype
  reply.type(withCharset(type))
}

function withCharset (type: string): string {
  if (type === 'application/json') return DEFAULT_CONTENT_TYPE
  return /;\s*charset=/i.test(type) ? type : `${type}; charset=utf-8`
}

/** Gives the reply a JSON type if it has none, and returns the one that it had. */
export function labelAsJson (reply: FastifyReply, mimetype: string): unknown {
  const header = reply.getHeader('content-type')
  if (!isJsonHeader(header)) setJsonType(reply, mimetype)
  return header
}
