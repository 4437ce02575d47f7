// An app's hooks and error handlers, between a value and its body.
import Fastify from 'fastify'
import t from 'tap'
import jsonProvider from '../../lib/index.js'
import { buildApp } from '../helpers/app.js'
import { gate } from '../helpers/assert.js'

const VALUE = { b: 1n, a: new Set() }

t.test('preSerialization hooks run once, and onSend hooks get a string', async (t) => {
  const app = await buildApp(t)
  app.addHook('preSerialization', async ({ query }, _reply, payload) => 'text' in query ? 'text' : { data: payload })
  app.addHook('onSend', async (_request, _reply, payload) => `${typeof payload} ${payload}`)
  app.get('/returned', async () => [1n])
  app.get('/jsonify', async (_request, reply) => reply.jsonify([1n]))

  for (const url of ['/returned', '/jsonify']) {
    t.equal((await app.inject(url)).body, 'string {"data":[1]}\n', `${url}: the hook wraps the value`)
    t.equal((await app.inject(`${url}?text`)).body, 'string "text"\n', `${url}: the hook gives a string`)
  }
})

t.test('a string from an error handler is not encoded, after any number of failures', async (t) => {
  /** Each scope's own error handler, which fails too. */
  const scopes = {
    once: undefined,
    twice: async () => [/b/],
    'twice-jsonify': async (_error, _request, reply) => reply.jsonify([/b/])
  }

  const app = await buildApp(t)
  app.setErrorHandler((_error, _request, reply) => reply.type('text/html').send('<p>sorry</p>'))
  for (const [name, errorHandler] of Object.entries(scopes)) {
    app.register(async (scope) => {
      if (errorHandler !== undefined) scope.setErrorHandler(errorHandler)
      scope.get('/returned', async () => [/a/])
      scope.get('/jsonify', async (_request, reply) => reply.jsonify([/a/]))
      scope.get('/hook', { preSerialization: async () => { throw new Error() } }, async () => ({}))
    }, { prefix: `/${name}` })
  }

  for (const name of Object.keys(scopes)) {
    for (const path of ['returned', 'jsonify', 'hook']) {
      const url = `/${name}/${path}`
      t.equal((await app.inject(url)).body, '<p>sorry</p>', url)
    }
  }
})

const REFUSAL = '{"error":"no"}'

function refuse ({ query }, reply, _payload, done) {
  if (reply.statusCode !== 200) done()
  else if (query.lost) reply.callNotFound()
  else reply.code(403).send(REFUSAL)
}

const URLS_BY_HOOK = {
  preSerialization: ['/sent', '/jsonify', '/sent?lost=1', '/jsonify?lost=1'],
  // Fastify calls no not-found handler from an onSend hook.
  onSend: ['/sent', '/jsonify']
}

for (const [hook, urls] of Object.entries(URLS_BY_HOOK)) {
  for (const order of ['before', 'after']) {
    t.test(`a string that a hook sends in place of a value is not encoded: ${hook}, ${order} the plugin`, async (t) => {
      const app = Fastify()
      if (order === 'before') app.addHook(hook, refuse)
      await app.register(jsonProvider)
      if (order === 'after') app.addHook(hook, refuse)

      app.setNotFoundHandler((_request, reply) => reply.type('text/html').send(REFUSAL))
      app.get('/sent', (_request, reply) => { reply.send(VALUE) })
      app.get('/jsonify', (_request, reply) => { reply.jsonify(VALUE) })

      for (const url of urls) t.equal((await app.inject(url)).body, REFUSAL, url)
    })
  }
}

t.test('a value keeps its way to the provider though its handler does not return the reply', async (t) => {
  const sentAgain = gate()
  const serialized = gate()

  const app = await buildApp(t)
  app.addHook('preSerialization', async () => { await sentAgain })
  app.addHook('onSend', (_request, _reply, payload, done) => {
    // Fastify's second send, for the handler's undefined result.
    if (payload === undefined) return sentAgain.open()

    serialized.open(payload)
    done()
  })
  app.get('/', async (_request, reply) => { reply.send(VALUE) })

  t.equal((await app.inject('/')).statusCode, 200)
  t.equal(await serialized, '{"a":[],"b":1}\n')
})
