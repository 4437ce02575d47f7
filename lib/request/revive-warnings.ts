// Warnings about a route with `revive`, logged on its first request.
import type { FastifyRequest } from 'fastify'
import type { HttpPart } from '../fastify-internals/validators.js'
import type { RequestSchema } from '../schema/request-schema.js'
import { reviveSettingsOf } from './route-settings.js'

const TIME_ZONE_ADVICE =
  "A route revives the format \"date\", and this server is not on UTC. Set the plugin's timeZone option to 'utc' or " +
  "'local', whichever your database driver uses for a Date. With the wrong one it stores another day."

const warnedServers = new WeakSet<object>()

/** Warns about formats that cannot be revived, and about a `date` format that needs the `timeZone` option. */
export function warnAboutSchema (schema: RequestSchema, part: HttpPart, request: FastifyRequest): void {
  const { server: app, method, routeOptions } = request
  const route = `${method} ${routeOptions.url}`
  for (const { path: pathInPart, keyword, reference } of schema.unrevivedFormats) {
    const path = part + pathInPart
    const advice = keyword === '$ref' ? ' Add its schema with addSchema().' : ''
    const message = `${route}: a format at ${path} is not revived, since the plugin cannot follow this ${keyword}.`
    app.log.warn({ route, path, keyword, reference }, message + advice)
  }

  const needsTimeZone = schema.hasDateFormat && !reviveSettingsOf(request).hasTimeZone
  if (!needsTimeZone || warnedServers.has(app.server) || isOnUtcAllYear()) return
  warnedServers.add(app.server)
  app.log.warn({ route }, TIME_ZONE_ADVICE)
}

function isOnUtcAllYear (): boolean {
  const year = new Date().getFullYear()
  const months = Array.from({ length: 12 }, (_, month) => new Date(year, month))
  return months.every((date) => date.getTimezoneOffset() === 0)
}
