// Formats that `revive` or `send` covers need no line in `Fastify()`.
import t from 'tap'
import jsonProvider from '../../lib/index.js'
import { buildApp, post } from '../helpers/app.js'

const bodyWith = (format) => ({ type: 'object', properties: { value: { type: 'string', format } } })
const UNKNOWN_FORMAT = { code: 'FST_ERR_SCH_VALIDATION_BUILD', message: 'unknown format' }

async function start (t, format, options, { config, serverOptions }: any = {}) {
  const app = await buildApp(t, options, serverOptions)
  app.register(async (scope) => scope.post('/', { schema: { body: bodyWith(format) }, config }, async () => 'reached'))
  await app.ready()
  return async (value) => (await post(app, JSON.stringify({ value }))).statusCode
}

t.test('the validator knows them', async (t) => {
  t.equal(await (await start(t, 'decimal', { revive: true }))('1.5'), 200, 'a built-in one')
  t.equal(await (await start(t, 'decimal', { revive: true }))('x'), 400, 'which is still checked')
  t.equal(await (await start(t, 'money', { revive: { money: String } }))('1'), 200, "one of revive's")
  t.equal(await (await start(t, 'money', { send: { money: String } }))('1'), 200, "one of send's")
  t.equal(await (await start(t, 'decimal', {}, { config: { revive: true } }))('1'), 200, 'on a route that revives')
})

t.test('any other format still stops start-up', async (t) => {
  await t.rejects(start(t, 'decimel', { revive: true }), UNKNOWN_FORMAT, 'a misspelt one')
  await t.rejects(start(t, 'decimal', {}), UNKNOWN_FORMAT, 'without revive')
  await t.rejects(start(t, 'decimal', { revive: { decimal: false } }), UNKNOWN_FORMAT, 'one that is turned off')
  await t.rejects(start(t, 'money', { send: { money: undefined } }), UNKNOWN_FORMAT, 'one with no function')
})

t.test('a check that Ajv or the app has stays', async (t) => {
  const options = { revive: { money: String, email: String } }
  const checks = {
    "Ajv's own": ['email', {}],
    customOptions: ['money', { customOptions: { formats: { money: /@/ } } }],
    'a plugin': ['money', { plugins: [(ajv) => ajv.addFormat('money', /@/)] }],
    onCreate: ['money', { onCreate: (ajv) => ajv.addFormat('money', /@/) }]
  }
  for (const [name, [format, ajv]] of Object.entries(checks)) {
    const statusOf = await start(t, format, options, { serverOptions: { ajv } })
    t.strictSame([await statusOf('a@b.co'), await statusOf('a')], [200, 400], name)
  }
})

t.test('a scope with its own registration has its own formats', async (t) => {
  const startScope = async (format) => {
    const app = await buildApp(t, { send: { outer: String } })
    app.register(async (scope) => {
      await scope.register(jsonProvider, { send: { inner: String } })
      scope.post('/', { schema: { body: bodyWith(format) } }, async () => '')
    })
    await app.ready()
  }
  await t.resolves(startScope('inner'))
  await t.rejects(startScope('outer'), UNKNOWN_FORMAT)
})

t.test("the serializer knows them, and keeps the app's check", async (t) => {
  const warnings = []
  const logger = { log () {}, error () {}, warn: (message) => warnings.push(message) }
  const serializerOpts = { ajv: { logger, formats: { money: /^\d/ } } }
  const app = await buildApp(t, { revive: true, send: { money: (text) => `${text} EUR` } }, { serializerOpts })
  const anyOf = ['money', 'decimal'].map((format) => ({ type: 'string', format }))
  app.get('/', { schema: { response: { 200: { type: 'array', items: { anyOf } } } } }, async () => ['1', '-1'])
  t.strictSame((await app.inject('/')).json(), ['1 EUR', '-1'])
  t.strictSame(warnings, [])
})
