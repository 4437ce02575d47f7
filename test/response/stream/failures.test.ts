// A failure is an error response before the first byte, and a broken connection after it.
import { EventEmitter, on } from 'node:events'
import { connect, constants } from 'node:http2'
import { text } from 'node:stream/consumers'
import { setTimeout as sleep } from 'node:timers/promises'
import compress from '@fastify/compress'
import t from 'tap'
import { buildApp, listen, logInto } from '../../helpers/app.js'
import { gate } from '../../helpers/assert.js'
import {
  errorsIn, fetchText, LIST, LONG_ROW, never, rawSocket, ROWS, serve, shortenQuietWait, stopClock, stream
} from './helpers.js'

stopClock()
shortenQuietWait()

const failingWith = (thrown) => ({ [Symbol.asyncIterator]: () => ({ next: () => Promise.reject(thrown) }) })

t.test('a failure before the first byte goes through the error handler', async (t) => {
  function setUp (app) {
    app.setErrorHandler(({ path, message }, _request, reply) => reply.code(503).send({ path, message }))
  }

  const ofSource = await stream(t, failingWith(new Error('no database')), { setUp })
  t.match(ofSource.json(), { message: 'no database' }, "the source's error")

  const ofText = await stream(t, failingWith('text'), { setUp })
  t.equal(ofText.statusCode, 503, 'a thrown string')

  const ofItem = await stream(t, [1, { a: Promise.resolve() }], { setUp, options: { lines: true } })
  t.equal(ofItem.statusCode, 503, 'a bad item')
  t.equal(ofItem.headers['content-type'], 'application/json; charset=utf-8', 'it is not labelled as lines')
  t.equal(ofItem.json().path, '$[1].a', 'it has its path')
})

t.test('so does a failure while onSend hooks run', async (t) => {
  const hookStarted = gate()
  const failed = gate()
  async function * rows () {
    yield ROWS[0]
    await hookStarted
    failed.open()
    throw new Error('lost')
  }
  async function onSend () {
    hookStarted.open()
    await failed
    await sleep(1)
  }

  const app = await buildApp(t)
  app.setErrorHandler((error, _request, reply) => reply.send([error.message]))
  app.get('/', { onSend }, (_request, reply) => reply.code(422).jsonStream(rows()))

  const response = await app.inject('/')
  t.strictSame(response.json(), ['lost'])
  t.equal(response.statusCode, 500)
})

t.test('so does a status with another schema, which the source sets', async (t) => {
  async function * rows (reply) {
    await sleep(2)
    reply.code(206)
    yield ROWS[0]
  }

  const app = await buildApp(t)
  app.setErrorHandler((error, _request, reply) => reply.send([error.code]))
  app.get('/', { schema: { response: { 206: LIST } } }, (_request, reply) => reply.jsonStream(rows(reply)))

  const response = await app.inject('/')
  t.strictSame(response.json(), ['FST_JSON_UNSUPPORTED_SCHEMA'])
})

t.test('a header that cannot be sent is a 500, and closes the source', { jobs: 4 }, async (t) => {
  const sources = {
    * 'a fast source' (closed) {
      try {
        while (true) yield LONG_ROW
      } finally {
        closed()
      }
    },
    'a source that waits' (closed) {
      const steps = [{ value: LONG_ROW }]
      return { [Symbol.asyncIterator]: () => ({ next: async () => steps.pop() ?? never(), return: closed }) }
    }
  }
  const before = (_request, reply) => { reply.header('x-name', '日本') }

  for (const [name, makeSource] of Object.entries(sources)) {
    for (const immediate of [false, true]) {
      t.test(`${name}, immediate: ${immediate}`, async (t) => {
        const closed = gate()
        const { url } = await serve(t, () => makeSource(closed.open), { before, options: { immediate } })
        t.equal((await fetch(url)).status, 500)
        await t.resolves(closed)
      })
    }
  }
})

const CLIENTS = {
  'HTTP/1.1': (_t, url) => fetchText(url, { headers: { 'accept-encoding': 'identity' } }),
  gzip: (_t, url) => fetchText(url),
  'HTTP/1.0' (_t, url) {
    const socket = rawSocket(url)
    socket.write('GET / HTTP/1.0\r\n\r\n')
    return text(socket)
  },
  async 'HTTP/2' (t, url) {
    const session = connect(url)
    const request = session.request()
    try {
      await text(request)
    } finally {
      t.equal(request.rstCode, constants.NGHTTP2_INTERNAL_ERROR, 'the stream is reset')
      session.close()
    }
  }
}

const LATE_FAILURES = {
  'a bad item': { path: '$[1].a', nextItem: () => ({ a: /a/ }) },
  'a source that throws': { path: '$[1]', nextItem () { throw new Error('lost') } }
}

for (const [client, read] of Object.entries(CLIENTS)) {
  for (const [failure, { path, nextItem }] of Object.entries(LATE_FAILURES)) {
    t.test(`after the first byte, ${failure} breaks the response: ${client}`, async (t) => {
      const closed = gate()
      async function * rows () {
        try {
          yield 1
          await sleep(30)
          yield nextItem()
        } finally {
          closed.open()
        }
      }

      const lines = []
      const app = await buildApp(t, {}, { ...logInto(lines), http2: client === 'HTTP/2' })
      await app.register(compress)
      app.get('/', (_request, reply) => reply.jsonStream(rows()))

      await t.rejects(read(t, await listen(app)), 'the client does not take the body for whole')
      await t.resolves(closed, 'the source is closed')
      t.equal(errorsIn(lines)[0].path, path, 'the log names the item')
    })
  }
}

t.test('so it does once the handler has flushed the headers, and a failure to close is logged', async (t) => {
  const lines = []
  const iterator = { next: () => ({ value: /a/ }), return () { throw new Error('stuck') } }
  const before = (_request, reply) => reply.raw.flushHeaders()
  const { url } = await serve(t, () => ({ [Symbol.iterator]: () => iterator }), { server: logInto(lines), before })

  await t.rejects(fetchText(url))
  t.match(errorsIn(lines), [{ path: '$[0]' }, { err: { message: 'stuck' } }])
})

t.test('a destroy() that fails is logged, and the iterator is closed all the same', async (t) => {
  const destroys = {
    throws () { throw new Error('stuck') },
    async rejects () { throw new Error('stuck') }
  }

  for (const [name, destroy] of Object.entries(destroys)) {
    const closed = gate()
    function * badItems () {
      try {
        yield Promise.resolve()
      } finally {
        closed.open()
      }
    }

    const lines = []
    const app = await buildApp(t, {}, logInto(lines))
    app.get('/', (_request, reply) => reply.jsonStream({ [Symbol.iterator]: badItems, destroy }))
    await app.inject('/')
    await closed
    await sleep(0)

    t.match(lines.find(({ msg }) => /failed to close/.test(msg)), { err: { message: 'stuck' } }, name)
  }
})

t.test('a source that fails behind a HEAD request is logged', async (t) => {
  const lines = []
  const { app } = await serve(t, () => failingWith(new Error('no database')), { server: logInto(lines) })

  const response = await app.inject({ method: 'HEAD', url: '/' })
  await sleep(0)
  t.equal(response.statusCode, 200)
  t.match(errorsIn(lines), [{ err: { message: 'no database' } }])
})

t.test("one whose wait the app's signal ends is not", async (t) => {
  const lines = []
  const left = new AbortController()
  const { app } = await serve(t, () => on(new EventEmitter(), 'item', left), { server: logInto(lines) })

  await app.inject({ method: 'HEAD', url: '/' })
  left.abort()
  await sleep(0)
  t.strictSame(errorsIn(lines), [])
})
