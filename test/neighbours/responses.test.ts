import { once } from 'node:events'
import { connect } from 'node:http2'
import { text } from 'node:stream/consumers'
import { gunzipSync, gzipSync } from 'node:zlib'
import compress from '@fastify/compress'
import etag from '@fastify/etag'
import t from 'tap'
import { buildApp, listen } from '../helpers/app.js'
import { sessionApp } from '../helpers/sessions.js'

t.test('@fastify/compress, for responses and request bodies', async (t) => {
  const app = await sessionApp(t)
  await app.register(compress, { threshold: 0 })
  app.post('/', async ({ body, session }) => Object.assign(session, { ids: new Set(body) }).data())
  const headers = { 'content-type': 'application/json', 'content-encoding': 'gzip', 'accept-encoding': 'gzip' }

  const response = await app.inject({ method: 'POST', url: '/', headers, payload: gzipSync('["é"]') })
  t.equal(String(gunzipSync(response.rawPayload)), '{"ids":["\\u00e9"]}\n')
  t.equal(response.cookies.length, 1)

  const varies = String(response.headers.vary).toLowerCase().split(/, ?/)
  t.strictSame(varies.sort(), ['accept-encoding', 'cookie'])
})

t.test('@fastify/etag gives equal data one tag, whatever its key order', async (t) => {
  const app = await buildApp(t)
  await app.register(etag)
  app.get('/ab', async () => ({ a: 1n, b: 2 }))
  app.get('/ba', async (_request, reply) => reply.jsonify({ b: 2, a: 1n }))

  const { headers } = await app.inject('/ab')
  t.equal((await app.inject({ url: '/ba', headers: { 'if-none-match': headers.etag } })).statusCode, 304)
})

t.test('HEAD has the length of GET, and 204 has no body', async (t) => {
  const app = await buildApp(t, { ensureAscii: false })
  const schema = { response: { 200: { properties: { a: {} } } } }
  app.get('/', { schema }, async () => ({ a: 'é', secret: 1 }))
  app.get('/empty', async (_request, reply) => reply.code(204).jsonify({ a: 1 }))
  const url = await listen(app)

  const head = await fetch(url, { method: 'HEAD' })
  t.equal(head.headers.get('content-length'), String(Buffer.byteLength('{"a":"é"}\n')), 'HEAD: length')
  t.equal(await head.text(), '', 'HEAD: body')

  const empty = await fetch(`${url}/empty`)
  t.equal(empty.status, 204)
  t.equal(empty.headers.get('content-type'), null, '204: type')
  t.equal(await empty.text(), '', '204: body')
})

t.test('HTTP/2: bodies, forceJson, split cookies and save()', async (t) => {
  const app = await sessionApp(t, {}, { http2: true })
  app.post('/', { config: { forceJson: true } }, async ({ body, session }) => {
    session.count += body
    session.save()
    return new Set([session.count, 'x'.repeat(100_000)])
  })

  const client = connect(await listen(app))
  const cookie = ['other=1', `session=${app.sessionInterface.encode({ count: 1 })}`]
  const stream = client.request({ ':method': 'POST', 'content-type': 'text/plain', cookie }).end('2')
  const [headers] = await once(stream, 'response')
  t.equal(JSON.parse(await text(stream))[0], 3)

  const values = headers['set-cookie'].map((line) => /=([^;]*)/.exec(line)[1])
  t.strictSame(values.map((value) => app.sessionInterface.decode(value)), [{ count: 3 }])
  client.close()
})
