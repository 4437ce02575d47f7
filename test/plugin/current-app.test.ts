import { PassThrough, Readable } from 'node:stream'
import { setTimeout } from 'node:timers/promises'
import Fastify from 'fastify'
import t from 'tap'
import jsonProvider, { DefaultJSONProvider } from '../../lib/index.js'
import { dump, dumps, jsonify, load, loads, withApp } from '../../lib/json.js'
import { buildApp, listen, NativeProvider } from '../helpers/app.js'
import { jsonPost } from '../helpers/processes.js'

const NO_CONTEXT = { code: 'FST_JSON_NO_CONTEXT' }

t.test('outside an app', async (t) => {
  t.equal(dumps({ b: new Date(0), a: 1 }), '{"b": "Thu, 01 Jan 1970 00:00:00 GMT", "a": 1}', 'keys are not sorted')
  t.equal(loads('1', { parseInt: BigInt }), 1n, 'loads takes its options')
  t.throws(() => jsonify(1), NO_CONTEXT, 'jsonify throws')
})

t.test("withApp uses that app's provider, across await", async (t) => {
  class Marking extends NativeProvider {
    loads (input) { return `read ${input}` }
  }
  const app = await buildApp(t, { provider: Marking })
  const target = new PassThrough()
  const result = await withApp(app, async () => {
    await dump([1, 2], target)
    t.equal(String(target.read()), '[1,2]', 'dump')
    t.equal(loads('1'), 'read 1', 'loads')
    t.throws(() => jsonify(1), NO_CONTEXT, 'jsonify still needs a request')
    return load(Readable.from(['2']))
  })
  t.equal(result, 'read 2', 'load, whose result withApp gives')
  t.equal(dumps([1, 2]), '[1, 2]', 'afterwards there is no app')
})

t.test('withApp refuses an app without the plugin', async (t) => {
  t.throws(() => withApp(Fastify(), () => {}), NO_CONTEXT)
})

t.test('each request has its own scope, after body parsing and with many apps at once', async (t) => {
  const named = (name) => ({ provider: class extends DefaultJSONProvider { default () { return name } } })
  const handler = async ({ body }) => {
    await setTimeout(body % 5)
    return jsonify(body, dumps(new Set()))
  }
  const urls = {}
  for (const name of ['a', 'b']) {
    const app = (await buildApp(t, named(name))).post('/', handler)
    app.register(async (scope) => {
      await scope.register(jsonProvider, named(`${name} child`))
      scope.post('/child', handler)
    })
    urls[name] = await listen(app)
    urls[`${name} child`] = `${urls[name]}/child`
  }

  const names = Object.keys(urls)
  async function check (id) {
    const name = names[id % names.length]
    const response = await fetch(urls[name], jsonPost(id))
    t.strictSame(await response.json(), [id, `"${name}"`], `request ${id}, to ${name}`)
  }
  await Promise.all(Array.from({ length: 40 }, (_, id) => check(id)))
})

t.test('withApp inside a request answers it with the other provider', async (t) => {
  const other = await buildApp(t, { sortKeys: false })
  const app = (await buildApp(t)).get('/', async () => withApp(other, () => jsonify({ b: 1, a: 2 })))
  t.equal((await app.inject('/')).body, '{"b":1,"a":2}\n')
})
