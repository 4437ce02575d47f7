// When headers and items go out, and in what pieces.
import { once } from 'node:events'
import { connect } from 'node:http2'
import { PassThrough, Readable } from 'node:stream'
import { text } from 'node:stream/consumers'
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises'
import compress from '@fastify/compress'
import t from 'tap'
import { MemorySessionStore } from '../../../lib/index.js'
import { buildApp, listen, logInto } from '../../helpers/app.js'
import { gate } from '../../helpers/assert.js'
import { sessionApp } from '../../helpers/sessions.js'
import { errorsIn, fetchText, LONG_ROW, never, open, serve, shortenQuietWait } from './helpers.js'

shortenQuietWait()

const WRAPPERS = { generator: (rows) => rows, Readable: (rows) => Readable.from(rows) }

for (const [name, wrap] of Object.entries(WRAPPERS)) {
  t.test(`a stalled client stalls the source, and a fast source lets other requests in: ${name}`, async (t) => {
    let count = 0
    function * rows () {
      while (true) yield [count++, LONG_ROW]
    }
    async function isMoving () {
      const before = count
      await sleep(100)
      return count !== before
    }
    const { url } = await serve(t, () => wrap(rows()))

    const response = await open(url)
    while (await isMoving()) continue
    t.ok(count < 50_000, `stalled after ${count} rows`)

    await once(response.resume(), 'data')
    t.equal(await fetchText(`${url}/other`), 'other')
    while (!await isMoving()) continue
    response.destroy()
  })
}

t.test("a slow source's item goes out before the next is made", async (t) => {
  const receipts = [gate(), gate(), gate()]
  async function * numbers () {
    for (const [index, received] of receipts.entries()) {
      yield index
      await received
    }
  }
  const { url } = await serve(t, numbers)

  const chunks = []
  for await (const chunk of await open(url)) {
    receipts[chunks.length]?.open()
    chunks.push(String(chunk))
  }
  t.strictSame(chunks, ['[0', ',1', ',2', ']\n'])
})

for (const backlog of [1, 20, 50, 63, 64, 65, 200]) {
  t.test(`an item goes out at once after an async onSend hook and a backlog of ${backlog} KB`, async (t) => {
    async function * feed () {
      for (let count = 0; count < backlog; count++) yield LONG_ROW
      await nextTurn()
      await nextTurn()
      yield 'live'
      await never()
    }
    const { url } = await serve(t, feed, { route: { onSend: () => sleep(50) }, options: { lines: true } })

    let body = ''
    for await (const chunk of await open(url)) {
      body += chunk
      if (body.endsWith('"live"\n')) break
    }
    t.equal(body.split('\n').length, backlog + 2)
  })
}

const SESSIONS = { 'in the cookie': {}, 'in a store': { store: new MemorySessionStore() } }

for (const [name, session] of Object.entries(SESSIONS)) {
  t.test(`immediate: the status and headers come before any item, with a session ${name}`, async (t) => {
    const feed = new PassThrough({ objectMode: true })
    const app = await sessionApp(t, session, { forceCloseConnections: true })
    app.addHook('onSend', async (_request, reply) => {
      await sleep(1)
      reply.header('x-hook', 'ran')
    })
    app.get('/', (request, reply) => {
      request.session.user = 'ada'
      return reply.code(202).jsonStream(feed, { lines: true, immediate: true })
    })

    const response = await fetch(await listen(app))
    t.equal(response.status, 202)
    t.equal(response.headers.get('content-type'), 'application/x-ndjson')
    t.equal(response.headers.get('x-hook'), 'ran')
    t.match(response.headers.get('set-cookie'), /^session=./)

    feed.end(1n)
    t.equal(await response.text(), '1\n')
  })
}

t.test('immediate: also over HTTP/2', async (t) => {
  const feed = new PassThrough({ objectMode: true })
  const { url } = await serve(t, () => feed, { server: { http2: true }, options: { immediate: true } })
  const session = connect(url)
  const request = session.request()

  const [headers] = await once(request, 'response')
  t.match(headers, { ':status': 200, 'content-type': 'application/json; charset=utf-8' })

  feed.end()
  t.equal(await text(request), '[]\n')
  session.close()
})

t.test('immediate: also behind @fastify/compress', async (t) => {
  const feed = new PassThrough({ objectMode: true })
  const app = await buildApp(t, {}, { forceCloseConnections: true })
  await app.register(compress)
  app.get('/', (_request, reply) => reply.jsonStream(feed, { immediate: true }))

  const response = await fetch(await listen(app))
  t.equal(response.headers.get('content-encoding'), 'gzip')

  feed.end(1)
  t.equal(await response.text(), '[1]\n')
})

t.test('immediate: inject gets the same body', async (t) => {
  const { app } = await serve(t, () => [1, 2], { options: { immediate: true } })
  t.equal((await app.inject('/')).body, '[1,2]\n')
})

for (const [name, route] of Object.entries({ 'no hook': {}, 'an async onSend hook': { onSend: () => sleep(20) } })) {
  t.test(`immediate: a failure at the first item breaks the connection, with ${name}`, async (t) => {
    const lines = []
    const { url } = await serve(t, () => [/a/], { server: logInto(lines), route, options: { immediate: true } })

    const response = await open(url)
    t.equal(response.statusCode, 200)
    await t.rejects(text(response))
    t.match(errorsIn(lines)[0], { path: '$[0]', err: { code: 'FST_JSON_NOT_SERIALIZABLE' } })
  })
}

t.test('immediate: an onSend hook that fails gives its error, and the source is closed', async (t) => {
  const feed = Readable.from([1])
  const closed = new Promise((resolve) => feed.on('close', resolve))
  async function onSend (_request, reply) {
    if (reply.statusCode === 200) throw new Error('refused')
  }
  const { app } = await serve(t, () => feed, { route: { onSend }, options: { immediate: true } })

  t.match((await app.inject('/')).json(), { statusCode: 500, message: 'refused' })
  await t.resolves(closed)
})

t.test('a huge item leaves its HTTP/2 session usable', async (t) => {
  const huge = 'x'.repeat(12_000_000)
  const { url } = await serve(t, () => [huge, huge], { server: { http2: true } })
  const session = connect(url)
  const askOther = () => text(session.request({ ':path': '/other' }))

  const request = session.request()
  await once(request, 'response')
  t.equal(await askOther(), 'other', 'while the item is on its way')
  t.ok(await text(request) === `["${huge}","${huge}"]\n`, 'the body is whole')
  t.equal(await askOther(), 'other', 'afterwards')
  session.close()
})

t.test('the pieces of a huge item do not split a character', async (t) => {
  const app = await buildApp(t, { ensureAscii: false })
  const itemOf = (padding) => 'x'.repeat(padding) + '😀'.repeat(200_000)
  app.get('/:padding', ({ params }, reply) => reply.jsonStream([itemOf(Number(params.padding))]))

  for (const padding of [0, 1]) {
    const { body } = await app.inject(`/${padding}`)
    t.ok(body === `["${itemOf(padding)}"]\n`, `after ${padding} other characters`)
  }
})
