import { PassThrough, Readable } from 'node:stream'
import { setTimeout } from 'node:timers/promises'
import Fastify from 'fastify'
import t from 'tap'
import jsonProvider, { DefaultJSONProvider } from '../../lib/index.js'
import { dump, dumps, jsonify, load, loads, withApp } from '../../lib/json.js'
import { buildApp, listen, NativeProvider } from '../helpers/app.js'
import { jsonPost } from '../helpers/processes.js'

t.test('outside an app, keys are not sorted and jsonify throws', async (t) => {
  t.equal(dumps({ b: new Date(0), a: 1 }), '{"b": "Thu, 01 Jan 1970 00:00:00 GMT", "a": 1}')
  t.equal(loads('1', { parseInt: BigInt }), 1n)
  t.throws(() => jsonify(1), { code: 'FST_JSON_NO_CONTEXT' })
})

t.test("withApp uses that app's provider, across await", async (t) => {
  class Marking extends NativeProvider {
    loads (input) { return `read ${input}` }
  }
  const app = await buildApp(t, { provider: Marking })
  const target = new PassThrough()
  const results = await withApp(app, async () => {
    await dump([1, 2], target)
    t.throws(() => jsonify(1), { code: 'FST_JSON_NO_CONTEXT' })
    return [String(target.read()), loads('1'), await load(Readable.from(['2']))]
  })
  t.strictSame(results, ['[1,2]', 'read 1', 'read 2'])
  t.equal(dumps([1, 2]), '[1, 2]')
  t.throws(() => withApp(Fastify(), () => {}), { code: 'FST_JSON_NO_CONTEXT' })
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
  const requests = Array.from({ length: 40 }, (_, id) => [id, Object.keys(urls)[id % 4]])
  const answers = await Promise.all(requests.map(async ([id, name]) => (await fetch(urls[name], jsonPost(id))).json()))
  t.strictSame(answers, requests.map(([id, name]) => [id, `"${name}"`]))
})

t.test('withApp inside a request answers it with the other provider', async (t) => {
  const other = await buildApp(t, { sortKeys: false })
  const app = (await buildApp(t)).get('/', async () => withApp(other, () => jsonify({ b: 1, a: 2 })))
  t.equal((await app.inject('/')).body, '{"b":1,"a":2}\n')
})
