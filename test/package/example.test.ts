import { createRequire } from 'node:module'
import { isDeepStrictEqual } from 'node:util'
import Fastify from 'fastify'
import jsonProvider from 'fastify-json-provider'
import t from 'tap'
import { LosslessProvider } from '../../examples/lossless-provider.js'
import { readLines } from '../../examples/public/read-lines.js'
import { fetchClient, listen, post } from '../helpers/app.js'
import { jsonPost, startExample } from '../helpers/processes.js'

const ORDER = '{"id":9007199254740993,"placedAt":"2026-03-11T06:30:45.000Z","total":"24.49",' +
  '"items":{"tea":2,"cup":1},"signature":"wP/u"}'

const { url, lines } = await startExample(t)

const textOf = async (path) => (await fetch(url + path)).text()

/** A browser with a cookie of its own. `send` takes a CSRF token first, as the page does. */
function visitor (origin = url) {
  const client = fetchClient()
  const get = (path) => client(origin + path)
  const json = async (path) => (await get(path)).json()

  async function send (method, path, { body = {}, token = undefined } = {}) {
    const csrfToken = token ?? (await json('/csrf-token')).csrfToken
    const headers = { 'content-type': 'application/json', 'csrf-token': csrfToken }
    return client(origin + path, { method, headers, body: JSON.stringify(body) })
  }

  const logIn = (user, device = 'Laptop', remember = false) => {
    return send('POST', '/login', { body: { user, device, remember } })
  }
  return { client, get, json, send, logIn }
}

t.test('with no secret it makes one, and says so', async (t) => {
  t.match(lines[0], 'a random secret is used')
})

t.test('with SECRET_KEY it uses that, and still lists devices', async (t) => {
  const started = await startExample(t, { SECRET_KEY: 'x'.repeat(32) })
  t.match(started.lines, { length: 1, 0: 'Listening on' })

  const ada = visitor(started.url)
  await ada.logIn('ada')
  t.equal((await ada.json('/devices')).length, 1)
})

t.test('the page may load nothing from elsewhere', async (t) => {
  const { headers } = await fetch(url)
  t.equal(headers.get('content-type'), 'text/html; charset=utf-8')
  t.match(headers.get('content-security-policy'), "default-src 'self'")
})

t.test('orders are exact, and without the hidden field', async (t) => {
  t.equal(await textOf('/orders'), `[${ORDER}]`)
})

t.test('what the page says of the comparison is true', async (t) => {
  const stock = JSON.parse(await textOf('/stock/with-schema'))
  t.notOk('fraudScore' in stock, 'stock Fastify hides the field too')
  t.strictSame(stock.items, {}, 'it loses the Map')
  t.match(stock.signature, '\uFFFD', 'and the Buffer')
  t.equal(await textOf('/plugin/with-schema'), ORDER, 'the plugin sends both')

  const failed = await fetch(`${url}/stock/without-schema`)
  t.equal(failed.status, 500, 'with no schema, stock Fastify fails')
  t.match((await failed.json()).message, 'BigInt', 'on the bigint')
  t.match(await textOf('/plugin/without-schema'), '"fraudScore":0.02', 'and the plugin hides nothing')
})

t.test('an invoice arrives typed', async (t) => {
  const response = await fetch(`${url}/invoices/preview`, jsonPost({ date: '2028-02-01', amount: '9007199254740993' }))
  t.strictSame(await response.json(), {
    dueOn: '2028-03-02',
    total: '10808639105689191.60',
    types: { date: 'Date', amount: 'Big' }
  })
})

const BAD_INVOICES = {
  'a day that does not exist': [jsonPost({ date: '2026-02-30', amount: '1' }), 'body/date'],
  'an amount that is no number': [jsonPost({ date: '2026-02-01', amount: 'ten' }), 'body/amount'],
  'a huge exponent': [jsonPost({ date: '2026-02-01', amount: '1e999999999' }), 'body/amount'],
  'broken JSON': [{ ...jsonPost({}), body: '{,}' }, 'line 1, column 2']
}

for (const [name, [request, message]] of Object.entries(BAD_INVOICES)) {
  t.test(`an invoice with ${name} is refused`, async (t) => {
    const response = await fetch(`${url}/invoices/preview`, request)
    t.equal(response.status, 400)
    t.match(await response.json(), { message })
  })
}

t.test('the export has every order, without the hidden field', async (t) => {
  const rows = []
  for await (const line of readLines(await fetch(`${url}/orders.jsonl`))) rows.push(line)

  t.equal(rows[0], ORDER)
  t.equal(new Set(rows).size, 100_000)
  t.notOk(rows.some((row) => row.includes('fraudScore')))
})

t.test('login and logout', async (t) => {
  const ada = visitor()
  t.strictSame(await ada.json('/me'), { user: null }, 'a visitor is no one')
  t.equal(ada.client.cookie, '', 'and gets no cookie')

  const { csrfToken: token } = await ada.json('/csrf-token')
  const cookieBefore = ada.client.cookie
  await ada.logIn('ada')
  t.strictSame(await ada.json('/me'), { user: 'ada' })
  t.not(ada.client.cookie, cookieBefore, 'the login gives a new id')
  t.equal((await ada.send('POST', '/logout', { token })).status, 403, 'and ends the old token')
  t.equal((await ada.get('/devices')).headers.get('cache-control'), 'no-store')

  await ada.send('POST', '/logout')
  t.equal(ada.client.cookie, '', 'the logout deletes the cookie')
  t.equal((await ada.get('/devices')).status, 401)
})

for (const [remember, minutes] of [[true, 30 * 24 * 60], [false, 30]]) {
  t.test(`with remember: ${remember}, a login lasts ${minutes} minutes`, async (t) => {
    const { headers } = await visitor().logIn('lin', 'Laptop', remember)
    const expires = /Expires=([^;]+)/.exec(headers.get('set-cookie'))[1]
    t.equal(Math.round((Date.parse(expires) - Date.parse(headers.get('date'))) / 60_000), minutes)
  })
}

for (const route of ['POST /login', 'POST /logout', 'POST /logout-everywhere', 'DELETE /devices/any']) {
  t.test(`${route} needs a CSRF token`, async (t) => {
    const [method, path] = route.split(' ')
    const mary = visitor()
    await mary.logIn('mary')
    await mary.get('/csrf-token')

    const response = await mary.send(method, path, { body: { user: 'other', device: 'Laptop' }, token: '' })
    t.equal(response.status, 403)
    t.strictSame(await mary.json('/me'), { user: 'mary' })
  })
}

for (const route of ['POST /logout-everywhere', 'DELETE /devices/any']) {
  t.test(`${route} needs a user`, async (t) => {
    const [method, path] = route.split(' ')
    t.equal((await visitor().send(method, path)).status, 401)
  })
}

t.test('a device is logged out by its owner alone', async (t) => {
  const [laptop, phone, stranger] = [visitor(), visitor(), visitor()]
  await laptop.logIn('grace')
  await phone.logIn('grace', 'Phone')
  await stranger.logIn('joan')

  const device = (await laptop.json('/devices')).find(({ name }) => name === 'Phone')
  t.strictSame(Object.keys(device), ['handle', 'isCurrent', 'name', 'since', 'remember'], 'no CSRF secret is listed')

  await stranger.send('DELETE', `/devices/${device.handle}`)
  t.strictSame(await phone.json('/me'), { user: 'grace' }, 'another user cannot')

  await laptop.send('DELETE', `/devices/${device.handle}`)
  t.strictSame(await phone.json('/me'), { user: null }, 'the owner can')
  t.strictSame(await laptop.json('/me'), { user: 'grace' }, 'and stays logged in')
})

t.test('real webhook payloads come back equal from the built package', async (t) => {
  const app = Fastify()
  t.teardown(() => app.close())
  await app.register(jsonProvider)
  app.post('/', async (request, reply) => reply.jsonify(request.getJson()))
  const echoUrl = await listen(app)

  const payloads = createRequire(import.meta.url)('@octokit/webhooks-examples').flatMap(({ examples }) => examples)
  let equalCount = 0
  for (const payload of payloads) {
    const response = await fetch(echoUrl, jsonPost(payload))
    if (isDeepStrictEqual(await response.json(), payload)) equalCount++
  }

  t.ok(payloads.length > 300)
  t.equal(equalCount, payloads.length)
})

t.test('the provider on lossless-json keeps every digit, and schemas still filter', async (t) => {
  const app = Fastify()
  t.teardown(() => app.close())
  await app.register(jsonProvider, { provider: LosslessProvider })
  const properties = { id: { type: 'integer' }, price: { type: 'number' }, note: {} }
  app.post('/', { schema: { response: { 200: { type: 'object', properties } } } }, async ({ body }) => body)

  const kept = '"id":9007199254740993,"price":0.10000000000000000001,"note":[1.0]'
  t.equal((await post(app, `{${kept},"secret":1}`)).body, `{${kept}}`)
  t.equal(String(app.json.loads(Buffer.from('1.0'))), '1.0')
})
