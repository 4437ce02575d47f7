// When a cookie session is saved, and what a failure does to the response.
import { randomBytes } from 'node:crypto'
import { Readable } from 'node:stream'
import Fastify from 'fastify'
import t from 'tap'
import jsonProvider from '../../../lib/index.js'
import { listen, logInto, SECRET } from '../../helpers/app.js'
import { sessionApp, visit } from '../../helpers/sessions.js'

const TOO_MUCH = randomBytes(4000).toString('base64')
const TOO_LARGE = 'FST_JSON_SESSION_TOO_LARGE'
const NOT_SAVED = { code: 'FST_JSON_SESSION_NOT_SAVED' }

/** What each cookie of the response to `url` holds. */
async function savedBy (app, url) {
  const { cookies } = await app.inject(url)
  return cookies.map(({ value }) => app.sessionInterface.decode(value))
}

for (const [code, value] of Object.entries({ [TOO_LARGE]: TOO_MUCH, FST_JSON_NOT_SERIALIZABLE: /a/ })) {
  t.test(`a session that cannot be saved fails that response, and leaves the old cookie: ${code}`, async (t) => {
    const stream = Readable.from(['a'])
    const endings = {
      'a body': () => {},
      'a redirect': (reply) => reply.redirect('/next'),
      'a stream': () => stream,
      'an error': () => { throw Object.assign(new Error(), { statusCode: 404 }) }
    }

    for (const [name, end] of Object.entries(endings)) {
      const { response, line } = await visit(t, { user: 'ada' }, (session, reply) => {
        session.value = value
        t.ok(session.modified, `${name}: it counts as modified`)
        reply.header('set-cookie', 'other=1').header('content-encoding', 'gzip')
        return end(reply)
      })

      t.equal(response.statusCode, 500, `${name}: status`)
      t.equal(response.json().code, code, `${name}: code`)
      t.strictSame(line, ['other=1'], `${name}: only the other cookie`)
      t.equal(response.headers.location, undefined, `${name}: no Location`)
      t.equal(response.headers['content-encoding'], undefined, `${name}: no Content-Encoding`)
    }
    t.ok(stream.destroyed, 'the stream is closed')
  })
}

t.test('the limit is 4,093 bytes for the whole line', async (t) => {
  const send = (pathLength) => visit(t, { a: 1 }, (session) => session.options({ path: '/'.repeat(pathLength) }))
  const room = 4093 - (await send(1)).line.length

  t.equal((await send(1 + room)).line.length, 4093, 'at the limit')
  t.equal((await send(2 + room)).response.statusCode, 500, 'past it')
})

t.test('a permanent cookie that is too large to renew is left as it is', async (t) => {
  const { response, line } = await visit(t, { _permanent: true, value: TOO_MUCH }, (session) => [session.value.length])

  t.strictSame(response.json(), [TOO_MUCH.length], 'it is read')
  t.equal(line, undefined, 'and not sent')
})

t.test('an error handler runs once, and may put the session right', async (t) => {
  const app = await sessionApp(t)
  let calls = 0
  app.setErrorHandler(async (error, { session, query }) => {
    calls++
    if ('mend' in query) session.value = 'small'
    return [error.code]
  })
  app.get('/', async ({ session }) => {
    session.value = TOO_MUCH
    return 'done'
  })

  const failed = await app.inject('/')
  t.equal(failed.statusCode, 500)
  t.strictSame(failed.json(), [TOO_LARGE], "the handler's body")
  t.strictSame(failed.cookies, [], 'no cookie')
  t.equal(calls, 1, 'one call')
  t.strictSame(await savedBy(app, '/?mend'), [{ value: 'small' }], 'a mended session is saved')
})

t.test('save() serves a hijacked reply', async (t) => {
  const { saved, response } = await visit(t, undefined, (session, reply) => {
    reply.hijack().raw.setHeader('set-cookie', 'other=1')
    session.step = 1
    session.save()
    session.step = 2
    session.save()
    reply.raw.end()
    t.throws(() => session.save(), NOT_SAVED, 'not once it has gone')
  })

  t.strictSame(saved, { step: 2 }, 'the last data')
  t.equal(response.cookies.length, 2, 'beside the other cookie')
  t.equal(response.headers.vary, 'Cookie')
})

t.test('after save(), an ordinary reply has one cookie with the last data, or none', async (t) => {
  const saveThenSet = (step) => visit(t, undefined, (session) => {
    session.step = 1
    session.save()
    session.step = step
  })

  const { saved, response } = await saveThenSet(2)
  t.strictSame(saved, { step: 2 }, 'the last data')
  t.equal(response.cookies.length, 1, 'one cookie')
  t.equal((await saveThenSet(TOO_MUCH)).line, undefined, 'none if the last save fails')
})

t.test('hooks before and after the plugin can use the session', async (t) => {
  const lines = []
  const app = Fastify(logInto(lines))
  t.teardown(() => app.close())

  app.addHook('onRequest', async (request, reply) => {
    if (!('early' in request.query)) return

    request.session.early = true
    t.throws(() => request.session.save(), NOT_SAVED, 'an older hook cannot call save()')
    return reply.send('early')
  })
  await app.register(jsonProvider, { session: { secret: SECRET } })
  app.addHook('onSend', async ({ session }) => { session.late = true })
  app.addHook('onResponse', async ({ session }) => { session.tooLate = true })
  app.get('/', async () => 'done')

  t.strictSame(await savedBy(app, '/?early'), [{ early: true, late: true }], 'an older hook that answers')
  t.strictSame(await savedBy(app, '/'), [{ late: true }], 'a later onSend hook')
  t.match(lines.find(({ level }) => level === 40).msg, 'the change is not saved', 'onResponse is too late')
})

t.test('a stream is sent after save() and flushHeaders()', async (t) => {
  const lines = []
  const app = await sessionApp(t, {}, logInto(lines))
  app.get('/', (request, reply) => {
    if (request.query.set) request.session.step = 1
    if (request.query.save) request.session.save()
    reply.raw.flushHeaders()
    return reply.send(Readable.from(['a', 'b']))
  })

  const url = await listen(app)
  const headers = { cookie: `session=${app.sessionInterface.encode({ _permanent: true })}` }
  const cases = {
    'a change that is saved': { query: 'set=1&save=1', cookies: 1, warnings: 0 },
    'no change': { query: '', cookies: 0, warnings: 0 },
    'a change that is not saved': { query: 'set=1', cookies: 0, warnings: 1 }
  }

  for (const [name, { query, cookies, warnings }] of Object.entries(cases)) {
    const response = await fetch(`${url}/?${query}`, { headers })
    t.equal(await response.text(), 'ab', `${name}: body`)
    t.equal(response.headers.getSetCookie().length, cookies, `${name}: cookies`)
    t.equal(lines.filter(({ msg }) => /not saved/.test(msg)).length, warnings, `${name}: warnings`)
  }
})

t.test('a failed save cancels a web stream', async (t) => {
  const wrappings = { alone: (stream) => stream, 'in a Response': (stream) => new Response(stream) }

  for (const [name, wrap] of Object.entries(wrappings)) {
    let isCancelled = false
    const stream = new ReadableStream({
      cancel () {
        isCancelled = true
        throw new Error('ignored')
      }
    })
    const { response } = await visit(t, undefined, (session) => {
      session.value = TOO_MUCH
      return wrap(stream)
    })

    t.equal(response.statusCode, 500, `${name}: status`)
    t.ok(isCancelled, `${name}: it is cancelled`)
  }
})

t.test('a later hook that makes the session too large fails the response once', async (t) => {
  const app = await sessionApp(t)
  app.get('/', { onSend: async ({ session }) => { session.value = TOO_MUCH } }, async () => 'done')
  const response = await app.inject('/')

  t.equal(response.statusCode, 500)
  t.equal(response.json().code, TOO_LARGE)
  t.strictSame(response.cookies, [])
})
