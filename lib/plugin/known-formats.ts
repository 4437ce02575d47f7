// Tells Ajv about the formats that `revive` and `send` cover, so that an app needs no option in `Fastify()`.
import type { FastifyInstance } from 'fastify'
import { formatsToRevive, type FormatOptions } from '../schema/formats/index.js'
import type { Fields } from '../values/objects.js'

/** Returns the Ajv options with those formats added. */
export type AddKnownFormats = <Options extends { formats?: Fields }>(ajvOptions: Options | undefined) =>
Options | undefined

/**
 * Call the result only once all routes are declared, since a route can turn `revive` on by itself.
 * Each added format accepts any text, unless the app's `formats` or an Ajv plugin defines a check for it.
 */
export function collectKnownFormats (app: FastifyInstance, options: FormatOptions): AddKnownFormats {
  let isReviveUsed = Boolean(options.revive)
  app.addHook('onRoute', ({ config }) => {
    if (config?.revive === true) isReviveUsed = true
  })

  return (ajvOptions) => {
    const sent = Object.entries(options.send ?? {}).filter(([, send]) => send !== undefined).map(([name]) => name)
    const revived = isReviveUsed ? [...formatsToRevive(options).keys()] : []
    const names = [...sent, ...revived]
    if (names.length === 0) return ajvOptions

    const acceptingAll: Fields = Object.fromEntries(names.map((name) => [name, true]))
    return { ...ajvOptions!, formats: { ...acceptingAll, ...ajvOptions?.formats } }
  }
}
