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
import { readVectors } from '../helpers/vectors.js'

const EVERY_TYPE = readVectors('flask-cookies.json').vectors.find(({ name }) => name === 'every type').value
const python = [process.env.PYTHON, 'python3', '/usr/bin/python3'].find((command) => command && spawnSync(command, ['-c', 'import flask']).status === 0)
if (python === undefined) throw new Error('No Python with Flask was found. Install Flask, or set PYTHON.')

/** Both servers, and one client of the two. `inFastify(use)` runs `use` on the session in a real request. */
async function startPair (t, flaskSecret = SECRET, session = {}) {
  const flask = await startServer(t, python, ['-B', 'test/flask/server.py', flaskSecret])
  let handle
  const url = await listen((await sessionApp(t, session)).get('/', async (request) => { handle(request.session); return '' }))
  const client = fetchClient()
  return {
    client,
    inFlask: async (path) => (await client(flask.url + path)).json(),
    async inFastify (use) {
      let result
      handle = (session) => { result = use(session) }
      t.equal((await client(url)).status, 200)
      return result
    }
  }
}

const read = (session) => session.data()
const count = (session) => ++session.count

t.test("Flask's types survive edits by both sides, plain and compressed", async (t) => {
  const { client, inFlask, inFastify } = await startPair(t)
  await inFlask('/fill')
  await inFlask('/count')
  identical(t, await inFastify(read), { ...EVERY_TYPE, count: 1 })
  t.equal(await inFastify(count), 2)
  t.notMatch(client.cookie, /^\./)
  t.strictSame(await inFlask('/count?pad=5000'), { count: 3 })
  t.match(client.cookie, /^\./)
  t.equal(await inFastify(count), 4)
  t.match(client.cookie, /^\./)
  t.strictSame([await inFlask('/differences'), await inFlask('/count')], [{ keys: [] }, { count: 5 }])
})

t.test('Flask reads what we write as its own types', async (t) => {
  const { inFlask, inFastify } = await startPair(t)
  await inFastify((session) => Object.assign(session, EVERY_TYPE, { floats: [NaN, -Infinity, -0, 2 ** 53] }))
  t.strictSame(await inFlask('/differences'), { keys: [] })
  t.equal((await inFlask('/read')).floats, '[nan, -inf, -0.0, 9007199254740992.0]')
})

t.test("JavaScript's types come back from Flask, and milliseconds do not", async (t) => {
  const { inFlask, inFastify } = await startPair(t)
  const ours = [new Map([[tuple(1), new Set([1n])]]), new Big('19.99'), new Date(8e15), new Date('0050-01-01'), NaN, -0, 2 ** 53, '\ud800']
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
  t.equal(await inFastify((session) => session.permanent), true)
  await inFastify((session) => session.clear())
  t.strictSame(await inFlask('/read'), {})
  await inFastify((session) => { session.permanent = true })
  t.strictSame(await inFlask('/permanent'), { was: true })
  await inFlask('/logout')
  t.strictSame(await inFastify(read), {})
})

t.test('keys rotate with no one logged out', async (t) => {
  const before = await startPair(t, 'old', { secret: SECRET, fallbackSecrets: ['old'] })
  await before.inFlask('/count')
  t.equal(await before.inFastify(count), 2)
  const after = await startPair(t)
  after.client.cookie = before.client.cookie
  t.strictSame(await after.inFlask('/count'), { count: 3 })
  t.strictSame(await before.inFlask('/read'), {}, 'the old secret alone no longer opens it')
})

t.test('behind a gateway with a permanent session, a write and a logout in Flask hold', async (t) => {
  const flask = await startServer(t, python, ['-B', 'test/flask/server.py', SECRET])
  const url = await listen(await (await sessionApp(t)).register(httpProxy, { upstream: flask.url }))
  const client = fetchClient()
  const visit = async (path) => {
    const response = await client(url + path)
    t.ok(response.headers.getSetCookie().length <= 1)
    return response.json()
  }
  await visit('/permanent')
  t.strictSame([await visit('/count'), await visit('/count')], [{ count: 1 }, { count: 2 }])
  await visit('/logout')
  t.strictSame([client.cookie, await visit('/read')], ['', {}])
})

t.test('the Cookie header is read as Werkzeug reads it', async (t) => {
  const piece = fc.constantFrom('session', 'session=', '; session=', 'a', 'b=', '=', ';', ' ', '"', '"', '\\', '\\056', '%2E', ',')
  const headers = fc.sample(fc.array(piece, { maxLength: 12 }).map((pieces) => pieces.join('')), { seed: 1, numRuns: 20_000 })
  const script = 'import json, sys, werkzeug.http as http; print(json.dumps([http.parse_cookie(each).get("session") for each in json.load(sys.stdin)]))'
  const expected = JSON.parse(spawnSync(python, ['-c', script], { input: JSON.stringify(headers) }).stdout)
  t.strictSame(headers.filter((header, index) => (readCookie(header, 'session') ?? null) !== expected[index]).slice(0, 5), [])
})
