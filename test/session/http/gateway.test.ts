import { Readable } from 'node:stream'
import fastifyCookie from '@fastify/cookie'
import httpProxy from '@fastify/http-proxy'
import t from 'tap'
import { Response as UndiciResponse } from 'undici'
import { listen } from '../../helpers/app.js'
import { sessionApp } from '../../helpers/sessions.js'

const LOGOUT = 'session=; Max-Age=0; Path=/'
const permanentCookie = (app) => ({ session: app.sessionInterface.encode({ _permanent: true, user: 'ada' }) })

t.test('a permanent session is not refreshed over a cookie that the response sets, however that got there', async (t) => {
  const app = await (await sessionApp(t)).register(fastifyCookie)
  const ways = {
    header: (reply) => reply.header('set-cookie', ['other=1', LOGOUT]).send('done'),
    raw: (reply) => { reply.raw.setHeader('Set-Cookie', LOGOUT); return 'done' },
    stream: (reply) => reply.header('set-cookie', LOGOUT).send(Readable.from(['done'])),
    writeHead (reply) {
      reply.request.session.save()
      reply.hijack().raw.appendHeader('set-cookie', LOGOUT).writeHead(200, {}).end()
    },
    clearCookie: (reply) => reply.clearCookie('session').send('done'),
    response: () => new Response('done', { headers: { 'set-cookie': LOGOUT } }),
    undici: () => new UndiciResponse(null, { headers: { 'set-cookie': LOGOUT } })
  }
  for (const [name, way] of Object.entries(ways)) app.get(`/${name}`, (request, reply) => { if (request.query.read) t.ok(request.session.user); return way(reply) })
  app.get('/hook', { onSend: async (_request, reply) => { reply.header('set-cookie', LOGOUT) } }, async () => 'done')
  app.get('/rawHook', { onSend: async (_request, reply) => { reply.raw.setHeader('set-cookie', LOGOUT) } }, async () => 'done')
  app.get('/other', async (_request, reply) => reply.header('set-cookie', 'session2=1').send('done'))
  const valuesAt = async (url) => (await app.inject({ url, cookies: permanentCookie(app) })).cookies.filter(({ name }) => name === 'session').map(({ value }) => value)
  for (const name of [...Object.keys(ways), 'hook', 'rawHook']) {
    for (const query of ['', '?read=1']) t.strictSame(await valuesAt(`/${name}${query}`), [''], name + query)
  }
  t.match(await valuesAt('/other'), [/^ey/], 'another cookie does not stop it')
})

t.test('a logout and a write behind a proxy hold', async (t) => {
  const backEnd = await sessionApp(t)
  backEnd.get('/logout', async ({ session }) => { session.clear(); return '' })
  backEnd.get('/write', async ({ session }) => { session.user = 'grace'; return '' })
  const gateway = await (await sessionApp(t)).register(httpProxy, { upstream: await listen(backEnd) })
  const usersAfter = async (url) => (await gateway.inject({ url, cookies: permanentCookie(gateway) })).cookies.map(({ value }) => gateway.sessionInterface.decode(value)?.user)
  t.strictSame([await usersAfter('/logout'), await usersAfter('/write')], [[undefined], ['grace']])
})

t.test('the Cookie header is read as Flask reads it', async (t) => {
  const app = (await sessionApp(t)).get('/', async ({ session }) => session.user ?? 'no one')
  const [ada, eve] = ['ada', 'eve'].map((user) => app.sessionInterface.encode({ user }))
  const headers = [
    [`session="${ada}"`, 'ada'],
    [`a=1;session = "${ada}" ; b`, 'ada'],
    [`session="${ada.replace('.', '\\056').replace('e', '\\e')}"`, 'ada'],
    [`note="a; session=${eve}; b"; session=${ada}`, 'ada'],
    [`note={"a":"; session=${ada}`, 'ada'],
    [`session=${ada}; session=${eve}`, 'ada'],
    [`session; session=${eve}`, 'no one'],
    [`my_session=${eve}`, 'no one'],
    [`session="${eve}`, 'no one'],
    ['other=1', 'no one']
  ]
  for (const [cookie, user] of headers) t.equal((await app.inject({ url: '/', headers: { cookie } })).body, user, cookie.slice(0, 14))
})

t.test("a later hook's Vary keeps Cookie", async (t) => {
  const app = (await sessionApp(t)).get('/', { onSend: async (_request, reply) => { reply.header('vary', 'Origin') } }, async ({ session }) => session.data())
  t.equal((await app.inject('/')).headers.vary, 'Origin, Cookie')
})

t.test('unchanged data that is saved on request gives way too, unless the other line is for another path or domain', async (t) => {
  const app = await sessionApp(t)
  const uses = { modified: (session) => { session.modified = true }, options: (session) => session.options({ maxAge: 60 }), write: (session) => { session.seen = 1 } }
  app.get('/:use', async ({ params, query, session }, reply) => {
    uses[params.use](session)
    return reply.header('set-cookie', query.line).send('done')
  })
  const linesAt = async (use, line) => (await app.inject({ url: `/${use}`, query: { line }, cookies: permanentCookie(app) })).cookies.length
  for (const use of ['modified', 'options']) {
    const lines = [LOGOUT, 'session=; Max-Age=0', 'session=; Max-Age=0; path=/old', `${LOGOUT}; Domain=.example.com`]
    t.strictSame(await Promise.all(lines.map((line) => linesAt(use, line))), [1, 1, 2, 2], use)
  }
  t.equal(await linesAt('write', LOGOUT), 2, 'a change is never dropped')
})

t.test('headers that are given to writeHead, in any form, keep Vary and the saved cookie', async (t) => {
  const app = await sessionApp(t)
  const forms = [
    { vary: 'Accept', 'set-cookie': ['a=1', 'b=2'] }, { Vary: 'Accept', 'Set-Cookie': ['a=1', 'b=2'] },
    ['Vary', 'Accept', 'Set-Cookie', 'a=1', 'set-cookie', 'b=2'], [['Vary', 'Accept'], ['Set-Cookie', ['a=1', 'b=2']]]
  ].map(Object.freeze)
  app.get('/:form', ({ params, session }, reply) => {
    session.user = 'ada'
    session.save()
    reply.hijack().raw.writeHead(200, 'OK', forms[params.form]).end()
  })
  const url = await listen(app)
  for (const form of forms.keys()) {
    const { headers } = await fetch(`${url}/${form}`)
    t.strictSame([headers.get('vary'), headers.getSetCookie().map((line) => line.split('=')[0])], ['Accept, Cookie', ['a', 'b', 'session']], `form ${form}`)
  }
})
