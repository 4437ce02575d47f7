import { validatorCompiler } from 'fastify-type-provider-zod'
import t from 'tap'
import { z } from 'zod'
import { DefaultJSONProvider } from '../../lib/index.js'
import { buildApp, post } from '../helpers/app.js'
import { identical } from '../helpers/assert.js'

const ID = 1234567890123456789n
const HUGE = 10n ** 30n + 1n
const providerThat = (largeIntegers) => Object.assign(new DefaultJSONProvider(), { largeIntegers })

t.test('loads rounds, keeps or refuses an integer outside the safe range', async (t) => {
  const safe = '[9007199254740991,-9007199254740991,1e30,12345678901234567890.0,"12345678901234567890",-0]'
  for (const mode of ['round', 'bigint', 'refuse']) identical(t, providerThat(mode).loads(safe), JSON.parse(safe))
  identical(t, providerThat('round').loads(`${ID}`), Number(ID))
  identical(t, providerThat('bigint').loads(`{"a":[1,9007199254740992,-${ID}]}`), { a: [1, 2n ** 53n, -ID] })
  t.throws(() => providerThat('refuse').loads(`{\n "id": ${ID}}`), { code: 'FST_JSON_INVALID', message: /as a string at line 2, column 8/ })
  identical(t, providerThat('refuse').loads(`${ID}`, { parseInt: String }), `${ID}`)
  identical(t, providerThat('bigint').loads(`[${ID},1.5]`, { parseFloat: String }), [ID, '1.5'])
  t.throws(() => providerThat('big').loads('1'), { code: 'FST_JSON_INVALID_OPTION', message: 'largeIntegers' })
  t.throws(() => providerThat('bigint').loads(`${'['.repeat(513)}${']'.repeat(513)}`), { code: 'FST_JSON_TOO_DEEP' })
})

t.test('more than 4,300 digits are refused', async (t) => {
  identical(t, providerThat('bigint').loads(`-${'9'.repeat(4300)}`), 1n - 10n ** 4300n)
  for (const length of [4301, 1_000_000]) t.throws(() => providerThat('bigint').loads('9'.repeat(length)), { code: 'FST_JSON_INVALID', message: '4300 digits' })
})

t.test('a refusal is a 400 that says where', async (t) => {
  const app = (await buildApp(t, { largeIntegers: 'refuse' })).post('/', async () => 'read')
  t.match((await post(app, `[${ID}]`)).json(), { statusCode: 400, message: 'line 1, column 2' })
})

t.test('a JSON Schema body still validates', async (t) => {
  const [INTEGER, STRING] = [{ type: 'integer' }, { type: 'string' }]
  const cases = [
    [INTEGER, ID, ID], [{ type: 'number' }, 10n ** 400n, 10n ** 400n], [{ ...INTEGER, format: 'int64' }, -ID, -ID], [INTEGER, '"7"', 7], [{}, `[{"a":${ID}}]`, [{ a: ID }]],
    [{ ...INTEGER, minimum: 1 }, -ID, 400], [{ ...INTEGER, maximum: Number.MAX_SAFE_INTEGER }, 2n ** 53n, 400], [{ ...INTEGER, format: 'int32' }, ID, 400],
    [{ enum: [2 ** 60] }, 2n ** 60n, 2n ** 60n], [{ enum: [1] }, ID, 400], [{ type: 'boolean' }, ID, 400],
    [STRING, ID, `${ID}`], [{ ...STRING, pattern: '^\\d+1$' }, HUGE, `${HUGE}`], [{ ...STRING, maxLength: 10 }, HUGE, 400],
    [{ type: 'array', items: STRING }, ID, [`${ID}`]], [{ type: 'array', items: INTEGER }, ID, [ID]], [INTEGER, `[${ID}]`, ID],
    [{ oneOf: [INTEGER, { ...STRING, format: 'uuid' }] }, ID, `${ID}`], [{ anyOf: [{ ...INTEGER, maximum: 9 }, { ...STRING, maxLength: 8 }] }, HUGE, 400], [STRING, 2n ** 53n, `${2n ** 53n}`],
    [{ anyOf: [{ ...STRING, maxLength: 1 }, INTEGER] }, ID, ID], [{ type: 'object', additionalProperties: false }, `{"a":${ID},"b":{"c":${ID}}}`, {}]
  ]
  const app = await buildApp(t, { largeIntegers: 'bigint' })
  let received
  const handler = async ({ body }) => { received = body; return '' }
  cases.forEach(([id], index) => app.post(`/${index}`, { schema: { body: { type: 'object', properties: { id } } } }, handler))
  app.post('/bare', { schema: { body: INTEGER } }, handler)
  app.post('/content', { schema: { body: { content: { 'application/json': { schema: { type: 'array', items: INTEGER } } } } } }, handler)
  app.post('/async', { schema: { body: { $async: true, type: 'array', items: { ...INTEGER, minimum: 0 } } } }, handler)
  app.post('/attached', { attachValidation: true, schema: { body: { type: 'array', maxItems: 0 } } }, handler)
  app.post('/none', handler)
  app.post('/frozen', { schema: { body: { type: 'array' } }, preValidation: async ({ body }) => { Object.freeze(body) } }, handler)
  const bodyAt = async (url, text, type?) => { const { statusCode } = await post(app, text, type, url); return statusCode === 200 ? received : statusCode }
  for (const [index, [schema, text, expected]] of cases.entries()) identical(t, await bodyAt(`/${index}`, `{"id":${text}}`), expected === 400 ? 400 : { id: expected }, JSON.stringify(schema))
  identical(t, await bodyAt('/bare', `${ID}`), ID)
  for (const url of ['/content', '/async', '/attached', '/none', '/frozen']) {
    for (const type of ['application/json', 'application/ld+json']) identical(t, await bodyAt(url, `[${ID}]`, type), [ID], url)
  }
  t.equal(await bodyAt('/async', `[-${ID}]`), 400)
  t.match((await post(app, `{"id":-${ID}}`, undefined, '/5')).json().message, 'body/id must be >= 1')
})

t.test('the rules for a string see the exact digits, however many there are', async (t) => {
  const app = await buildApp(t, { largeIntegers: 'bigint' })
  const items = { type: 'string', maxLength: 40, pattern: '^\\d+$' }
  for (const [url, more] of [['/sync', {}], ['/async', { $async: true }]]) app.post(url, { schema: { body: { ...more, type: 'array', items } } }, async ({ body }) => new Set(body))
  for (const url of ['/sync', '/async']) {
    const send = async (count, last = HUGE) => (await post(app, `[${Array(count).fill(HUGE)},${last}]`, undefined, url)).json()
    t.strictSame(await send(100), [`${HUGE}`])
    t.match(await send(100, 10n ** 50n), { statusCode: 400 })
    t.match(await send(20_000), { statusCode: 400, message: 'too many large integers' })
  }
})

t.test('the rules hold whoever parses the body, and whatever a hook does to it', async (t) => {
  const app = await buildApp(t, { largeIntegers: 'bigint' }, { ajv: { customOptions: { strict: false } } })
  const hook = (change) => (scope) => scope.addHook('preValidation', async (request) => { change(request.body, request) })
  const setUps = {
    ownParser: (scope) => scope.addContentTypeParser('application/json', { parseAs: 'string' }, async (_request, text) => scope.json.loads(text)),
    lateParser: (scope) => hook((_body, request) => { request.body = request.getJson() })(scope.addContentTypeParser('application/json', { parseAs: 'buffer' }, async (_request, bytes) => bytes)),
    frozen: hook((body) => [body, body.ids].forEach(Object.freeze)),
    cycle: hook((body) => Object.assign(body, { self: body, again: body })),
    foreign: hook((body) => Object.assign(body, { bytes: Buffer.alloc(1), user: Object.freeze(new (class { id = 1n })()) })),
    none () {}
  }
  app.addContentTypeParser('text/json', { parseAs: 'string' }, async (_request, text) => app.json.loads(text))
  const body = { properties: { ids: { items: { maximum: 2e18 } }, id: { type: 'integer' } } }
  const handler = async ({ body }) => `${typeof body.id} ${body.ids} ${Object.isFrozen(body.ids)}`
  for (const [name, setUp] of Object.entries(setUps)) app.register(async (scope) => { setUp(scope); scope.post(`/${name}`, { schema: { body } }, handler) })
  app.post('/default', { schema: { body: { required: ['ids'], properties: { ids: { default: [] } } } }, preValidation: async ({ body }) => { Object.freeze(body) } }, handler)
  for (const name of Object.keys(setUps)) {
    const send = (id, ids, more = '0') => post(app, `{"id":${id},"ids":[${ids}],"more":${more}}`, undefined, `/${name}`)
    t.equal((await send(ID, [1, ID])).body, `bigint 1,${ID} ${name === 'frozen'}`, name)
    t.equal((await send(1, [1])).body, `number 1 ${name === 'frozen'}`, name)
    t.equal((await send(1, [HUGE])).statusCode, 400, name)
    t.equal((await send(1, ['3e18'])).statusCode, 400, name)
    t.equal((await send(1, [1], '['.repeat(500) + ']'.repeat(500))).statusCode, 200, name)
  }
  t.equal((await post(app, `{"ids":[${HUGE}]}`, 'text/json', '/none')).statusCode, 400)
  t.equal((await post(app, `{"id":${ID}}`, undefined, '/default')).statusCode, 400, 'Ajv cannot add a default to a frozen body')
})

t.test('another validator sees the bigint', async (t) => {
  const app = (await buildApp(t, { largeIntegers: 'bigint' })).setValidatorCompiler(validatorCompiler)
  app.post('/', { schema: { body: z.object({ id: z.bigint() }) } }, async ({ body }) => body)
  t.equal((await post(app, `{"id":${ID}}`)).body, `{"id":${ID}}\n`)
})
