import { Readable } from 'node:stream'
import fastifyCookie from '@fastify/cookie'
import Fastify from 'fastify'
import t from 'tap'
import { Response as UndiciResponse } from 'undici'
import jsonProvider from '../../../lib/index.js'
import { injectClient, logInto, SECRET } from '../../helpers/app.js'
import { sessionApp, textInCookie, visit } from '../../helpers/sessions.js'
import { freezeTime, readVectors } from '../../helpers/vectors.js'

const { signedAt, vectors } = readVectors('flask-cookies.json')
const flask = Object.fromEntries(vectors.map(({ name, cookie }) => [name, cookie]))

t.test('a refused cookie gives an empty session, and the log has the reason alone', async (t) => {
  const wait = freezeTime(t, signedAt)
  const lines = []
  const app = await sessionApp(t, { secret: 'hunter2', lifetime: 60 }, logInto(lines))
  app.get('/', async ({ session }) => session.data())
  const expired = app.sessionInterface.encode({ user: 'ada' })
  wait(61)

  const refused = {
    expired: [expired, 'expired'],
    cut: [expired.slice(0, -1), 'signature'],
    'of another secret': [flask.plain, 'signature'],
    'of another plugin': ['s%3Aforeign%', 'not a signed value']
  }

  for (const [name, [cookie, reason]] of Object.entries(refused)) {
    const response = await app.inject({ url: '/', headers: { cookie: `session=${cookie}` } })
    t.equal(response.statusCode, 200, `${name}: status`)
    t.equal(response.body, '{}\n', `${name}: no data`)
    t.strictSame(response.cookies, [], `${name}: no cookie`)
    t.match(lines.findLast(({ level }) => level === 20).msg, reason, `${name}: the reason`)
    t.notMatch(JSON.stringify(lines), cookie, `${name}: the cookie is not logged`)
  }
  t.notMatch(JSON.stringify(lines), 'hunter2', 'nor is the secret')
})

t.test('a cookie that Flask wrote is left alone, or refreshed with its own text', async (t) => {
  const wait = freezeTime(t, signedAt)
  for (const name of ['every type', 'compressed', 'Python spellings']) {
    t.equal((await visit(t, flask[name], () => {})).line, undefined, name)
  }

  wait(10)
  const { response } = await visit(t, flask.permanent, () => {})
  t.match(textInCookie(response.cookies[0].value), '"ratio":1.0', 'permanent')
})

t.test("keys that we do not touch keep Flask's spelling", async (t) => {
  freezeTime(t, signedAt)
  const { text } = vectors.find(({ name }) => name === 'Python spellings')
  const members = ['"ratio":1.0', '"first":{" d":"Mon, 01 Jan 0001 00:00:00 GMT"}', '"list":[{"a":2.0},"]"]']

  async function textAfter (use, options = {}, cookie = flask['Python spellings']) {
    const { response } = await visit(t, cookie, use, options)
    return textInCookie(response.cookies[0].value)
  }

  const limited = { maxLifetime: 100 }
  const marked = await visit(t, flask['Python spellings'], (session) => { session.a = 1 }, limited)
  const texts = {
    "Flask's own": text,
    'after a change': await textAfter((session) => { session.note = 'a,"b":{' }),
    'under maxLifetime': await textAfter((session) => { session.a = 2 }, limited, marked.response.cookies[0].value)
  }

  for (const [name, each] of Object.entries(texts)) {
    for (const member of members) t.ok(each.includes(member), `${name}: ${member}`)
  }
  t.match(await textAfter((session) => { session.list.pop() }), '"list":[{"a":2}]', 'a changed key is spelt our way')
  t.equal(await textAfter((session) => session.clear()), '', 'clear() keeps nothing')
})

for (const refreshEachRequest of [true, false]) {
  t.test(`a permanent session expires, with refreshEachRequest: ${refreshEachRequest}`, async (t) => {
    const wait = freezeTime(t, signedAt)
    const app = await sessionApp(t, { lifetime: 100, refreshEachRequest })
    app.get('/set', async ({ session, query }) => {
      session.user = 'ada'
      session.permanent = 'on' in query
      return session.data()
    })
    app.get('/other', async () => 'no session')
    const client = injectClient(app)

    const first = await client('/set?on')
    t.equal(first.json()._permanent, true, 'it is stored as a key')
    t.strictSame(first.cookies[0].expires, new Date(Date.now() + 100_000), 'Expires')

    wait(60)
    t.equal((await client('/other')).headers.vary, refreshEachRequest ? 'Cookie' : undefined, 'Vary on another route')

    wait(60)
    const isAlive = app.sessionInterface.decode(client.cookies.session) !== null
    t.equal(isAlive, refreshEachRequest, 'it outlives its first lifetime only if it was refreshed')
    t.equal((await client('/set')).cookies[0].expires, undefined, 'no Expires once it is not permanent')
  })
}

t.test('a route that does not use the session gets no header, however many clients come', async (t) => {
  const app = await sessionApp(t)
  app.get('/', async () => 'done')
  const cookies = Array.from({ length: 4200 }, (_, id) => app.sessionInterface.encode({ id }))
  const sent = [...cookies, cookies.at(-1), 'forged']
  const responses = await Promise.all(sent.map((session) => app.inject({ url: '/', cookies: { session } })))

  t.strictSame(responses.filter(({ headers }) => 'vary' in headers || 'set-cookie' in headers), [])
})

t.test('Vary is merged', async (t) => {
  const cases = [
    ['Origin', 'Origin, Cookie'],
    [['A', 'B'], 'A, B, Cookie'],
    ['A, cookie', 'A, cookie'],
    ['*', '*'],
    ['X-Cookie', 'X-Cookie, Cookie']
  ]

  for (const [given, expected] of cases) {
    const { response } = await visit(t, undefined, (_session, reply) => { reply.header('vary', given) })
    t.equal(response.headers.vary, expected, String(given))
  }
})

t.test("a web Response's own Vary keeps Cookie", async (t) => {
  for (const [maker, Class] of Object.entries({ Node: Response, undici: UndiciResponse })) {
    for (const [headers, expected] of [[{ vary: 'Origin' }, 'Origin, Cookie'], [{}, 'Cookie']]) {
      const { response } = await visit(t, undefined, () => new Class('body', { status: 201, headers }))
      t.equal(response.headers.vary, expected, `${maker}, ${expected}: Vary`)
      t.equal(response.statusCode, 201, `${maker}, ${expected}: status`)
      t.equal(response.body, 'body', `${maker}, ${expected}: body`)
    }
  }
})

t.test('every kind of reply carries the cookie', async (t) => {
  const endings = {
    'a redirect': (reply) => reply.redirect('/next'),
    'an error': () => { throw new Error() },
    'a stream': () => Readable.from(['a']),
    'not found': (reply) => reply.callNotFound(),
    'no content': (reply) => reply.code(204).send()
  }

  for (const [name, end] of Object.entries(endings)) {
    const { saved, response } = await visit(t, undefined, (session, reply) => {
      session.user = 'ada'
      return end(reply)
    })
    t.strictSame(saved, { user: 'ada' }, `${name}: the data`)
    t.equal(response.headers.vary, 'Cookie', `${name}: Vary`)
    t.equal(response.cookies.length, 1, `${name}: one cookie`)
  }
})

for (const order of ['before', 'after', 'never']) {
  t.test(`other cookies survive when @fastify/cookie comes: ${order}`, async (t) => {
    const app = Fastify()
    t.teardown(() => app.close())
    const addCookies = () => app.register(fastifyCookie, { secret: 'its own', parseOptions: { signed: true } })

    if (order === 'before') addCookies()
    app.register(jsonProvider, { session: { secret: SECRET } })
    if (order === 'after') addCookies()

    app.get('/', async ({ session }, reply) => {
      reply.raw.setHeader('set-cookie', 'raw=1')
      reply.setCookie?.('other', '1')
      session.count = (session.count ?? 0) + 1
      return [session.count]
    })
    await app.ready()

    const client = injectClient(app)
    await client('/')
    t.strictSame((await client('/')).json(), [2], 'the session works')

    const expected = order === 'never' ? ['raw', 'session'] : ['other', 'raw', 'session']
    t.strictSame(Object.keys(client.cookies).sort(), expected, 'the cookies')
  })
}
