import { execFileSync } from 'node:child_process'
import t from 'tap'

const NAMES = ['DefaultJSONProvider', 'FastifyJSONProvider', 'JSONProvider', 'JSONTag', 'Markup', 'MemorySessionStore', 'RedisSessionStore', 'SecureCookieSessionInterface', 'TaggedJSONSerializer', 'Tuple', 'UUID', 'tuple']

/** In a process of its own, since the test runner's loader changes how modules load. */
function evaluate (expression) {
  const script = `Promise.resolve(${expression}).then((value) => console.log(JSON.stringify(value)))`
  return JSON.parse(execFileSync(process.execPath, ['-e', script], { encoding: 'utf8' }))
}

t.test('import and require give the same names and the same classes', async (t) => {
  t.strictSame(evaluate('import("fastify-json-provider").then(Object.keys)'), [...NAMES, 'default'].sort())
  t.strictSame(evaluate(`import("fastify-json-provider").then((esm) => {
    const cjs = require("fastify-json-provider")
    return [cjs === esm.default, Object.keys(esm).filter((name) => cjs[name] !== esm[name])]
  })`), [true, []])
  t.strictSame(evaluate('Object.keys(require("fastify-json-provider/json")).sort()'), ['dump', 'dumps', 'jsonify', 'load', 'loads', 'withApp'])
})

t.test('only a program that imports /json pays for AsyncLocalStorage, however late it does so', async (t) => {
  t.strictSame(evaluate(`(async () => {
    const { prototype } = require("node:async_hooks").AsyncLocalStorage
    const { run } = prototype
    let runs = 0
    prototype.run = function (...args) { runs++; return run.apply(this, args) }
    const app = require("fastify")()
    await app.register(require("fastify-json-provider"))
    app.get("/", async () => ({}))
    app.get("/late", async () => require("fastify-json-provider/json").dumps({ b: 1, a: 2 }))
    await app.inject("/")
    const before = runs
    require("fastify-json-provider/json")
    return [before, (await app.inject("/late")).body]
  })()`), [0, '{"a": 2, "b": 1}'])
})
