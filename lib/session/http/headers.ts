import type { OutgoingHttpHeaders } from 'node:http'
import type { FastifyReply } from 'fastify'
import { isObject, type Fields } from '../../values/objects.js'

const OUR_NAMES = /^(?:vary|set-cookie|cache-control)$/i

/** The header methods of a reply, or of its raw response. */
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

/** Calls `listener` from `writeHead`, with the final headers. A later hook or a web `Response` can change them. */
export function onWriteHead (raw: FastifyReply['raw'], listener: (headers: HeaderTarget) => void): void {
  const { writeHead } = raw
  // Named first: V8 allocates a function literal that is assigned straight to a property in the old generation,
  // where it would keep the whole request alive until a full collection.
  const writeHeadWithListener = (...args: unknown[]): typeof raw => {
    const at = args.findIndex(isObject)
    if (at === -1) {
      listener(raw)
    } else {
      // Copied, since the app may reuse one object for every response.
      const given = copyOf(args[at] as object)
      args[at] = given
      listener(overlay(given, raw))
    }
    return Reflect.apply(writeHead, raw, args) as typeof raw
  }
  raw.writeHead = writeHeadWithListener
}

/** Copies `writeHead`'s headers from an object, a flat list or pairs. The names that we read become lower case. */
function copyOf (given: object): OutgoingHttpHeaders {
  const headers: Fields = {}
  const add = (name: string, value: unknown): void => {
    const key = OUR_NAMES.test(name) ? name.toLowerCase() : name
    headers[key] = Object.hasOwn(headers, key) ? [headers[key], value].flat() : value
  }

  if (Array.isArray(given)) {
    const flat: unknown[] = Array.isArray(given[0]) ? given.flat() : given
    for (let at = 0; at < flat.length; at += 2) add(String(flat[at]), flat[at + 1])
  } else {
    for (const name of Object.keys(given)) add(name, (given as Fields)[name])
  }
  return headers as OutgoingHttpHeaders
}

/** One view of both sets of headers, in which those passed to `writeHead` override the response's. */
function overlay (given: OutgoingHttpHeaders, raw: HeaderTarget): HeaderTarget {
  return {
    getHeader: (name) => given[name] ?? raw.getHeader(name),
    setHeader (name, value) {
      if (given[name] === undefined) raw.setHeader(name, value)
      else given[name] = value
    },
    removeHeader (name) {
      if (given[name] === undefined) raw.removeHeader(name)
      else delete given[name]
    }
  }
}

/** Adds `Cookie` to `Vary`, unless it is there or `*` covers it. */
export function varyOnCookie (target: HeaderTarget): void {
  const present = target.getHeader('vary')
  if (present === 'Cookie') return

  const vary = present === undefined ? '' : [present].flat().join(', ')
  if (vary === '') target.setHeader('vary', 'Cookie')
  else if (!/(?:^|,)\s*(?:cookie|\*)\s*(?:,|$)/i.test(vary)) target.setHeader('vary', `${vary}, Cookie`)
}

/** The `Set-Cookie` lines that set or delete the cookie `name`. */
export function cookieLines (target: HeaderTarget, name: string): string[] {
  const present = target.getHeader('set-cookie')
  if (present === undefined) return []

  return linesOf(present).filter((line) => line.split('=', 1)[0]!.trim() === name)
}

/** The domain and path of a `Set-Cookie` line, by which a browser tells cookies of one name apart. */
export function scopeOf (line: string): string {
  const domain = /;\s*domain=\.?([^;\s]*)/i.exec(line)?.[1] ?? ''
  const path = /;\s*path=([^;\s]*)/i.exec(line)?.[1] ?? '/'
  return `${domain.toLowerCase()} ${path}`
}

/** Takes one `Set-Cookie` line out and puts another in, either optional. Other cookies stay. */
export function replaceCookie (target: HeaderTarget, old: string | undefined, replacement: string | undefined): void {
  const present = target.getHeader('set-cookie')
  if (present === undefined) {
    if (replacement !== undefined) target.setHeader('set-cookie', replacement)
    return
  }

  const lines = linesOf(present).filter((line) => line !== old)
  if (replacement !== undefined) lines.push(replacement)
  target.removeHeader('set-cookie')
  if (lines.length > 0) target.setHeader('set-cookie', lines)
}

function linesOf (header: number | string | string[]): string[] {
  return Array.isArray(header) ? header.map(String) : [String(header)]
}
