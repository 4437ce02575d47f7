import type { FastifyReply } from 'fastify'

/** What Fastify puts on a reply before it serializes, when the handler chose no type. */
export const DEFAULT_CONTENT_TYPE = 'application/json; charset=utf-8'

/** The `type/subtype` of a Content-Type header, in lower case. */
export function mediaTypeOf (header: string): string {
  return header.split(';', 1)[0]!.trim().toLowerCase()
}

/** The reply's content type, if the handler set one that Fastify counts as JSON. */
export function chosenJsonType (reply: FastifyReply): string | undefined {
  const header = reply.getHeader('content-type')
  return header !== DEFAULT_CONTENT_TYPE && typeof header === 'string' && mediaTypeOf(header).includes('json') ? header : undefined
}

/** Labels the reply as UTF-8 `mimetype`, unless the handler set a JSON type of its own. */
export function setJsonType (reply: FastifyReply, mimetype: string): void {
  const type = chosenJsonType(reply) ?? mimetype
  if (type === 'application/json') reply.type(DEFAULT_CONTENT_TYPE)
  else reply.type(/;\s*charset=/i.test(type) ? type : `${type}; charset=utf-8`)
}
