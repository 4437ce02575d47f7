import { randomBytes } from 'node:crypto'
import { Readable } from 'node:stream'
import Fastify from 'fastify'
import t from 'tap'
import jsonProvider from '../../../lib/index.js'
import { listen, logInto, SECRET } from '../../helpers/app.js'
import { sessionApp, visit } from '../../helpers/sessions.js'

const TOO_MUCH = randomBytes(4000).toString('base64')

t.test('a session that cannot be saved fails that response, and leaves the old cookie alone', async (t) => {
  const stream = Readable.from(['a'])
  const endings = [() => {}, (reply) => reply.redirect('/next'), () => stream, () => { throw Object.assign(new Error(), { statusCode: 404 }) }]
  for (const [value, code] of [[TOO_MUCH, 'FST_JSON_SESSION_TOO_LARGE'], [/a/, 'FST_JSON_NOT_SERIALIZABLE']]) {
    for (const end of endings) {
      const { response, line } = await visit(t, { user: 'ada' }, (session, reply) => {
        session.value = value
        t.ok(session.modified)
        reply.header('set-cookie', 'other=1').header('content-encoding', 'gzip')
        return end(reply)
      })
      t.strictSame([response.statusCode, response.json().code, line, response.headers.location ?? response.headers['content-encoding']], [500, code, ['other=1'], undefined])
    }
  }
  t.ok(stream.destroyed)
})

t.test('the limit is 4,093 bytes for the whole line', async (t) => {
  const send = (pathLength) => visit(t, { a: 1 }, (session) => session.options({ path: '/'.repeat(pathLength) }))
  const room = 4093 - (await send(1)).line.length
  t.equal((await send(1 + room)).line.length, 4093)
  t.equal((await send(2 + room)).response.statusCode, 500)
})

t.test('a permanent cookie that is too large to renew is left as it is', async (t) => {
  const { response, line } = await visit(t, { _permanent: true, value: TOO_MUCH }, (session) => [session.value.length])
  t.strictSame([response.json(), line], [[TOO_MUCH.length], undefined])
})

t.test('an error handler runs once, and may put the session right', async (t) => {
  const app = await sessionApp(t)
  let calls = 0
  app.setErrorHandler(async (error, { session, query }) => {
    calls++
    if ('mend' in query) session.value = 'small'
    return [error.code]
  })
  app.get('/', async ({ session }) => { session.value = TOO_MUCH; return 'done' })
  const failed = await app.inject('/')
  t.strictSame([failed.statusCode, failed.json(), failed.cookies, calls], [500, ['FST_JSON_SESSION_TOO_LARGE'], [], 1])
  t.strictSame((await app.inject('/?mend')).cookies.map(({ value }) => app.sessionInterface.decode(value)), [{ value: 'small' }])
})

t.test('save() serves a hijacked reply', async (t) => {
  const { saved, response } = await visit(t, undefined, (session, reply) => {
    reply.hijack().raw.setHeader('set-cookie', 'other=1')
    session.step = 1
    session.save()
    session.step = 2
    session.save()
    reply.raw.end()
    t.throws(() => session.save(), { code: 'FST_JSON_SESSION_NOT_SAVED' })
  })
  t.strictSame([saved, response.cookies.length, response.headers.vary], [{ step: 2 }, 2, 'Cookie'])
})

t.test('after save(), an ordinary reply has one cookie with the last data, or none', async (t) => {
  const saveThen = (step) => visit(t, undefined, (session) => {
    session.step = 1
    session.save()
    session.step = step
  })
  const { saved, response } = await saveThen(2)
  t.strictSame([saved, response.cookies.length], [{ step: 2 }, 1])
  t.equal((await saveThen(TOO_MUCH)).line, undefined)
})

t.test('hooks before and after the plugin can use the session', async (t) => {
  const lines = []
  const app = Fastify(logInto(lines))
  t.teardown(() => app.close())
  app.addHook('onRequest', async (request, reply) => {
    if (!('early' in request.query)) return
    request.session.early = true
    t.throws(() => request.session.save(), { code: 'FST_JSON_SESSION_NOT_SAVED' })
    return reply.send('early')
  })
  await app.register(jsonProvider, { session: { secret: SECRET } })
  app.addHook('onSend', async ({ session }) => { session.late = true })
  app.addHook('onResponse', async ({ session }) => { session.tooLate = true })
  app.get('/', async () => 'done')
  const savedBy = async (url) => (await app.inject(url)).cookies.map(({ value }) => app.sessionInterface.decode(value))
  t.strictSame(await savedBy('/?early'), [{ early: true, late: true }])
  t.strictSame(await savedBy('/'), [{ late: true }])
  t.match(lines.find(({ level }) => level === 40).msg, 'the change is not saved')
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
  for (const [query, ...counts] of [['set=1&save=1', 1, 0], ['', 0, 0], ['set=1', 0, 1]]) {
    const response = await fetch(`${url}/?${query}`, { headers })
    t.strictSame([await response.text(), response.headers.getSetCookie().length, lines.filter(({ msg }) => /not saved/.test(msg)).length], ['ab', ...counts])
  }
})

t.test('a failed save cancels a web stream, alone or in a Response', async (t) => {
  for (const wrap of [(stream) => stream, (stream) => new Response(stream)]) {
    let isCancelled = false
    const stream = new ReadableStream({ cancel () { isCancelled = true; throw new Error('ignored') } })
    const { response } = await visit(t, undefined, (session) => { session.value = TOO_MUCH; return wrap(stream) })
    t.strictSame([response.statusCode, isCancelled], [500, true])
  }
})

t.test('a later hook that makes the session too large fails the response once', async (t) => {
  const app = await sessionApp(t)
  app.get('/', { onSend: async ({ session }) => { session.value = TOO_MUCH } }, async () => 'done')
  const response = await app.inject('/')
  t.strictSame([response.statusCode, response.json().code, response.cookies], [500, 'FST_JSON_SESSION_TOO_LARGE', []])
})
