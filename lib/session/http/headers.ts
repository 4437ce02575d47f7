import type { FastifyReply } from 'fastify'

/** A reply, or its raw response, as far as headers go. */
export type HeaderTarget = Pick<FastifyReply, 'getHeader'> & {
  setHeader (name: string, value: string | string[]): unknown
  removeHeader (name: string): unknown
}

/** A reply's headers, which Fastify writes over those of the raw response. */
export function headersOf (reply: FastifyReply): HeaderTarget {
  return {
    getHeader: (name) => reply.getHeader(name),
    // Early Fastify 5 leaves the raw response's copy in place.
    removeHeader: (name) => reply.removeHeader(name).raw.removeHeader(name),
    setHeader: (name, value) => reply.header(name, value)
  }
}

/** Adds `Cookie` to `Vary`, unless it is there or `*` covers it. */
export function varyOnCookie (target: HeaderTarget): void {
  const present = target.getHeader('vary')
  const vary = present === undefined ? '' : [present].flat().join(', ')
  if (vary === '') target.setHeader('vary', 'Cookie')
  else if (!/(?:^|,)\s*(?:cookie|\*)\s*(?:,|$)/i.test(vary)) target.setHeader('vary', `${vary}, Cookie`)
}

/** Fastify writes a web `Response`'s headers over the reply's, last of all, so its `Vary` must hold ours too. */
export function withVaryKept (payload: unknown, reply: FastifyReply): unknown {
  if (typeof payload !== 'object' || !(payload instanceof Response) || !payload.headers.has('vary')) return payload
  // The headers of a fetched response cannot be changed.
  const copy = new Response(payload.body, payload)
  copy.headers.append('vary', String(reply.getHeader('vary')))
  return copy
}

/** Takes one `Set-Cookie` line out and puts another in, either optional. Other cookies stay. */
export function replaceCookie (target: HeaderTarget, old: string | undefined, replacement: string | undefined): void {
  const present = target.getHeader('set-cookie')
  if (present === undefined) {
    if (replacement !== undefined) target.setHeader('set-cookie', replacement)
    return
  }
  const lines = [present].flat().map(String).filter((line) => line !== old)
  if (replacement !== undefined) lines.push(replacement)
  target.removeHeader('set-cookie')
  if (lines.length > 0) target.setHeader('set-cookie', lines)
}
