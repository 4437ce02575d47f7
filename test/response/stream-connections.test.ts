// Streams over real connections on loopback: pace, failures and closing.
import { once } from 'node:events'
import { get } from 'node:http'
import { connect as connectHttp2, constants } from 'node:http2'
import { connect } from 'node:net'
import { Readable } from 'node:stream'
import { text } from 'node:stream/consumers'
import { setTimeout as sleep } from 'node:timers/promises'
import compress from '@fastify/compress'
import t from 'tap'
import { buildApp, listen, logInto } from '../helpers/app.js'
import { gate } from '../helpers/assert.js'

const ROW = { text: 'x'.repeat(1000) }
const never = () => new Promise(() => {})

/** Each kind of source, giving one item and then waiting for ever or giving endless ones. `closed` tells when it was closed. */
const SOURCES = {
  generator: (closed) => (function * () { try { while (true) yield ROW } finally { closed() } })(),
  asyncGenerator: (closed) => (async function * () { try { while (true) yield ROW } finally { closed() } })(),
  cursor (closed) {
    let count = 0
    return { [Symbol.asyncIterator]: () => ({ next: async () => count++ === 0 ? { value: ROW } : never(), return: async () => closed() }) }
  },
  readable (closed) {
    const stream = new Readable({ objectMode: true, read () {}, destroy (_error, done) { closed(); done(new Error('ignored')) } })
    stream.push(ROW)
    return stream
  },
  web: (closed) => new ReadableStream({ start (controller) { controller.enqueue(ROW) }, cancel: closed })
}

async function serve (t, makeSource, serverOptions = {}, before = async () => {}) {
  const app = await buildApp(t, {}, { forceCloseConnections: true, ...serverOptions })
  app.get('/', async (request, reply) => {
    const source = makeSource()
    await before(request, reply)
    return reply.jsonStream(source)
  })
  app.get('/other', async () => 'other')
  return { app, url: await listen(app) }
}

const open = async (url) => (await once(get(url).on('error', () => {}), 'response'))[0]
const rawSocket = (url) => connect(new URL(url).port, '127.0.0.1')

for (const [name, make] of Object.entries(SOURCES)) {
  t.test(`${name} is closed when the client leaves, on HEAD, and when the app closes`, async (t) => {
    let closed
    const { app, url } = await serve(t, () => make((closed = gate()).open), { forceCloseConnections: 'idle' })
    const leaving = await open(url)
    await once(leaving, 'data')
    leaving.destroy()
    await closed

    const head = await app.inject({ method: 'HEAD', url: '/' })
    await closed
    t.strictSame([head.statusCode, head.headers['content-type'], head.headers['content-length']], [200, 'application/json; charset=utf-8', undefined])

    const cut = t.rejects(text(await open(url)), { code: 'ECONNRESET' })
    await Promise.all([app.close(), closed, cut])
  })
}

t.test('a source is closed though its client left, or the app began to close, before it was read', async (t) => {
  for (const http2 of [false, true]) {
    const [closed, arrived] = [gate(), gate()]
    const { url } = await serve(t, () => SOURCES.asyncGenerator(closed.open), { http2 }, async (_request, reply) => { arrived.open(); await once(reply.raw, 'close') })
    const client = http2 ? connectHttp2(url) : get(url).on('error', () => {})
    if (http2) client.request().on('error', () => {})
    await arrived
    client.destroy()
    await t.resolves(closed)
  }
  const [closed, arrived] = [gate(), gate()]
  const { app, url } = await serve(t, () => SOURCES.cursor(closed.open), { forceCloseConnections: 'idle' }, async () => { arrived.open(); await sleep(50) })
  const refused = t.rejects(fetch(url))
  await arrived
  await Promise.all([app.close(), closed, refused])
})

t.test('so is that of a pipelined request', async (t) => {
  const gates = []
  const { url } = await serve(t, () => SOURCES.cursor(gates[gates.push(gate()) - 1].open))
  const socket = rawSocket(url)
  socket.write('GET / HTTP/1.1\r\nHost: a\r\n\r\n'.repeat(2))
  await once(socket, 'data')
  socket.destroy()
  t.equal((await Promise.all(gates)).length, 2)
})

t.test('a stalled client stalls the source, and a fast source lets other requests in', async (t) => {
  for (const wrap of [(rows) => rows, (rows) => Readable.from(rows)]) {
    let count = 0
    const { url } = await serve(t, () => wrap((function * () { while (true) yield [count++, ROW] })()))
    const response = await open(url)
    for (let last; last !== count; await sleep(100)) last = count
    t.ok(count < 50_000, `stalled after ${count} rows`)
    const stalledAt = count
    await once(response.resume(), 'data')
    t.equal(await (await fetch(`${url}/other`)).text(), 'other')
    for (let seen = count; seen === stalledAt; seen = count) await sleep(10)
    response.destroy()
  }
})

t.test("a slow source's item goes out before the next is made", async (t) => {
  const gates = [gate(), gate(), gate()]
  const { url } = await serve(t, async function * () { for (const [index, received] of gates.entries()) { yield index; await received } })
  const chunks = []
  for await (const chunk of await open(url)) gates[chunks.push(String(chunk)) - 1]?.open()
  t.strictSame(chunks, ['[0', ',1', ',2', ']\n'])
})

t.test('a failure after the first byte is logged with its index, and no client takes the body for whole', async (t) => {
  const failures = { value: [() => ({ a: /a/ }), '$[1].a'], source: [() => { throw new Error('lost') }, '$[1]'] }
  const clients = {
    http1: (url) => fetch(url, { headers: { 'accept-encoding': 'identity' } }).then((response) => response.text()),
    gzip: (url) => fetch(url).then((response) => response.text()),
    http10: (url) => text(rawSocket(url).on('connect', function () { this.write('GET / HTTP/1.0\r\n\r\n') })),
    async http2 (url) {
      const session = connectHttp2(url)
      const request = session.request()
      await text(request).finally(() => { t.equal(request.rstCode, constants.NGHTTP2_INTERNAL_ERROR); session.close() })
    }
  }
  for (const [client, read] of Object.entries(clients)) {
    for (const [fail, path] of Object.values(failures)) {
      const [lines, closed] = [[], gate()]
      const app = await (await buildApp(t, {}, { ...logInto(lines), http2: client === 'http2' })).register(compress)
      app.get('/', (_request, reply) => reply.jsonStream((async function * () { try { yield 1; await sleep(30); yield fail() } finally { closed.open() } })()))
      await t.rejects(read(await listen(app)), client)
      await closed
      t.equal(lines.find(({ level }) => level === 50).path, path)
    }
  }
})

t.test('so it is once the handler has flushed the headers, and a failure to close is logged', async (t) => {
  const lines = []
  const source = { [Symbol.iterator]: () => ({ next: () => ({ value: /a/ }), return () { throw new Error('stuck') } }) }
  const { url } = await serve(t, () => source, logInto(lines), async (_request, reply) => reply.raw.flushHeaders())
  await t.rejects(fetch(url).then((response) => response.text()))
  t.match(lines.filter(({ level }) => level === 50), [{ path: '$[0]' }, { err: { message: 'stuck' } }])
})

t.test('a header that cannot be sent is a 500, and closes the source', async (t) => {
  for (const name of ['generator', 'cursor']) {
    const closed = gate()
    const { url } = await serve(t, () => SOURCES[name](closed.open), {}, async (_request, reply) => { reply.header('x-name', '日本') })
    t.equal((await fetch(url)).status, 500)
    await closed
  }
})

t.test('a cursor that was never read is closed through what wraps it', async (t) => {
  const wrappers = [(cursor) => cursor.map(String), (cursor) => Readable.from(cursor), (cursor) => cursor.filter(Boolean).map(String)]
  const makers = wrappers.map((wrap) => (onClose) => wrap(new Readable({ objectMode: true, read () { this.push(1) } }).on('error', () => {}).on('close', onClose)))
  const generator = function * (onClose) { try { yield 1 } finally { onClose() } }
  if ('map' in generator()) makers.push((onClose) => generator(onClose).map(String))
  for (const make of makers) {
    const closed = gate()
    await (await serve(t, () => make(closed.open))).app.inject({ method: 'HEAD', url: '/' })
    await t.resolves(closed)
  }
})

t.test('a destroy() that fails is logged, and the iterator is closed all the same', async (t) => {
  for (const destroy of [() => { throw new Error('stuck') }, async () => { throw new Error('stuck') }]) {
    const [lines, closed] = [[], gate()]
    const app = await buildApp(t, {}, logInto(lines))
    app.get('/', (_request, reply) => reply.jsonStream({ * [Symbol.iterator] () { try { yield Promise.resolve() } finally { closed.open() } }, destroy }))
    await Promise.all([app.inject('/'), closed])
    await sleep(0)
    t.ok(lines.some(({ msg, err }) => /failed to close/.test(msg) && err.message === 'stuck'))
  }
})
