// The `/json` entry point: functions that use the current app's provider, like the `flask.json` module.
import type { FastifyInstance, FastifyReply } from 'fastify'
import type { LoadsOptions } from './codec/parser.js'
import type { JSONInput } from './codec/text.js'
import { codedError } from './errors.js'
import './plugin/augmentation.js'
import { enableContext } from './provider/current-app.js'
import { sendJson } from './response/jsonify.js'
import { DefaultJSONProvider } from './provider/default-provider.js'
import type { AnyFastifyInstance, JSONProvider } from './provider/json-provider.js'
import type { DumpsOptions } from './provider/provider-options.js'
import type { DumpTarget, LoadSource } from './provider/streams.js'

const storage = enableContext()

/** The provider outside any app. It does not sort keys, like Python's `json`, which Flask uses outside an app. */
const standaloneProvider = Object.assign(new DefaultJSONProvider(), { sortKeys: false })

function currentProvider (): JSONProvider {
  return storage.getStore()?.app.json ?? standaloneProvider
}

/** Writes `value` as JSON text, with the current app's provider. */
export function dumps (value: unknown, options?: DumpsOptions): string {
  return currentProvider().dumps(value, options)
}

/** Reads JSON from a string or bytes, with the current app's provider. */
export function loads (input: JSONInput, options?: LoadsOptions): unknown {
  return currentProvider().loads(input, options)
}

/** Writes `value` to a stream or file, with the current app's provider. */
export async function dump (value: unknown, target: DumpTarget, options?: DumpsOptions): Promise<void> {
  await currentProvider().dump(value, target, options)
}

/** Reads JSON from a stream or file, with the current app's provider. */
export async function load (source: LoadSource, options?: LoadsOptions): Promise<unknown> {
  return await currentProvider().load(source, options)
}

/**
 * `reply.jsonify` for the current request.
 *
 * The current request comes from the async context. In a callback that a shared batcher, pool or emitter runs,
 * it can be another client's request, and that client then gets the response. Use `reply.jsonify` in callbacks.
 *
 * @example
 * app.get('/me', async () => jsonify({ name: 'Ada' }))
 */
export function jsonify (...values: unknown[]): FastifyReply {
  const reply = storage.getStore()?.reply
  if (reply === undefined) {
    throw noContext('jsonify() answers a request, and none is running. Use dumps() to get the text.')
  }

  return sendJson(reply, values, currentProvider())
}

/**
 * Runs `fn` with `app` as the current app, across `await` too, and returns its result.
 *
 * @example
 * await withApp(app, () => exportOrders())
 */
export function withApp<Result> (app: AnyFastifyInstance, fn: () => Result): Result {
  if (!app.hasDecorator('json')) {
    throw noContext('This app has no provider yet. Await app.register(jsonProvider) first.')
  }

  return storage.run({ app: app as FastifyInstance, reply: storage.getStore()?.reply }, fn)
}

function noContext (message: string): Error {
  return codedError(Error, 'FST_JSON_NO_CONTEXT', message)
}
