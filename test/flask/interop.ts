// One cookie passed between a real Flask server and Fastify. Run by `npm run test:flask`.
import { spawnSync } from 'node:child_process'
import httpProxy from '@fastify/http-proxy'
import Big from 'big.js'
import fc from 'fast-check'
import t from 'tap'
import { tuple } from '../../lib/index.js'
import { readCookie } from '../../lib/session/http/cookie-header.js'
import { fetchClient, listen, SECRET } from '../helpers/app.js'
import { identical } from '../helpers/assert.js'
import { startServer } from '../helpers/processes.js'
import { sessionApp } from '../helpers/sessions.js'
import { freezeTime, readVectors } from '../helpers/vectors.js'
import { sampleOn } from '../session/recipes.js'

const EVERY_TYPE = readVectors('flask-cookies.json').vectors.find(({ name }) => name === 'every type').value
const hasFlask = (command) => command && spawnSync(command, ['-c', 'import flask']).status === 0
const python = [process.env.PYTHON, 'python3', '/usr/bin/python3'].find(hasFlask)
if (python === undefined) throw new Error('No Python with Flask was found. Install Flask, or set PYTHON.')

const startFlask = (t, secret) => startServer(t, python, ['-B', 'test/flask/server.py', secret])

/** Both servers, and one client of the two. `inFastify(use)` runs `use` on the session in a real request. */
async function startPair (t, flaskSecret = SECRET, options = {}) {
  const flask = await startFlask(t, flaskSecret)
  const app = await sessionApp(t, options)
  let handle
  app.get('/', async ({ session }) => {
    handle(session)
    return ''
  })
  const url = await listen(app)
  const client = fetchClient()

  async function inFlask (path) {
    const response = await client(flask.url + path)
    return await response.json()
  }

  async function inFastify (use) {
    let result
    handle = (session) => { result = use(session) }
    t.equal((await client(url)).status, 200, 'Fastify answers')
    return result
  }

  return { client, inFlask, inFastify }
}

const read = (session) => session.data()

function count (session) {
  session.count++
  return session.count
}

t.test("Flask's types survive edits by both sides, plain and compressed", async (t) => {
  const { client, inFlask, inFastify } = await startPair(t)
  await inFlask('/fill')
  await inFlask('/count')
  identical(t, await inFastify(read), { ...EVERY_TYPE, count: 1 }, 'we read every type')

  t.equal(await inFastify(count), 2, 'we change it')
  t.notMatch(client.cookie, /^\./, 'uncompressed')

  t.strictSame(await inFlask('/count?pad=5000'), { count: 3 }, 'Flask makes it long')
  t.match(client.cookie, /^\./, 'and compresses it')

  t.equal(await inFastify(count), 4, 'we change that')
  t.match(client.cookie, /^\./, 'and compress it too')

  t.strictSame(await inFlask('/differences'), { keys: [] }, 'Flask finds every type as it was')
  t.strictSame(await inFlask('/count'), { count: 5 }, 'and our change')
})

t.test('Flask reads what we write as its own types', async (t) => {
  const { inFlask, inFastify } = await startPair(t)
  await inFastify((session) => Object.assign(session, EVERY_TYPE, { floats: [NaN, -Infinity, -0, 2 ** 53] }))

  t.strictSame(await inFlask('/differences'), { keys: [] }, 'every type')
  t.equal((await inFlask('/read')).floats, '[nan, -inf, -0.0, 9007199254740992.0]', 'floats')
})

t.test("JavaScript's types come back from Flask, and milliseconds do not", async (t) => {
  const { inFlask, inFastify } = await startPair(t)
  const ours = [
    new Map([[tuple(1), new Set([1n])]]), new Big('19.99'), new Date(8e15), new Date('0050-01-01'),
    NaN, -0, 2 ** 53, '\ud800'
  ]
  await inFastify((session) => Object.assign(session, { ours, at: new Date(1678) }))
  await inFlask('/count')

  identical(t, await inFastify(read), { ours, at: new Date(1000), count: 1 })
})

t.test('what we do not touch means the same to Flask afterwards', async (t) => {
  const { inFlask, inFastify } = await startPair(t)
  await inFlask('/python-only')
  const before = await inFlask('/read')
  await inFastify((session) => { session.other = 1 })

  t.strictSame(await inFlask('/read'), { ...before, other: '1' })
})

t.test('a permanent session and a logout carry over', async (t) => {
  const { inFlask, inFastify } = await startPair(t)
  await inFlask('/permanent')
  t.equal(await inFastify((session) => session.permanent), true, "Flask's permanent session")

  await inFastify((session) => session.clear())
  t.strictSame(await inFlask('/read'), {}, 'our logout')

  await inFastify((session) => { session.permanent = true })
  t.strictSame(await inFlask('/permanent'), { was: true }, 'our permanent session')

  await inFlask('/logout')
  t.strictSame(await inFastify(read), {}, "Flask's logout")
})

t.test("Flask keeps maxLifetime's mark as data, and does not enforce it", async (t) => {
  const wait = freezeTime(t, Math.floor(Date.now() / 1000))
  const { inFlask, inFastify } = await startPair(t, SECRET, { maxLifetime: 100, clockSkew: 1000 })

  wait(-200)
  const began = Date.now() / 1000
  await inFastify((session) => { session.count = 1 })
  t.strictSame(await inFlask('/count'), { count: 2 }, "by Flask's clock it is too old, and opens")
  t.equal((await inFlask('/read'))._session_began, String(began), 'Flask has saved the mark')
  t.strictSame(await inFastify(read), { count: 2 }, 'we hide it')

  wait(101)
  t.strictSame(await inFastify(read), {}, 'and go by it')
})

t.test("past maxLifetime, Flask's login works only if it clears the session", async (t) => {
  const wait = freezeTime(t, Math.floor(Date.now() / 1000) - 200)
  const { inFlask, inFastify } = await startPair(t, SECRET, { maxLifetime: 100, clockSkew: 1000 })
  await inFastify((session) => { session.user = 'ada' })
  wait(200)

  await inFlask('/login')
  t.strictSame(await inFastify(read), {}, 'without clear() it carries the old mark along')

  await inFlask('/login?clear')
  t.strictSame(await inFastify(read), { user: 'ada' }, 'with clear()')
})

t.test('flashed messages go both ways as tuples of category and message', async (t) => {
  const { inFlask, inFastify } = await startPair(t)
  await inFlask('/flash')
  identical(t, await inFastify(read), { _flashes: [tuple('info', 'Saved')] }, "Flask's")

  await inFastify((session) => { session._flashes.push(tuple('message', 'Sent')) })
  t.strictSame(await inFlask('/messages'), [['info', 'Saved'], ['message', 'Sent']], 'ours')
})

t.test("the manual's port of a dataclass prints what Flask sends", async (t) => {
  const flask = await startFlask(t, SECRET)
  const [, printed] = /^\/\/ => (.*)$/m.exec(sampleOn('flask.md', 'js'))

  t.equal(await (await fetch(`${flask.url}/invoice`)).text(), `${printed}\n`)
})

t.test('keys rotate with no one logged out', async (t) => {
  const before = await startPair(t, 'old', { secret: SECRET, fallbackSecrets: ['old'] })
  await before.inFlask('/count')
  t.equal(await before.inFastify(count), 2, "we open the old secret's cookie")

  const after = await startPair(t)
  after.client.cookie = before.client.cookie
  t.strictSame(await after.inFlask('/count'), { count: 3 }, 'the new secret opens ours')
  t.strictSame(await before.inFlask('/read'), {}, 'the old secret alone no longer does')
})

t.test('behind a gateway with a permanent session, a write and a logout in Flask hold', async (t) => {
  const flask = await startFlask(t, SECRET)
  const gateway = await sessionApp(t)
  await gateway.register(httpProxy, { upstream: flask.url })
  const url = await listen(gateway)
  const client = fetchClient()

  async function visit (path) {
    const response = await client(url + path)
    t.ok(response.headers.getSetCookie().length <= 1, `${path}: one cookie at most`)
    return await response.json()
  }

  await visit('/permanent')
  t.strictSame(await visit('/count'), { count: 1 }, 'a write')
  t.strictSame(await visit('/count'), { count: 2 }, 'holds')

  await visit('/logout')
  t.equal(client.cookie, '', 'a logout deletes the cookie')
  t.strictSame(await visit('/read'), {}, 'and holds')
})

t.test('the Cookie header is read as Werkzeug reads it', async (t) => {
  const pieces = ['session', 'session=', '; session=', 'a', 'b=', '=', ';', ' ', '"', '"', '\\', '\\056', '%2E', ',']
  const anyHeader = fc.array(fc.constantFrom(...pieces), { maxLength: 12 }).map((chosen) => chosen.join(''))
  const headers = fc.sample(anyHeader, { seed: 1, numRuns: 20_000 })

  const script = [
    'import json, sys, werkzeug.http as http',
    'print(json.dumps([http.parse_cookie(each).get("session") for each in json.load(sys.stdin)]))'
  ].join('\n')
  const expected = JSON.parse(spawnSync(python, ['-c', script], { input: JSON.stringify(headers) }).stdout)

  const misread = headers.filter((header, index) => (readCookie(header, 'session') ?? null) !== expected[index])
  t.strictSame(misread.slice(0, 5), [])
})
