// What a request's headers say about its body.
import { isUtf8 } from 'node:buffer'
import type { FastifyRequest } from 'fastify'

const JSON_TYPE = /^application\/(?:[^\s;]+\+)?json\s*(?:;|$)/i
const TOKEN = "[\\w!#$%&'*+.^`|~-]+"
const WELL_FORMED_TYPE = new RegExp(`^${TOKEN}/${TOKEN}[ \\t]*(?:;[ \\t]*(?:${TOKEN}=(?:${TOKEN}|"[ !#-[\\]-~]*")[ \\t]*)?)*$`)
/** Skips quoted values, in which `charset=` is only text. */
const PARAMETER = /;\s*([^\s;=]+)=(?:"((?:[^"\\]|\\.)*)"|([^\s;]*))/g

/** Whether a Content-Type header says `application/json` or `application/*+json`. */
export function isJsonType (contentType: string | undefined): boolean {
  return contentType !== undefined && JSON_TYPE.test(contentType)
}

/** Whether every version of Fastify takes this Content-Type header for a media type. */
export function isWellFormedType (contentType: string): boolean {
  return WELL_FORMED_TYPE.test(contentType)
}

/** Whether the headers announce a body. */
export function hasBody ({ raw: { headers } }: FastifyRequest): boolean {
  return headers['transfer-encoding'] !== undefined || Number(headers['content-length']) > 0
}

/** The `charset` parameter of a Content-Type header. */
export function charsetOf (contentType: string | undefined): string | undefined {
  if (contentType === undefined || !contentType.includes(';')) return undefined
  const found = [...contentType.matchAll(PARAMETER)].find(([, name]) => name!.toLowerCase() === 'charset')
  return (found?.[2] ?? found?.[3]) || undefined
}

/** The Content-Encoding of a body that nothing has decoded, as text that is safe in a message. Decoders leave the header in place. */
export function undecodedEncoding ({ headers }: FastifyRequest, body: string | Uint8Array): string | undefined {
  const encoding = headers['content-encoding']?.toLowerCase()
  if (encoding === undefined || encoding === 'identity' || typeof body === 'string') return undefined
  const length = headers['content-length']
  const isAsSent = length === undefined ? !isUtf8(body) || body.some((byte) => byte < 0x09) : Number(length) === body.length
  return isAsSent ? encoding.replace(/[^\w ,-]/g, '?').slice(0, 40) : undefined
}
