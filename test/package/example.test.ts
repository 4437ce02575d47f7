import { createRequire } from 'node:module'
import { isDeepStrictEqual } from 'node:util'
import Fastify from 'fastify'
import jsonProvider from 'fastify-json-provider'
import t from 'tap'
import { LosslessProvider } from '../../examples/lossless-provider.js'
import { fetchClient, post } from '../helpers/app.js'
import { jsonPost, startExample } from '../helpers/processes.js'

const { url, lines } = await startExample(t)

t.test('with no secret it makes one, and says so', async (t) => {
  t.match(lines[0], 'a random secret is used')
})

t.test('orders are placed and found, without the hidden field', async (t) => {
  const created = await fetch(`${url}/orders`, jsonPost({ items: ['tea', 'teapot'] }))
  const order = await created.json()
  t.strictSame([created.status, order.total, Object.keys(order)], [201, '24.49 EUR', ['id', 'items', 'placedAt', 'tags', 'total']])
  t.strictSame(await (await fetch(`${url}/orders/${order.id}`)).json(), order)
})

t.test('the export has the same orders, as an array or as lines', async (t) => {
  const [whole, array, lines] = await Promise.all(['', '/export', '/export?format=lines'].map(async (path) => (await fetch(`${url}/orders${path}`)).text()))
  t.strictSame([array, `[${lines.trim().split('\n')}]\n`], [whole, whole])
})

t.test('errors are JSON', async (t) => {
  const cases = [['/orders/none', {}, 404, 'No such order'], ['/none', {}, 404, 'No such route'], ['/orders', { ...jsonPost(), body: '{,}' }, 400, 'line 1, column 2']]
  for (const [path, init, status, error] of cases) {
    const response = await fetch(url + path, init)
    t.match([response.status, await response.json()], [status, { error }])
  }
})

t.test('login, cart and logout', async (t) => {
  const client = fetchClient()
  t.equal((await client(`${url}/cart`)).status, 401)
  await client(`${url}/login`, jsonPost({ user: 'ada' }))
  await client(`${url}/cart`, jsonPost({ item: 'tea' }))
  t.match(await (await client(`${url}/cart`)).json(), { user: 'ada', cart: [{ name: 'tea', price: '4.5' }], since: /GMT$/ })
  await client(`${url}/logout`, { method: 'POST' })
  t.strictSame([client.cookie, (await client(`${url}/cart`)).status], ['', 401])
})

t.test('real webhook payloads come back equal', async (t) => {
  const payloads = createRequire(import.meta.url)('@octokit/webhooks-examples').flatMap(({ examples }) => examples)
  let equalCount = 0
  for (const payload of payloads) if (isDeepStrictEqual(await (await fetch(`${url}/echo`, jsonPost(payload))).json(), payload)) equalCount++
  t.ok(payloads.length > 300)
  t.equal(equalCount, payloads.length)
})

t.test('the provider on lossless-json keeps every digit, and schemas still filter', async (t) => {
  const app = Fastify()
  t.teardown(() => app.close())
  await app.register(jsonProvider, { provider: LosslessProvider })
  const response = { 200: { type: 'object', properties: { id: { type: 'integer' }, price: { type: 'number' }, note: {} } } }
  app.post('/', { schema: { response } }, async ({ body }) => body)
  const kept = '"id":9007199254740993,"price":0.10000000000000000001,"note":[1.0]'
  t.equal((await post(app, `{${kept},"secret":1}`)).body, `{${kept}}`)
  t.equal(String(app.json.loads(Buffer.from('1.0'))), '1.0')
})
