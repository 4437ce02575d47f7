// Whatever ends a response closes its source.
import { EventEmitter, on, once } from 'node:events'
import { get } from 'node:http'
import { connect, constants } from 'node:http2'
import { PassThrough, Readable } from 'node:stream'
import { text } from 'node:stream/consumers'
import { setTimeout as sleep } from 'node:timers/promises'
import t from 'tap'
import { gate } from '../../helpers/assert.js'
import { LONG_ROW, never, open, rawSocket, serve, shortenQuietWait } from './helpers.js'

shortenQuietWait()
t.jobs = 64

/** Each kind of source gives endless items, or one and then no more. It calls `closed` when it is closed. */
const SOURCES = {
  * generator (closed) {
    try {
      while (true) yield LONG_ROW
    } finally {
      closed()
    }
  },

  async * 'async generator' (closed) {
    yield * SOURCES.generator(closed)
  },

  cursor (closed) {
    const steps = [{ value: LONG_ROW }]
    const iterator = { next: async () => steps.pop() ?? never(), return: async () => closed() }
    return { [Symbol.asyncIterator]: () => iterator }
  },

  Readable (closed) {
    function destroy (_error, done) {
      closed()
      done(new Error('ignored'))
    }
    const stream = new Readable({ objectMode: true, read () {}, destroy })
    stream.push(LONG_ROW)
    return stream
  },

  'web stream' (closed) {
    return new ReadableStream({ start: (controller) => controller.enqueue(LONG_ROW), cancel: closed })
  }
}

/** These never give an item. */
const QUIET_SOURCES = {
  'events.on()': (closed) => on(new EventEmitter().on('removeListener', closed), 'item'),
  PassThrough: (closed) => new PassThrough({ objectMode: true }).on('close', closed),
  'web stream': (closed) => new ReadableStream({ cancel: closed })
}

async function serveOne (t, makeSource, settings?) {
  const closed = gate()
  return { closed, ...await serve(t, () => makeSource(closed.open), settings) }
}

for (const [name, makeSource] of Object.entries(SOURCES)) {
  t.test(`${name}: a client that leaves`, async (t) => {
    const { url, closed } = await serveOne(t, makeSource)
    const response = await open(url)
    await once(response, 'data')

    response.destroy()
    await t.resolves(closed)
  })

  t.test(`${name}: HEAD`, async (t) => {
    const { app, closed } = await serveOne(t, makeSource)
    const { statusCode, headers } = await app.inject({ method: 'HEAD', url: '/' })

    t.equal(statusCode, 200)
    t.equal(headers['content-type'], 'application/json; charset=utf-8')
    t.equal(headers['content-length'], undefined)
    await t.resolves(closed)
  })

  t.test(`${name}: app.close()`, async (t) => {
    const { app, url, closed } = await serveOne(t, makeSource, { server: { forceCloseConnections: 'idle' } })
    const cut = t.rejects(text(await open(url)), { code: 'ECONNRESET' })

    await app.close()
    await cut
    await t.resolves(closed)
  })
}

for (const [name, makeSource] of Object.entries(QUIET_SOURCES)) {
  t.test(`a quiet ${name}: a client that leaves`, async (t) => {
    const { url, closed } = await serveOne(t, makeSource, { options: { immediate: true } })
    const response = await open(url)

    response.destroy()
    await t.resolves(closed)
  })

  t.test(`a quiet ${name}: HEAD`, async (t) => {
    const { app, closed } = await serveOne(t, makeSource)
    await app.inject({ method: 'HEAD', url: '/' })
    await t.resolves(closed)
  })
}

const HTTP2_EXITS = {
  'destroys its stream': (request) => request.destroy(),
  'closes its stream': (request) => request.close(),
  'cancels its stream': (request) => request.close(constants.NGHTTP2_CANCEL)
}

for (const [exit, leave] of Object.entries(HTTP2_EXITS)) {
  for (const name of ['async generator', 'cursor']) {
    t.test(`${name}: an HTTP/2 client that ${exit}`, async (t) => {
      const { url, closed } = await serveOne(t, SOURCES[name], { server: { http2: true } })
      const session = connect(url)
      const request = session.request().on('error', () => {})
      await once(request, 'response')
      // Long enough for a fast source to fill the stream's window.
      await sleep(100)

      leave(request)
      await t.resolves(closed)
      t.equal(await text(session.request({ ':path': '/other' })), 'other', 'the session goes on')
      session.destroy()
    })
  }

  t.test(`an HTTP/2 client that ${exit} before the call`, async (t) => {
    const arrived = gate()
    async function before (_request, reply) {
      arrived.open()
      await once(reply.raw.stream, 'aborted')
    }
    const { url, closed } = await serveOne(t, SOURCES['async generator'], { server: { http2: true }, before })
    const session = connect(url)
    const request = session.request().on('error', () => {})
    await arrived

    leave(request)
    await t.resolves(closed)
    session.destroy()
  })
}

const CONNECTIONS = {
  'HTTP/1': (url) => get(url).on('error', () => {}),
  'HTTP/2' (url) {
    const session = connect(url)
    session.request().on('error', () => {})
    return session
  }
}

for (const [protocol, request] of Object.entries(CONNECTIONS)) {
  t.test(`a connection that is gone before the call: ${protocol}`, async (t) => {
    const arrived = gate()
    async function before (_request, reply) {
      arrived.open()
      await once(reply.raw, 'close')
    }
    const server = { http2: protocol === 'HTTP/2' }
    const { url, closed } = await serveOne(t, SOURCES['async generator'], { server, before })
    const client = request(url)
    await arrived

    client.destroy()
    await t.resolves(closed)
  })
}

t.test('a reply that was sent before the call', async (t) => {
  const before = (_request, reply) => reply.send('early')
  const { app, closed } = await serveOne(t, SOURCES.generator, { before })

  t.equal((await app.inject('/')).body, 'early')
  await t.resolves(closed)
})

t.test('an app that began to close before the call', async (t) => {
  const arrived = gate()
  async function before () {
    arrived.open()
    await sleep(50)
  }
  const { app, url, closed } = await serveOne(t, SOURCES.cursor, { server: { forceCloseConnections: 'idle' }, before })
  const refused = t.rejects(fetch(url))
  await arrived

  await app.close()
  await refused
  await t.resolves(closed)
})

t.test('a pipelined request that still waits for its turn', async (t) => {
  const closings = []
  const { url } = await serve(t, () => {
    const closed = gate()
    closings.push(closed)
    return SOURCES.cursor(closed.open)
  })
  const socket = rawSocket(url)
  socket.write('GET / HTTP/1.1\r\nHost: a\r\n\r\n'.repeat(2))
  await once(socket, 'data')

  socket.destroy()
  await Promise.all(closings)
  t.equal(closings.length, 2)
})

function endlessCursor (closed) {
  const stream = new Readable({ objectMode: true, read () { this.push(1) } })
  return stream.on('error', () => {}).on('close', closed)
}

const WRAPPERS = {
  'map()': (closed) => endlessCursor(closed).map(String),
  'Readable.from()': (closed) => Readable.from(endlessCursor(closed)),
  'filter() and map()': (closed) => endlessCursor(closed).filter(Boolean).map(String)
}
// Node 20 has no iterator helpers.
if ('map' in SOURCES.generator()) WRAPPERS["a generator's map()"] = (closed) => SOURCES.generator(closed).map(String)

for (const [name, makeSource] of Object.entries(WRAPPERS)) {
  t.test(`a cursor that was never read is closed through ${name}`, async (t) => {
    const { app, closed } = await serveOne(t, makeSource)
    await app.inject({ method: 'HEAD', url: '/' })
    await t.resolves(closed)
  })
}
