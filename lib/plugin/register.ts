import type { FastifyInstance, FastifyReply } from 'fastify'
import { checkInternals } from '../fastify-internals/check.js'
import { changeValidatorOptions } from '../fastify-internals/compilers.js'
import type { JSONProvider } from '../provider/json-provider.js'
import { runInContext } from '../provider/current-app.js'
import { decorateRequests } from '../request/get-json.js'
import { useJsonParser } from '../request/json-parser.js'
import { admitOtherTypes } from '../request/other-types.js'
import { useReviveOption } from '../request/route-settings.js'
import { prepareValidation } from '../request/validation.js'
import { serializeThroughProvider, watchChosenType } from '../response/hooks.js'
import { sendJson, sendJsonp } from '../response/jsonify.js'
import { useSchemaFilters } from '../response/route-schemas.js'
import { decorateJsonStream } from '../response/stream/json-stream.js'
import { formatsToSend } from '../schema/formats/index.js'
import { FilterCompiler } from '../schema/index.js'
import { enableSessions } from '../session/http/hooks.js'
import { collectKnownFormats } from './known-formats.js'
import { checkPluginOptions, checkProvider, createProvider, type JSONProviderOptions } from './plugin-options.js'

/** The plugin's body: sets up one Fastify scope. */
export async function register (app: FastifyInstance, options: JSONProviderOptions): Promise<void> {
  checkPluginOptions(options)
  checkInternals(app)
  const isOutermost = !app.hasDecorator('json')

  const currentProvider = decorateProvider(app, createProvider(app, options))
  const addKnownFormats = collectKnownFormats(app, options)
  changeValidatorOptions(app, addKnownFormats)
  useSchemaFilters(app, currentProvider, (stockFactory, serializerOptions) => {
    const ajv = addKnownFormats(serializerOptions?.ajv)
    return new FilterCompiler(stockFactory, { ...serializerOptions, ajv }, formatsToSend(options))
  })
  useJsonParser(app, options.parseBody !== false)
  useReviveOption(app, options)
  if (isOutermost) addHooksAndMethods(app)
  if (options.session !== undefined) await enableSessions(app, options.session)
}

/** Child scopes inherit these. They look up the provider and the options of each request's own scope. */
function addHooksAndMethods (app: FastifyInstance): void {
  // A single hook does all four jobs, since each hook adds to the cost of every request.
  app.addHook('onRequest', (request, reply, done) => {
    prepareValidation(request)
    admitOtherTypes(request)
    watchChosenType(reply)
    runInContext(reply, done)
  })

  decorateRequests(app)
  decorateReplies(app)
  decorateJsonStream(app)
  serializeThroughProvider(app)
}

/** Adds `app.json`, and returns its getter, which is faster than a lookup on the app. */
function decorateProvider (app: FastifyInstance, initial: JSONProvider): () => JSONProvider {
  let provider = initial
  const getter = (): JSONProvider => provider
  app.decorate<unknown>('json', {
    getter,
    setter (replacement: JSONProvider) {
      checkProvider(replacement)
      provider = replacement
    }
  })
  return getter
}

function decorateReplies (app: FastifyInstance): void {
  app.decorateReply('jsonify', function (this: FastifyReply, ...values: unknown[]) {
    return sendJson(this, values, this.server.json)
  })
  app.decorateReply('jsonp', function (this: FastifyReply, value: unknown, callback?: unknown) {
    return sendJsonp(this, value, callback, this.server.json)
  })
}
