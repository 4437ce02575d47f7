// Which responses may renew a session that has not changed.
import type { FastifyRequest } from 'fastify'
import type { HeaderTarget } from './headers.js'

const SHARED_CACHE_DIRECTIVE = /(?:^|,)\s*(?:public|s-maxage)\s*(?:[,=]|$)/i

/** False on a route with `session: false` or `session: { refresh: false }` in its config. */
export function routeRenews (request: FastifyRequest): boolean {
  const { session } = request.routeOptions.config
  return typeof session === 'object' ? session?.refresh !== false : session !== false
}

/** Whether `Cache-Control` lets a CDN or proxy keep the response, and so hand its cookie to other users. */
export function isPublic (headers: Pick<HeaderTarget, 'getHeader'>): boolean {
  const cacheControl = headers.getHeader('cache-control')
  return cacheControl !== undefined && SHARED_CACHE_DIRECTIVE.test(String(cacheControl))
}
