import Fastify from 'fastify'
import jsonProvider, { JSONProvider } from '../../lib/index.js'

export const SECRET = 'a secret that both servers share'

/** Options for a test that needs validators to be given the request, and their errors to be caught. */
export const NEEDS_NEW_FASTIFY = { skip: Fastify().version === '5.0.0' && 'Fastify 5.0.0 calls validators bare' }

/** An app with the plugin, closed when the test ends. */
export async function buildApp (t, options = {}, serverOptions = {}) {
  // Fastify 5.0 writes into its options, which tests share.
  const app = Fastify({ ...serverOptions })
  t.teardown(() => app.close())
  await app.register(jsonProvider, options)
  return app
}

/** The response of one route that returns `value` under `schema`. */
export async function respond (t, value, schema?, options = {}, serverOptions = {}) {
  const app = await buildApp(t, options, serverOptions)
  const routeOptions = schema === undefined ? {} : { schema: { response: { 200: schema } } }
  app.get('/', routeOptions, async (_request, reply) => reply.jsonify(value))
  return app.inject('/')
}

/** Posts `payload`. A `type` of `null` sends no Content-Type. */
export function post (app, payload, type = 'application/json', url = '/') {
  const headers = type === null ? {} : { 'content-type': type }
  return app.inject({ method: 'POST', url, payload, headers })
}

/** Server options that collect log lines into `lines`. */
export function logInto (lines) {
  const stream = { write: (line) => lines.push(JSON.parse(line)) }
  return { logger: { level: 'debug', stream } }
}

/** A provider that shares no code with ours. */
export class NativeProvider extends JSONProvider {
  dumps (value) { return JSON.stringify(value) }
  loads (input) { return JSON.parse(input) }
}

/** A client that keeps cookies as a browser would, over `inject`. */
export function injectClient (app) {
  const cookies = {}
  const client = async (url, options = {}) => {
    const response = await app.inject({ url, cookies, ...options })
    for (const { name, value } of response.cookies) {
      if (value === '') delete cookies[name]
      else cookies[name] = value
    }
    return response
  }
  return Object.assign(client, { cookies })
}

/** A client that keeps one session cookie, over the network. */
export function fetchClient () {
  const client = async (url, init = {}) => {
    const response = await fetch(url, { ...init, headers: { ...init.headers, cookie: `session=${client.cookie}` } })
    const [line] = response.headers.getSetCookie()
    if (line !== undefined) client.cookie = /^session=([^;]*)/.exec(line)[1]
    return response
  }
  client.cookie = ''
  return client
}

export function listen (app) {
  return app.listen({ host: '127.0.0.1', port: 0 })
}
