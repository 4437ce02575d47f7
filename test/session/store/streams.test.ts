// Waiting for the store harms no response: each stream fares as it does with a cookie session.
import { once } from 'node:events'
import { createReadStream } from 'node:fs'
import { PassThrough, Readable, Stream } from 'node:stream'
import t from 'tap'
import { MemorySessionStore } from '../../../lib/index.js'
import { sessionApp } from '../../helpers/sessions.js'
import { flaky, slow } from '../../helpers/stores.js'

/** A stream of the old kind, as JSONStream makes: it emits at once, whether or not anyone listens. */
function oldStream () {
  const stream = Object.assign(new Stream(), { readable: true })
  return Object.assign(stream, { destroy: () => stream.emit('close') })
}

/** Each sends a stream, and gives the status and the body that must come of it. */
const SENDERS = {
  'a file that is missing' (reply) {
    reply.send(createReadStream(new URL('missing', import.meta.url)))
    return [500, /ENOENT/]
  },
  'a stream that emits an error and stays open' (reply) {
    const stream = new PassThrough()
    reply.send(stream)
    stream.emit('error', new Error('broken'))
    return [500, /broken/]
  },
  'a stream that someone else reads too' (reply) {
    reply.send(Readable.from(['a', 'b']).on('data', () => {}))
    return [200, /^ab$/]
  },
  'an old stream that ends at once' (reply) {
    const stream = oldStream()
    reply.send(stream)
    stream.emit('data', '[1]')
    stream.emit('end')
    stream.emit('close')
    return [200, /^\[1\]$/]
  },
  'an old stream that fails at once' (reply) {
    const stream = oldStream()
    reply.send(stream)
    stream.emit('error', new Error('broken'))
    return [500, /broken/]
  },
  'a web stream that fails' (reply) {
    reply.send(new ReadableStream({ start: (controller) => controller.error(new Error('broken')) }))
    return [500, /broken/]
  }
}

const MODES = { cookie: {}, store: { store: slow(new MemorySessionStore(), 30) } }

for (const [mode, options] of Object.entries(MODES)) {
  for (const [name, send] of Object.entries(SENDERS)) {
    t.test(`${name}: ${mode}`, async (t) => {
      const app = await sessionApp(t, options)
      let expected
      app.get('/', ({ session }, reply) => {
        session.a = 1
        expected = send(reply)
      })

      const response = await app.inject('/')
      const [status, body] = expected
      t.equal(response.statusCode, status)
      t.match(response.body, body)
      t.strictSame(await app.sessionInterface.open(response.cookies[0].value), { a: 1 }, 'the session is saved')
    })
  }
}

t.test('a failed save closes an old stream', async (t) => {
  const store = flaky(new MemorySessionStore())
  const app = await sessionApp(t, { store })
  const stream = oldStream()
  const closed = once(stream, 'close')
  app.get('/', ({ session }, reply) => {
    session.a = 1
    reply.send(stream)
  })
  store.down.add('create')

  t.equal((await app.inject('/')).statusCode, 503)
  await t.resolves(closed)
})
