import type { FastifyInstance, FastifyReply } from 'fastify'
import type { JSONProvider } from '../provider/json-provider.js'
import { runInContext } from '../provider/current-app.js'
import { decorateRequests } from '../request/get-json.js'
import { useJsonParser } from '../request/json-parser.js'
import { admitOtherTypes } from '../request/other-types.js'
import { serializeThroughProvider, watchChosenType } from '../response/hooks.js'
import { sendJson, sendJsonp } from '../response/jsonify.js'
import { useSchemaFilters } from '../response/route-schemas.js'
import { decorateJsonStream } from '../response/stream/json-stream.js'
import { enableSessions } from '../session/http/hooks.js'
import { checkPluginOptions, checkProvider, createProvider, type JSONProviderOptions } from './options.js'

/** Sets up one scope. */
export async function register (app: FastifyInstance, options: JSONProviderOptions): Promise<void> {
  checkPluginOptions(options)
  // Hooks and decorators are inherited, and look up the provider of each request's own scope.
  const isOutermost = !app.hasDecorator('json')
  useSchemaFilters(app, decorateProvider(app, createProvider(app, options)))
  useJsonParser(app, options.parseBody !== false)
  if (isOutermost) {
    // One hook for all, since every request pays for each hook.
    app.addHook('onRequest', (request, reply, done) => {
      admitOtherTypes(request)
      watchChosenType(reply)
      runInContext(reply, done)
    })
    decorateRequests(app)
    decorateReplies(app)
    decorateJsonStream(app)
    serializeThroughProvider(app)
  }
  if (options.session !== undefined) await enableSessions(app, options.session)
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
