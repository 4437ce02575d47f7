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
const INVALID_BODY = { statusCode: 400, code: 'FST_ERR_CTP_INVALID_JSON_BODY' }

async function echoApp (t, options?, serverOptions?) {
  const app = await buildApp(t, options, serverOptions)
  return app.post('/', echo)
}

/** The parsed answer to a POST. */
async function answerTo (app, payload, type?, url?) {
  const response = await post(app, payload, type, url)
  return response.json()
}

/** An app that `setUp` has changed, before or after the plugin was registered. */
async function appWith (t, setUp, order) {
  const app = Fastify()
  t.teardown(() => app.close())
  if (order === 'before') setUp(app)
  await app.register(jsonProvider)
  if (order === 'after') setUp(app)
  return app
}

function addRawParser (app, type) {
  app.addContentTypeParser(type, { parseAs: 'buffer' }, async (_request, body) => body)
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
  const jsonTypes = [
    'application/json',
    'APPLICATION/Json ; Charset="UTF-8"',
    'application/vnd.api+JSON; v=2',
    'application/json;charset=""'
  ]
  for (const type of jsonTypes) t.strictSame(await answerTo(app, '1', type), ['ours', 1], type)

  for (const type of ['application/jsonp', 'application/json-seq', 'text/json']) {
    t.equal((await post(app, '1', type)).statusCode, 415, type)
  }
})

t.test('bodies as people send them give the same value, with any provider', async (t) => {
  const text = '{\r\n  "café": "5 €"\r\n}\r\n'
  const withEuroAs = (byte) => Buffer.from(text.replace('€', byte), 'latin1')
  const bodies = [
    { name: 'windows-1252', bytes: withEuroAs('\x80'), charsets: ['windows-1252', 'ISO-8859-1', 'latin-1'] },
    { name: 'ISO-8859-15', bytes: withEuroAs('\xa4'), charsets: ['"iso-8859-15"'] },
    { name: 'UTF-8', bytes: Buffer.from(text), charsets: ['us-ascii', 'utf8mb4', 'UTF_8', "'utf-8'"] },
    { name: 'UTF-8', bytes: Buffer.from(text), charsets: ['utf-8; note="; charset=koi8-r"'] },
    { name: 'UTF-8 with a mark', bytes: Buffer.from(`\ufeff${text}`), charsets: ['iso-8859-1'] },
    ...everyEncoding(text).map(([name, bytes]) => ({ name, bytes, charsets: [undefined, name.split(' ')[0]] }))
  ]
  for (const provider of [DefaultJSONProvider, NativeProvider]) {
    const app = await echoApp(t, { provider })
    for (const { name, bytes, charsets } of bodies) {
      for (const charset of charsets) {
        const type = charset === undefined ? 'application/json' : `application/json; charset=${charset}`
        t.strictSame(await answerTo(app, bytes, type), { café: '5 €' }, `${provider.name}: ${name} as ${type}`)
      }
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
      t.match(response.json(), { ...INVALID_BODY, message }, `${provider.name}: ${message}`)
      t.notMatch(response.body, 'secret', `${provider.name}: ${message}, with no quotation`)
    }

    const emptyBody = { statusCode: 400, code: 'FST_ERR_CTP_EMPTY_JSON_BODY' }
    t.match(await answerTo(app, ''), emptyBody, `${provider.name}: no body`)
    t.equal(await answerTo(app, '1'), 1, `${provider.name}: the next request works`)
  }
})

t.test("the error is an instance of Fastify's own", async (t) => {
  const app = await buildApp(t)
  app.setErrorHandler(async (error) => [error instanceof errorCodes.FST_ERR_CTP_EMPTY_JSON_BODY])
  app.post('/', echo)
  t.strictSame(await answerTo(app, ''), [true])
})

t.test('a provider may refuse well-formed JSON, with a status of its own or none', async (t) => {
  class Picky extends NativeProvider {
    loads (input) { throw Object.assign(new Error(`secret ${input}`), JSON.parse(input)) }
  }
  const app = await echoApp(t, { provider: Picky })
  const message = /^The body is well-formed JSON, but the provider refused it$/
  t.match(await answerTo(app, '{}'), { statusCode: 400, message }, 'with none')
  t.equal((await post(app, '{"statusCode":422}')).statusCode, 422, 'with its own')
})

t.test('bodyLimit holds, for the server and for a route', async (t) => {
  const app = await echoApp(t, {}, { bodyLimit: 4 })
  app.post('/small', { bodyLimit: 2, config: { forceJson: true } }, echo)
  t.equal((await post(app, '1234')).statusCode, 200, "at the server's limit")
  t.equal((await post(app, '12345')).statusCode, 413, "past the server's limit")
  t.equal((await post(app, '123', 'a/b', '/small')).statusCode, 413, "past the route's limit")
})

for (const provider of [DefaultJSONProvider, NativeProvider, Assigning]) {
  t.test(`the poisoning options hold with ${provider.name}`, async (t) => {
    const appThat = (action) => echoApp(t, { provider }, { onProtoPoisoning: action, onConstructorPoisoning: action })
    const refusing = await appThat('error')
    const removing = await appThat('remove')
    const ignoring = await appThat('ignore')
    removing.addHook('preHandler', async ({ body }) => {
      t.equal(body[0].a, undefined, 'nothing is inherited')
    })

    const bodies = {
      'a __proto__ key': '[{"__proto__":{"a":1}}]',
      'an escaped __proto__ key': '[{"\\u005f_proto__" :{"a":1}}]',
      'a prototype key': '[{"constructor":{"prototype":1}}]',
      'an escaped prototype key': '[{"constructor":{"prototyp\\u0065":1}}]'
    }
    for (const [name, body] of Object.entries(bodies)) {
      t.match(await answerTo(refusing, body), { ...INVALID_BODY, message: 'forbidden' }, `${name} is refused`)
      t.strictSame(await answerTo(removing, body), [{}], `${name} is removed`)
    }

    for (const [key, holding] of [['__proto__', '[{"KEY":{"a":1}}]'], ['prototype', '[{"constructor":{"KEY":1}}]']]) {
      for (const [index, letter] of [...key].entries()) {
        const escaped = `${key.slice(0, index)}\\u00${letter.charCodeAt(0).toString(16)}${key.slice(index + 1)}`
        t.match(await answerTo(refusing, holding.replace('KEY', escaped)), { message: 'forbidden' }, escaped)
      }
    }

    const ignored = bodies['a prototype key']
    t.equal((await post(ignoring, ignored)).body.trim(), ignored, 'a prototype key is ignored')

    const harmless = '{"a":"__proto__","constructor":{"name":"prototype"}}'
    t.equal((await post(refusing, harmless)).body.trim(), harmless, 'the same words pass as values')

    const deep = `${'['.repeat(600)}"__proto__"`
    t.match(await answerTo(refusing, deep), { message: 'too deep' }, 'the search keeps to the depth limit')
  })
}

t.test('removing a key changes no digit of the rest', async (t) => {
  const app = await echoApp(t, { provider: Assigning }, { onProtoPoisoning: 'remove' })
  const { body } = await post(app, '{"__proto__":{},"n":[9007199254740993,1.0]}')
  t.equal(body, '{"n":[9007199254740993,1.0]}')
})

t.test('the poisoning options hold for a provider that reads more than JSON, and makes cycles', async (t) => {
  class Lenient extends NativeProvider {
    loads (input) {
      const value = JSON.parse(input.replaceAll("'", '"'))
      return Object.assign(value, { self: value, bytes: Buffer.alloc(1) })
    }
  }
  const app = await buildApp(t, { provider: Lenient })
  app.post('/', async () => 'read')
  t.equal((await post(app, "{'a': 1}")).body, 'read', 'a harmless body is read')
  t.equal((await post(app, "{'__proto__': 1}")).statusCode, 400, 'a forbidden key is refused')
})

t.test("an app's own parser wins, added before or after", async (t) => {
  function addParsers (app) {
    addRawParser(app, 'application/json')
    addRawParser(app, /^application\/json-patch/)
  }
  for (const order of ['before', 'after']) {
    const app = await appWith(t, addParsers, order)
    app.post('/', async (request) => ({ isRaw: Buffer.isBuffer(request.body), json: request.getJson() }))
    for (const type of ['application/json', 'application/json-patch+json', 'application/ld+json']) {
      const { isRaw, json } = await answerTo(app, '1', type)
      t.equal(isRaw, true, `added ${order}, it gets ${type}`)
      t.equal(json, 1, `added ${order}, getJson still reads ${type}`)
    }
  }
})

t.test('JSON goes to the same parser as in stock Fastify, whatever else the app adds or removes', async (t) => {
  const cases = {
    'a pattern beside the JSON parser': {
      setUp: (app) => addRawParser(app, /^application\/.*/),
      isRaw: false
    },
    'a catch-all beside the JSON parser': {
      setUp: (app) => addRawParser(app, '*'),
      isRaw: false
    },
    'a pattern in place of the JSON parser': {
      setUp (app) {
        app.removeContentTypeParser('application/json')
        addRawParser(app, /^application\/json/)
      },
      isRaw: true
    },
    'a catch-all in place of all parsers': {
      setUp (app) {
        app.removeAllContentTypeParsers()
        addRawParser(app, '*')
      },
      isRaw: true
    }
  }
  for (const [name, { setUp, isRaw }] of Object.entries(cases)) {
    for (const order of ['before', 'after']) {
      const app = await appWith(t, setUp, order)
      app.post('/', async ({ body }) => ({ isRaw: Buffer.isBuffer(body) }))
      t.strictSame(await answerTo(app, '1'), { isRaw }, `${name}, ${order} the plugin`)
    }
  }
})

t.test("parseBody: false keeps Fastify's parser", async (t) => {
  const app = await echoApp(t, { provider: Marking, parseBody: false })
  t.equal(await answerTo(app, '1'), 1)
})

t.test("parseBody: false brings Fastify's parser back in a child scope", async (t) => {
  const app = await echoApp(t, { provider: Marking })
  app.register(async (scope) => {
    await scope.register(jsonProvider, { provider: Marking, parseBody: false })
    scope.post('/child', echo)
    scope.register(async (webhooks) => {
      t.doesNotThrow(() => webhooks.addContentTypeParser('application/json', () => {}), 'it can still be replaced')
    })
  })
  t.strictSame(await answerTo(app, '1'), ['ours', 1], 'the parent keeps ours')
  t.equal(await answerTo(app, '1', undefined, '/child'), 1, "the child has Fastify's")
})

t.test('a compressed body that nothing decoded is a 400 that names its encoding and the cure', async (t) => {
  const app = await echoApp(t)
  const decoding = await buildApp(t)
  await decoding.register(compress)
  decoding.post('/', echo)

  async function send (server, encoding, payload) {
    const headers = { 'content-type': 'application/json', 'content-encoding': encoding }
    const response = await server.inject({ method: 'POST', url: '/', payload, headers })
    return response.json()
  }

  const packers = { gzip: gzipSync, deflate: deflateSync, br: brotliCompressSync }
  const framings = { 'with a length': (bytes) => bytes, 'in chunks': (bytes) => Readable.from([bytes]) }
  for (const [encoding, pack] of Object.entries(packers)) {
    const message = new RegExp(`Content-Encoding: ${encoding},.*@fastify/compress`)
    for (const [framing, frame] of Object.entries(framings)) {
      const undecoded = await send(app, encoding, frame(pack('[1]')))
      t.match(undecoded, { statusCode: 400, message }, `${encoding} ${framing}`)

      const decoded = await send(decoding, encoding, frame(pack('[1,]')))
      t.match(decoded.message, 'trailing comma', `${encoding} ${framing}, once decoded, has its own fault`)
    }
  }

  t.match((await send(app, 'identity', '[1,]')).message, 'trailing comma', 'identity is no encoding')
  t.match((await send(app, '<b>', '\0')).message, 'Content-Encoding: ?b?,', 'the header is made safe')
})

t.test('byte-order marks are as in stock Fastify', async (t) => {
  const app = await echoApp(t)
  t.equal((await post(app, '\ufeff{}')).statusCode, 200, 'one is skipped')

  const refusal = { statusCode: 400, message: 'second byte-order mark' }
  t.match(await answerTo(app, '\ufeff\ufeff{}'), refusal, 'a second is refused')
})
