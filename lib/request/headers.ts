// What a request's headers say about its body.
import { isUtf8 } from 'node:buffer'
import type { FastifyRequest } from 'fastify'

const JSON_TYPE = /^application\/(?:[^\s;]+\+)?json\s*(?:;|$)/i
const TOKEN = "[\\w!#$%&'*+.^`|~-]+"
const BLANKS = '[ \\t]*'
const QUOTED_TEXT = '"[ !#-[\\]-~]*"'
const WELL_FORMED_PARAMETER = `${TOKEN}=(?:${TOKEN}|${QUOTED_TEXT})${BLANKS}`
const WELL_FORMED_TYPE = new RegExp(`^${TOKEN}/${TOKEN}${BLANKS}(?:;${BLANKS}(?:${WELL_FORMED_PARAMETER})?)*$`)
/** Skips quoted values, in which `charset=` is only text. */
const PARAMETER = /;\s*([^\s;=]+)=(?:"((?:[^"\\]|\\.)*)"|([^\s;]*))/g

/** Whether a Content-Type header says `application/json` or `application/*+json`. */
export function isApplicationJson (contentType: string | undefined): boolean {
  return contentType !== undefined && JSON_TYPE.test(contentType)
}

/** Whether every version of Fastify accepts this Content-Type header as a valid media type. */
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

  for (const [, name, quotedValue, bareValue] of contentType.matchAll(PARAMETER)) {
    if (name!.toLowerCase() !== 'charset') continue
    const charset = quotedValue ?? bareValue
    return charset === '' ? undefined : charset
  }
  return undefined
}

/** The Content-Encoding of a body that is still encoded, sanitized for use in an error message. */
export function undecodedEncoding ({ headers }: FastifyRequest, body: string | Uint8Array): string | undefined {
  const encoding = headers['content-encoding']?.toLowerCase()
  if (encoding === undefined || encoding === 'identity' || typeof body === 'string') return undefined

  // Decoders leave the header in place, so only the body can tell.
  const length = headers['content-length']
  const isAsSent = length === undefined ? looksBinary(body) : Number(length) === body.length
  return isAsSent ? encoding.replace(/[^\w ,-]/g, '?').slice(0, 40) : undefined
}

function looksBinary (body: Uint8Array): boolean {
  const TAB = 0x09
  return !isUtf8(body) || body.some((byte) => byte < TAB)
}
