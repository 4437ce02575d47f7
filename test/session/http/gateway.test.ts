// Responses in which something else sets the session cookie or Vary, as a proxied back end does.
import { Readable } from 'node:stream'
import fastifyCookie from '@fastify/cookie'
import httpProxy from '@fastify/http-proxy'
import t from 'tap'
import { Response as UndiciResponse } from 'undici'
import { listen } from '../../helpers/app.js'
import { sessionApp } from '../../helpers/sessions.js'

const LOGOUT = 'session=; Max-Age=0; Path=/'

/** The values of the session cookies in the response to a user who has a permanent session. */
async function valuesSentBy (app, url, query = {}) {
  const cookies = { session: app.sessionInterface.encode({ _permanent: true, user: 'ada' }) }
  const response = await app.inject({ url, query, cookies })
  return response.cookies.filter(({ name }) => name === 'session').map(({ value }) => value)
}

t.test('a permanent session is not refreshed over a cookie that the response sets', async (t) => {
  const app = await sessionApp(t)
  await app.register(fastifyCookie)

  const handlers = {
    header: (reply) => reply.header('set-cookie', ['other=1', LOGOUT]).send('done'),
    raw (reply) {
      reply.raw.setHeader('Set-Cookie', LOGOUT)
      return 'done'
    },
    stream: (reply) => reply.header('set-cookie', LOGOUT).send(Readable.from(['done'])),
    writeHead (reply) {
      reply.request.session.save()
      reply.hijack().raw.appendHeader('set-cookie', LOGOUT).writeHead(200, {}).end()
    },
    clearCookie: (reply) => reply.clearCookie('session').send('done'),
    response: () => new Response('done', { headers: { 'set-cookie': LOGOUT } }),
    undici: () => new UndiciResponse(null, { headers: { 'set-cookie': LOGOUT } })
  }
  for (const [name, handle] of Object.entries(handlers)) {
    app.get(`/${name}`, (request, reply) => {
      if (request.query.read) t.ok(request.session.user, `${name}: it is read`)
      return handle(reply)
    })
  }

  const hooks = {
    async hook (_request, reply) { reply.header('set-cookie', LOGOUT) },
    async rawHook (_request, reply) { reply.raw.setHeader('set-cookie', LOGOUT) }
  }
  for (const [name, onSend] of Object.entries(hooks)) app.get(`/${name}`, { onSend }, async () => 'done')

  app.get('/other', async (_request, reply) => reply.header('set-cookie', 'session2=1').send('done'))

  for (const name of Object.keys({ ...handlers, ...hooks })) {
    t.strictSame(await valuesSentBy(app, `/${name}`), [''], `${name}, unused`)
    t.strictSame(await valuesSentBy(app, `/${name}`, { read: '1' }), [''], `${name}, read`)
  }
  t.match(await valuesSentBy(app, '/other'), [/^ey/], 'another cookie does not stop it')
})

t.test('a logout and a write behind a proxy hold', async (t) => {
  const backEnd = await sessionApp(t)
  backEnd.get('/logout', async ({ session }) => {
    session.clear()
    return ''
  })
  backEnd.get('/write', async ({ session }) => {
    session.user = 'grace'
    return ''
  })

  const gateway = await sessionApp(t)
  await gateway.register(httpProxy, { upstream: await listen(backEnd) })
  const userIn = (value) => gateway.sessionInterface.decode(value)?.user

  t.strictSame((await valuesSentBy(gateway, '/logout')).map(userIn), [undefined], 'a logout')
  t.strictSame((await valuesSentBy(gateway, '/write')).map(userIn), ['grace'], 'a write')
})

t.test('the Cookie header is read as Flask reads it', async (t) => {
  const app = await sessionApp(t)
  app.get('/', async ({ session }) => session.user ?? 'no one')
  const ada = app.sessionInterface.encode({ user: 'ada' })
  const eve = app.sessionInterface.encode({ user: 'eve' })

  const headers = {
    quoted: [`session="${ada}"`, 'ada'],
    'with spaces': [`a=1;session = "${ada}" ; b`, 'ada'],
    'with escapes': [`session="${ada.replace('.', '\\056').replace('e', '\\e')}"`, 'ada'],
    "after one inside another cookie's quotes": [`note="a; session=${eve}; b"; session=${ada}`, 'ada'],
    'after a stray quote': [`note={"a":"; session=${ada}`, 'ada'],
    'the first of two': [`session=${ada}; session=${eve}`, 'ada'],
    'the first, though it has no value': [`session; session=${eve}`, 'no one'],
    'a longer name': [`my_session=${eve}`, 'no one'],
    'an open quote': [`session="${eve}`, 'no one'],
    'a quote too many': [`session="${eve}"x"`, 'no one'],
    'no session': ['other=1', 'no one']
  }

  for (const [name, [cookie, user]] of Object.entries(headers)) {
    t.equal((await app.inject({ url: '/', headers: { cookie } })).body, user, name)
  }
})

t.test("a later hook's Vary keeps Cookie", async (t) => {
  const app = await sessionApp(t)
  const onSend = async (_request, reply) => { reply.header('vary', 'Origin') }
  app.get('/', { onSend }, async ({ session }) => session.data())

  t.equal((await app.inject('/')).headers.vary, 'Origin, Cookie')
})

t.test('unchanged data that is saved on request gives way too, but only for the same path and domain', async (t) => {
  const app = await sessionApp(t)
  const uses = {
    modified: (session) => { session.modified = true },
    options: (session) => session.options({ maxAge: 60 }),
    write: (session) => { session.seen = 1 }
  }
  app.get('/:use', async ({ params, query, session }, reply) => {
    uses[params.use](session)
    return reply.header('set-cookie', query.line).send('done')
  })

  const countLines = async (use, line) => (await valuesSentBy(app, `/${use}`, { line })).length

  for (const use of ['modified', 'options']) {
    t.equal(await countLines(use, LOGOUT), 1, `${use}: the same path`)
    t.equal(await countLines(use, 'session=; Max-Age=0'), 1, `${use}: no path`)
    t.equal(await countLines(use, 'session=; Max-Age=0; path=/old'), 2, `${use}: another path`)
    t.equal(await countLines(use, `${LOGOUT}; Domain=.example.com`), 2, `${use}: another domain`)
  }
  t.equal(await countLines('write', LOGOUT), 2, 'a change is never dropped')
})

t.test('headers that are given to writeHead, in any form, keep Vary and the saved cookie', async (t) => {
  const app = await sessionApp(t)
  const forms = {
    lowerCase: { vary: 'Accept', 'set-cookie': ['a=1', 'b=2'] },
    capitals: { Vary: 'Accept', 'Set-Cookie': ['a=1', 'b=2'] },
    flatList: ['Vary', 'Accept', 'Set-Cookie', 'a=1', 'set-cookie', 'b=2'],
    pairs: [['Vary', 'Accept'], ['Set-Cookie', ['a=1', 'b=2']]]
  }
  app.get('/:form', ({ params, session }, reply) => {
    session.user = 'ada'
    session.save()
    reply.hijack().raw.writeHead(200, 'OK', Object.freeze(forms[params.form])).end()
  })
  const url = await listen(app)

  for (const form of Object.keys(forms)) {
    const { headers } = await fetch(`${url}/${form}`)
    t.equal(headers.get('vary'), 'Accept, Cookie', `${form}: Vary`)
    t.strictSame(headers.getSetCookie().map((line) => line.split('=')[0]), ['a', 'b', 'session'], `${form}: cookies`)
  }
})
