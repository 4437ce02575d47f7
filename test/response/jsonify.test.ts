import { runInNewContext } from 'node:vm'
import t from 'tap'
import { buildApp } from '../helpers/app.js'

const CALLS = {
  'no value': { values: [], text: 'null' },
  undefined: { values: [undefined], text: 'null' },
  false: { values: [false], text: 'false' },
  'several values': { values: [1, 'a'], text: '[1,"a"]' },
  'a string': { values: ['hi'], text: '"hi"' },
  'a Buffer': { values: [Buffer.from([255])], text: '"/w=="' },
  'an Error': { values: [new Error()], text: '{}' }
}

for (const [name, { values, text }] of Object.entries(CALLS)) {
  t.test(`jsonify encodes ${name}`, async (t) => {
    const app = await buildApp(t)
    app.get('/', (_request, reply) => { t.equal(reply.jsonify(...values), reply, 'it returns the reply') })

    const { body, headers } = await app.inject('/')
    t.equal(body, `${text}\n`)
    t.equal(headers['content-type'], 'application/json; charset=utf-8')
  })
}

const HOSTILE_JSON = '{"__proto__":{"a":"</script>\u2028"},"b":",\\"__proto__\\":"}'

async function jsonpApp (t) {
  const app = await buildApp(t, { ensureAscii: false })
  app.get('/', async ({ query }, reply) => reply.jsonp(JSON.parse(HOSTILE_JSON), query.callback))
  return app
}

t.test('jsonp sends a script whose argument stays data', async (t) => {
  const app = await jsonpApp(t)
  const { body, headers } = await app.inject('/?callback=$app.show_1')

  t.equal(headers['content-type'], 'text/javascript; charset=utf-8')
  t.equal(headers['x-content-type-options'], 'nosniff')
  t.notMatch(body, /[<\u2028]/)
  t.equal(runInNewContext(body, { $app: { show_1: JSON.stringify } }), HOSTILE_JSON)
})

t.test('jsonp with no callback sends JSON', async (t) => {
  const app = await jsonpApp(t)
  for (const url of ['/', '/?callback=']) t.equal((await app.inject(url)).body, `${HOSTILE_JSON}\n`, url)
})

t.test('jsonp refuses a callback that is no name', async (t) => {
  const app = await jsonpApp(t)

  for (const callback of ['alert(1)', 'a..b', 'a.', '1a', 'a\n', 'a[0]', ['a', 'b']]) {
    const response = await app.inject({ url: '/', query: { callback } })
    t.match(response.json(), { statusCode: 400, code: 'FST_JSON_INVALID_CALLBACK' }, JSON.stringify(callback))
  }
})

t.test("a JSON type that the handler sets picks that type's schema", async (t) => {
  const only = (key) => ({ schema: { type: 'object', properties: { [key]: { type: 'integer' } } } })
  const content = { 'application/json': only('full'), 'application/vnd.brief+json': only('brief') }
  const app = await buildApp(t)
  app.get('/', { schema: { response: { 200: { content } } } }, (_request, reply) => {
    return reply.type('application/vnd.brief+json').jsonify({ full: 1, brief: 2 })
  })

  t.equal((await app.inject('/')).body, '{"brief":2}\n')
})
