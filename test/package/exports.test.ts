import { execFileSync } from 'node:child_process'
import t from 'tap'

const NAMES = [
  'DefaultJSONProvider',
  'FastifyJSONProvider',
  'JSONProvider',
  'JSONTag',
  'Markup',
  'MemorySessionStore',
  'RedisSessionStore',
  'SecureCookieSessionInterface',
  'TaggedJSONSerializer',
  'Tuple',
  'UUID',
  'tuple'
]

/** In a process of its own, since the tests load the source and not the bundle. */
function evaluate (expression, flags = []) {
  const script = `Promise.resolve(${expression}).then((value) => console.log(JSON.stringify(value)))`
  return JSON.parse(execFileSync(process.execPath, [...flags, '-e', script], { encoding: 'utf8' }))
}

t.test('import and require give the same names and the same classes', async (t) => {
  t.strictSame(evaluate('import("fastify-json-provider").then(Object.keys)'), [...NAMES, 'default'].sort())

  const { isSamePlugin, differing } = evaluate(`import("fastify-json-provider").then((esm) => {
    const cjs = require("fastify-json-provider")
    const differing = Object.keys(esm).filter((name) => cjs[name] !== esm[name])
    return { isSamePlugin: cjs === esm.default, differing }
  })`)
  t.equal(isSamePlugin, true, 'require gives the default export')
  t.strictSame(differing, [], 'each name is the same object')
})

t.test('the bundle keeps the names of classes, and of functions in a stack trace', async (t) => {
  const names = evaluate(`${JSON.stringify(NAMES)}.map((name) => require("fastify-json-provider")[name].name)`)
  t.strictSame(names, NAMES)

  const stack = evaluate(`Promise.resolve().then(() => {
    new (require("fastify-json-provider").DefaultJSONProvider)().dumps(Promise.resolve())
  }).catch((error) => error.stack)`)
  t.match(stack, 'at notSerializable')
})

t.test("loading the package does not slow the program's string methods", async (t) => {
  const expression = 'import("fastify-json-provider").then(() => %HasFastProperties(String.prototype))'
  t.equal(evaluate(expression, ['--allow-natives-syntax']), true)
})

t.test('/json has its six functions', async (t) => {
  const names = evaluate('Object.keys(require("fastify-json-provider/json"))')
  t.strictSame(names.sort(), ['dump', 'dumps', 'jsonify', 'load', 'loads', 'withApp'])
})

t.test('only a program that imports /json pays for AsyncLocalStorage, however late it does so', async (t) => {
  const { runsBefore, lateBody } = evaluate(`(async () => {
    const { prototype } = require("node:async_hooks").AsyncLocalStorage
    const { run } = prototype
    let runs = 0
    prototype.run = function (...args) {
      runs++
      return run.apply(this, args)
    }

    const app = require("fastify")()
    await app.register(require("fastify-json-provider"))
    app.get("/", async () => ({}))
    app.get("/late", async () => require("fastify-json-provider/json").dumps({ b: 1, a: 2 }))

    await app.inject("/")
    const runsBefore = runs
    require("fastify-json-provider/json")
    return { runsBefore, lateBody: (await app.inject("/late")).body }
  })()`)

  t.equal(runsBefore, 0, 'nothing is tracked before the import')
  t.equal(lateBody, '{"a": 2, "b": 1}', "after it, dumps finds the app's provider")
})

for (const load of ['import', 'require']) {
  t.test(`an app that loads the plugin with ${load} is given the Big that ${load} gives`, async (t) => {
    const isOwnClass = evaluate(`(async () => {
      const Big = (await ${load}("big.js")).default
      const app = require("fastify")({ ajv: { customOptions: { formats: { decimal: true } } } })
      await app.register(${load}("fastify-json-provider"), { revive: true })
      const querystring = { type: "object", properties: { price: { type: "string", format: "decimal" } } }
      app.get("/", { schema: { querystring } }, async ({ query }) => [query.price.constructor === Big])
      return (await app.inject("/?price=1")).json()[0]
    })()`)
    t.equal(isOwnClass, true)
  })
}
