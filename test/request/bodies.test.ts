import { Readable } from 'node:stream'
import { brotliCompressSync, deflateSync, gzipSync } from 'node:zlib'
import compress from '@fastify/compress'
import Fastify, { errorCodes } from 'fastify'
import { parse, stringify } from 'lossless-json'
import t from 'tap'
import jsonProvider, { DefaultJSONProvider } from '../../lib/index.js'
import { buildApp, NativeProvider, post } from '../helpers/app.js'
import { everyEncoding } from '../helpers/encodings.js'

const echo = async (request, reply) => reply.jsonify(request.body)

async function echoApp (t, options?, serverOptions?) {
  return (await buildApp(t, options, serverOptions)).post('/', echo)
}

class Marking extends DefaultJSONProvider {
  loads (input) { return ['ours', super.loads(input)] }
}

/** It assigns `__proto__`, and so leaves no key to find. */
class Assigning extends NativeProvider {
  dumps (value) { return stringify(value) }
  loads (input) { return parse(input) }
}

t.test('JSON types in any letter case go through loads', async (t) => {
  const app = await echoApp(t, { provider: Marking })
  for (const type of ['application/json', 'APPLICATION/Json ; Charset="UTF-8"', 'application/vnd.api+JSON; v=2', 'application/json;charset=""']) {
    t.strictSame((await post(app, '1', type)).json(), ['ours', 1], type)
  }
  for (const type of ['application/jsonp', 'application/json-seq', 'text/json']) t.equal((await post(app, '1', type)).statusCode, 415, type)
})

t.test('bodies as people send them give the same value, with any provider', async (t) => {
  const text = '{\r\n  "café": "5 €"\r\n}\r\n'
  const legacy = (euro) => Buffer.from(text.replace('€', euro), 'latin1')
  const bodies = [
    ...everyEncoding(text).flatMap(([name, bytes]) => [[undefined, bytes], [name.split(' ')[0], bytes]]),
    ['windows-1252', legacy('\x80')], ['ISO-8859-1', legacy('\x80')], ['latin-1', legacy('\x80')], ['"iso-8859-15"', legacy('\xa4')],
    ...['us-ascii', 'utf8mb4', 'UTF_8', "'utf-8'"].map((charset) => [charset, Buffer.from(text)]),
    ['iso-8859-1', Buffer.from(`\ufeff${text}`)], ['utf-8; note="; charset=koi8-r"', Buffer.from(text)]
  ]
  for (const provider of [DefaultJSONProvider, NativeProvider]) {
    const app = await echoApp(t, { provider })
    for (const [charset, bytes] of bodies) {
      t.strictSame((await post(app, bytes, charset && `application/json; charset=${charset}`)).json(), { café: '5 €' }, `${provider.name}, ${charset}`)
    }
  }
})

t.test('Unicode is read as Unicode, whatever charset is declared', async (t) => {
  const app = await echoApp(t)
  const charsets = ['ISO-8859-1', 'windows-1252', 'shift_jis', 'iso-2022-jp', 'binary', 'utf-7', 'utf-16', 'ucs-2']
  for (const word of ['Zoë €', 'plain']) {
    for (const [encoding, bytes] of everyEncoding(`["${word}"]`)) {
      for (const charset of charsets) {
        const response = await post(app, bytes, `application/json; charset=${charset}`)
        t.strictSame(response.json(), [word], `${word} in ${encoding}, declared as ${charset}`)
      }
    }
  }
})

t.test('a legacy charset counts where the bytes are not JSON in UTF-8', async (t) => {
  const app = await echoApp(t)
  const bodies = { shift_jis: '2293fa967b22', 'euc-jp': '22c6fccbdc22', 'iso-2022-jp': '221b2442467c4b5c1b284222' }
  for (const [charset, hex] of Object.entries(bodies)) {
    const response = await post(app, Buffer.from(hex, 'hex'), `application/json; charset=${charset}`)
    t.equal(response.json(), '日本', charset)
  }
})

t.test('a bad body is a 400 that names the cause and quotes nothing', async (t) => {
  const faults = [
    ['{"secret":\n secret}', undefined, 'expected a value at line 2, column 2'],
    ['["secret",]', undefined, 'trailing comma'],
    ['/* secret */ 1', undefined, 'comments'],
    [' ', undefined, 'empty'],
    [Buffer.from('"secret é"', 'latin1'), undefined, 'invalid UTF-8'],
    [Buffer.from([0x22, 0x81]), 'application/json; charset=shift_jis', 'invalid shift_jis'],
    [Buffer.from('"é"', 'latin1'), 'application/json; charset=secret', 'charset is not supported'],
    ['['.repeat(500_000), undefined, 'too deep']
  ]
  for (const provider of [DefaultJSONProvider, NativeProvider]) {
    const app = await echoApp(t, { provider })
    for (const [body, type, message] of faults) {
      const response = await post(app, body, type)
      t.match(response.json(), { statusCode: 400, code: 'FST_ERR_CTP_INVALID_JSON_BODY', message })
      t.notMatch(response.body, 'secret')
    }
    t.match((await post(app, '')).json(), { statusCode: 400, code: 'FST_ERR_CTP_EMPTY_JSON_BODY' })
    t.equal((await post(app, '1')).json(), 1, 'the next request works')
  }
})

t.test("the error is an instance of Fastify's own", async (t) => {
  const app = (await buildApp(t)).setErrorHandler(async (error) => [error instanceof errorCodes.FST_ERR_CTP_EMPTY_JSON_BODY]).post('/', echo)
  t.strictSame((await post(app, '')).json(), [true])
})

t.test('a provider may refuse well-formed JSON, with a status of its own or none', async (t) => {
  class Picky extends NativeProvider {
    loads (input) { throw Object.assign(new Error(`secret ${input}`), JSON.parse(input)) }
  }
  const app = await echoApp(t, { provider: Picky })
  t.match((await post(app, '{}')).json(), { statusCode: 400, message: /^The body is well-formed JSON, but the provider refused it$/ })
  t.equal((await post(app, '{"statusCode":422}')).statusCode, 422)
})

t.test('bodyLimit holds, for the server and for a route', async (t) => {
  const app = (await echoApp(t, {}, { bodyLimit: 4 })).post('/small', { bodyLimit: 2, config: { forceJson: true } }, echo)
  const responses = [await post(app, '1234'), await post(app, '12345'), await post(app, '123', 'a/b', '/small')]
  t.strictSame(responses.map(({ statusCode }) => statusCode), [200, 413, 413])
})

t.test('the poisoning options hold with every provider', async (t) => {
  const bodies = ['[{"__proto__":{"a":1}}]', '[{"\\u005f_proto__" :{"a":1}}]', '[{"constructor":{"prototype":1}}]', '[{"constructor":{"prototyp\\u0065":1}}]']
  const harmless = '{"a":"__proto__","constructor":{"name":"prototype"}}'
  for (const provider of [DefaultJSONProvider, NativeProvider, Assigning]) {
    const appThat = (action) => echoApp(t, { provider }, { onProtoPoisoning: action, onConstructorPoisoning: action })
    const [refusing, removing, ignoring] = [await appThat('error'), await appThat('remove'), await appThat('ignore')]
    removing.addHook('preHandler', async ({ body }) => { t.equal(body[0].a, undefined) })
    for (const body of bodies) {
      t.match((await post(refusing, body)).json(), { statusCode: 400, code: 'FST_ERR_CTP_INVALID_JSON_BODY', message: 'forbidden' })
      t.strictSame((await post(removing, body)).json(), [{}])
    }
    t.equal((await post(ignoring, bodies[2])).body.trim(), bodies[2])
    t.equal((await post(refusing, harmless)).body.trim(), harmless)
    t.match((await post(refusing, `${'['.repeat(600)}"__proto__"`)).json(), { message: 'too deep' })
  }
  const exact = await echoApp(t, { provider: Assigning }, { onProtoPoisoning: 'remove' })
  t.equal((await post(exact, '{"__proto__":{},"n":[9007199254740993,1.0]}')).body, '{"n":[9007199254740993,1.0]}')
})

t.test('they hold for a provider that reads more than JSON, even one that makes cycles', async (t) => {
  class Lenient extends NativeProvider {
    loads (input) {
      const value = JSON.parse(input.replaceAll("'", '"'))
      return Object.assign(value, { self: value, bytes: Buffer.alloc(1) })
    }
  }
  const app = (await buildApp(t, { provider: Lenient })).post('/', async () => 'read')
  t.equal((await post(app, "{'a': 1}")).body, 'read')
  t.equal((await post(app, "{'__proto__': 1}")).statusCode, 400)
})

t.test("an app's own parser wins, added before or after", async (t) => {
  for (const isBefore of [true, false]) {
    const app = Fastify()
    t.teardown(() => app.close())
    const addParsers = () => {
      app.addContentTypeParser('application/json', { parseAs: 'buffer' }, async (_request, body) => body)
      app.addContentTypeParser(/^application\/json-patch/, { parseAs: 'buffer' }, async (_request, body) => body)
    }
    if (isBefore) addParsers()
    await app.register(jsonProvider)
    if (!isBefore) addParsers()
    app.post('/', async (request) => [Buffer.isBuffer(request.body), request.getJson()])
    for (const [type, isRaw] of [['application/json', true], ['application/json-patch+json', true], ['application/ld+json', true]]) {
      t.strictSame((await post(app, '1', type)).json(), [isRaw, 1], type)
    }
  }
})

t.test('JSON goes to the same parser as in stock Fastify, whatever else the app adds or removes', async (t) => {
  const raw = (app, type) => app.addContentTypeParser(type, { parseAs: 'buffer' }, async (_request, body) => body)
  const setUps = [
    [(app) => raw(app, /^application\/.*/), false],
    [(app) => raw(app, '*'), false],
    [(app) => { app.removeContentTypeParser('application/json'); raw(app, /^application\/json/) }, true],
    [(app) => { app.removeAllContentTypeParsers(); raw(app, '*') }, true]
  ]
  for (const [setUp, isRaw] of setUps) {
    for (const isBefore of [true, false]) {
      const app = Fastify()
      t.teardown(() => app.close())
      if (isBefore) setUp(app)
      await app.register(jsonProvider)
      if (!isBefore) setUp(app)
      t.equal((await post(app.post('/', async ({ body }) => [Buffer.isBuffer(body)]), '1')).json()[0], isRaw)
    }
  }
})

t.test("parseBody: false keeps Fastify's parser, in a child scope too", async (t) => {
  t.equal((await post(await echoApp(t, { provider: Marking, parseBody: false }), '1')).json(), 1)
  const app = await echoApp(t, { provider: Marking })
  app.register(async (scope) => {
    await scope.register(jsonProvider, { provider: Marking, parseBody: false })
    scope.post('/child', echo)
    scope.register(async (webhooks) => t.doesNotThrow(() => webhooks.addContentTypeParser('application/json', () => {})))
  })
  t.strictSame([(await post(app, '1')).json(), (await post(app, '1', undefined, '/child')).json()], [['ours', 1], 1])
})

t.test('a compressed body that nothing decoded is a 400 that names its encoding and the cure', async (t) => {
  const [app, decoding] = [await echoApp(t), (await (await buildApp(t)).register(compress)).post('/', echo)]
  const send = (server, encoding, payload) => server.inject({ method: 'POST', url: '/', payload, headers: { 'content-type': 'application/json', 'content-encoding': encoding } })
  for (const [encoding, pack] of [['gzip', gzipSync], ['deflate', deflateSync], ['br', brotliCompressSync]]) {
    for (const payload of [pack('[1]'), Readable.from([pack('[1]')])]) {
      t.match((await send(app, encoding, payload)).json(), { statusCode: 400, message: new RegExp(`Content-Encoding: ${encoding},.*@fastify/compress`) })
    }
    for (const payload of [pack('[1,]'), Readable.from([pack('[1,]')])]) t.match((await send(decoding, encoding, payload)).json().message, 'trailing comma')
  }
  t.match((await send(app, 'identity', '[1,]')).json().message, 'trailing comma')
  t.match((await send(app, '<b>', '\0')).json().message, 'Content-Encoding: ?b?,')
})

t.test('one byte-order mark is skipped, and a second is refused, as in stock Fastify', async (t) => {
  const app = await echoApp(t)
  t.equal((await post(app, '\ufeff{}')).statusCode, 200)
  t.match((await post(app, '\ufeff\ufeff{}')).json(), { statusCode: 400, message: 'second byte-order mark' })
})
