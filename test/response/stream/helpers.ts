import { once } from 'node:events'
import { get } from 'node:http'
import { connect } from 'node:net'
import { buildApp, listen } from '../../helpers/app.js'

export const ITEM = { type: 'object', properties: { id: { type: 'integer' } } }
export const LIST = { type: 'array', items: ITEM }
export const ROWS = [{ id: 1, password: 'secret' }, { id: 2, password: 'secret' }]
export const LONG_ROW = { text: 'x'.repeat(1000) }

export const never = () => new Promise(() => {})

/** A batch also ends with time. With the clock stopped, a busy machine cannot move a failure past the first byte. */
export function stopClock () {
  performance.now = () => 0
}

/** Shortens the 3 seconds for which closing waits for a quiet source. between-reads.test.ts checks the real time. */
export function shortenQuietWait () {
  const { setTimeout } = globalThis
  globalThis.setTimeout = (run, delay, ...rest) => setTimeout(run, delay === 3000 ? 50 : delay, ...rest)
}

/** The injected response of one route that streams `source`. */
export async function stream (t, source, { response, options, plugin, type, setUp } = {}) {
  const app = await buildApp(t, plugin)
  await setUp?.(app)
  app.get('/', { schema: { response } }, (_request, reply) => {
    if (type !== undefined) reply.type(type)
    return reply.jsonStream(source, options)
  })
  return app.inject('/')
}

/** An app on loopback that streams a new source at `/`. `before` runs between making it and the call. */
export async function serve (t, makeSource, { server, route, options, before } = {}) {
  const app = await buildApp(t, {}, { forceCloseConnections: true, ...server })
  app.get('/', { ...route }, async (request, reply) => {
    const source = makeSource()
    await before?.(request, reply)
    return reply.jsonStream(source, options)
  })
  app.get('/other', async () => 'other')
  return { app, url: await listen(app) }
}

/** The response, as soon as its headers have come. */
export async function open (url) {
  const request = get(url).on('error', () => {})
  const [response] = await once(request, 'response')
  return response
}

export function rawSocket (url) {
  return connect(new URL(url).port, '127.0.0.1')
}

export async function fetchText (url, init?) {
  const response = await fetch(url, init)
  return response.text()
}

export function errorsIn (logLines) {
  return logLines.filter(({ level }) => level === 50)
}
