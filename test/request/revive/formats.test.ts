import Big from 'big.js'
import t from 'tap'
import { FastifyJSONProvider, UUID } from '../../../lib/index.js'
import bigClasses from '../../../lib/values/big-classes.cjs'
import { buildApp, NEEDS_NEW_FASTIFY, post, respond } from '../../helpers/app.js'
import { identical } from '../../helpers/assert.js'
import { fieldReceiver, receiver } from '../../helpers/received.js'
import { moveTo } from '../../helpers/zones.js'

bigClasses.setImportedBig(Big)

const text = (format) => ({ type: 'string', format })
const UNCHECKED = { serverOptions: { ajv: { customOptions: { validateFormats: false } } } }
const REFUSED = 400

/** `cases` has, for each JSON text, what the handler gets. */
function revives (name, schema, cases, settings?) {
  t.test(name, async (t) => {
    const receive = await fieldReceiver(t, schema, settings)
    for (const [json, expected] of Object.entries(cases)) identical(t, await receive(json), expected, json.slice(0, 60))
  })
}

const refusing = (...texts) => Object.fromEntries(texts.map((each) => [JSON.stringify(each), REFUSED]))

revives('date-time, in every spelling that Ajv accepts', text('date-time'), {
  '"2026-03-11T06:30:45Z"': new Date('2026-03-11T06:30:45Z'),
  '"2026-03-11t06:30:45z"': new Date('2026-03-11T06:30:45Z'),
  '"2026-03-11 06:30:45.5Z"': new Date('2026-03-11T06:30:45.500Z'),
  '"2026-03-11\\u00a006:30:45.678999Z"': new Date('2026-03-11T06:30:45.678Z'),
  '"2026-03-11T06:30:45+09"': new Date('2026-03-10T21:30:45Z'),
  '"2026-03-11T06:30:45.12+0545"': new Date('2026-03-11T00:45:45.120Z'),
  '"2026-03-11T06:30:45-03:30"': new Date('2026-03-11T10:00:45Z'),
  '"2016-12-31T23:59:60Z"': new Date('2017-01-01T00:00:00Z'),
  '"2017-01-01T08:59:60.5+09:00"': new Date('2017-01-01T00:00:00.500Z'),
  '"0000-02-29T00:00:00Z"': new Date('0000-02-29T00:00:00Z'),
  '"0050-01-01T00:00:00Z"': new Date('0050-01-01T00:00:00Z'),
  '"9999-12-31T23:59:59.999-23:59"': new Date('9999-12-31T23:59:59.999-23:59')
})

revives('date-time, where Ajv checks no formats', text('date-time'), refusing(
  'soon', '2026-03-11', '2026-03-11T06:30:45', '2026-02-29T00:00:00Z', '1900-02-29T00:00:00Z', '2026-13-01T00:00:00Z',
  '2026-01-00T00:00:00Z', '2026-03-11T24:00:00Z', '2026-03-11T06:60:00Z', '2026-03-11T06:30:60Z',
  '2026-03-11T23:59:61Z', '2026-03-11T06:30:45+24:00', '2026-03-11T06:30:45+01:60'
), UNCHECKED)

revives('date, where Ajv checks no formats', text('date'), refusing('11.03.2026', '2026-02-30'), UNCHECKED)

for (const zone of ['UTC', 'America/Los_Angeles', 'Pacific/Kiritimati', 'America/Sao_Paulo']) {
  t.test(`a date is local midnight, and goes out as the same day: ${zone}`, async (t) => {
    moveTo(t, zone)
    const receive = await fieldReceiver(t, text('date'))
    identical(t, await receive('"2026-03-11"'), new Date(2026, 2, 11))
    // São Paulo had no midnight on 4 November 2018.
    for (const day of ['2018-11-04', '2024-02-29', '0004-02-29', '0099-12-31', '9999-12-31']) {
      t.equal((await respond(t, await receive(`"${day}"`), text('date'))).json(), day)
    }
  })
}

t.test("a day that the server's zone has skipped is refused, not moved", async (t) => {
  moveTo(t, 'Pacific/Apia')
  const receive = await fieldReceiver(t, text('date'))
  t.equal(await receive('"2011-12-30"'), REFUSED)
})

for (const type of ['integer', 'string']) {
  revives(`int64 under ${type}`, { type, format: 'int64' }, {
    0: 0n,
    7: 7n,
    '"-7"': -7n,
    '"007"': 7n,
    '9007199254740993': 2n ** 53n + 1n,
    '"9007199254740993"': 2n ** 53n + 1n,
    '9223372036854775807': 2n ** 63n - 1n,
    '"-9223372036854775808"': -(2n ** 63n),
    '9223372036854775808': REFUSED,
    '"-9223372036854775809"': REFUSED,
    '9007199254740993.0': REFUSED,
    '1e18': REFUSED,
    1.5: REFUSED,
    '"seven"': REFUSED,
    '""': REFUSED
  })

  const parseWithJson = (app) => {
    app.addContentTypeParser('application/json', { parseAs: 'string' }, async (_request, body) => JSON.parse(body))
  }
  const rounded = { 7: 7n, '9007199254740993': REFUSED, '1000000000000000000000': REFUSED }
  revives(`int64 under ${type}, rounded by the app's parser`, { type, format: 'int64' }, rounded, {
    setUp: parseWithJson
  })
  revives(`int64 under ${type}, with largeIntegers: 'round'`, { type, format: 'int64' }, rounded, {
    options: { revive: true, largeIntegers: 'round' }
  })
}

revives('a rounded number that Ajv takes out of a list', text('int64'), { '[9007199254740993.0]': REFUSED })

t.test('a rounded number is refused as the whole body', NEEDS_NEW_FASTIFY, async (t) => {
  const sendBare = await receiver(t, { schema: { body: text('int64') } })
  t.equal((await sendBare('9007199254740993.0')).error.statusCode, REFUSED)
})

t.test('a rounded number passes in a field that is not revived', async (t) => {
  const receive = await fieldReceiver(t, { items: [text('int64'), { type: 'string' }] })
  identical(t, await receive('[1,1e20]'), [1n, '100000000000000000000'])
})

revives('a quoted int64 that Ajv has rounded', { type: 'integer', format: 'int64' }, {
  '"9007199254740993"': REFUSED
}, { options: { revive: true, largeIntegers: 'round' } })

revives('decimal', text('decimal'), {
  '"19.99"': new Big('19.99'),
  19.99: new Big('19.99'),
  '"+.5"': new Big('0.5'),
  '"-0.10000000000000000001"': new Big('-0.10000000000000000001'),
  '"1e1000"': new Big('1e1000'),
  '"1E-1000"': new Big('1e-1000'),
  [`"${'9'.repeat(1000)}"`]: new Big('9'.repeat(1000)),
  '12345678901234567891': new Big('12345678901234567891'),
  '12345678901234567.89': REFUSED,
  ...refusing('1e1001', '1e-1001', `0.${'1'.repeat(1001)}`, `1e${'9'.repeat(400)}`, '1,5', 'NaN', '0x10', ' 1', '')
})

revives('byte', text('byte'), {
  '"/wA="': Buffer.from([255, 0]),
  '""': Buffer.alloc(0),
  '"AAAA\\r\\n/w=="': Buffer.from([0, 0, 0, 255]),
  ...refusing('not base64!\n', 'AAA\n', '====\nAAAA')
})

revives('a format under another type than its own is not touched', { type: 'number', format: 'decimal' }, { 1.5: 1.5 })
revives('nor is int64 under number', { type: 'number', format: 'int64' }, { 7: 7 })
revives('nor is an unknown format', text('email'), { '"a@b.co"': 'a@b.co' })
revives('nor is text with no format', { type: 'string' }, { '"2026-03-11T06:30:45Z"': '2026-03-11T06:30:45Z' })
revives('nor is null', { ...text('date'), nullable: true }, { null: null })
revives('a format needs no type', { format: 'int64' }, { 7: 7n, '"7"': 7n, true: true })

const ID = '550e8400-e29b-41d4-a716-446655440000'
const CHANGES = {
  options: {
    revive: { uuid: (id) => new UUID(id), date: false, int64: (digits) => `#${digits}`, int32: Array, byte: undefined }
  }
}
revives('the option adds a format', text('uuid'), { [`"${ID}"`]: new UUID(ID) }, CHANGES)
revives('which gets a number as its digits', { type: 'integer', format: 'int32' }, { 7: ['7'] }, CHANGES)
revives('it turns one off', text('date'), { '"2026-03-11"': '2026-03-11' }, CHANGES)
revives('it replaces one', { type: 'integer', format: 'int64' }, { '9007199254740993': '#9007199254740993' }, CHANGES)
revives('it keeps the others', text('byte'), { '"AA=="': Buffer.alloc(1) }, CHANGES)

t.test('a wrong option stops start-up', async (t) => {
  for (const revive of ['yes', [], null, { date: true }, { date: 'Date' }]) {
    const error = { code: 'FST_JSON_INVALID_OPTION', message: 'revive' }
    await t.rejects(buildApp(t, { revive }), error, JSON.stringify(revive))
  }
})

t.test('an async function is a coded error, and its rejection does not end the process', async (t) => {
  const revive = { date: async () => { throw new Error('late') } }
  const send = await receiver(t, { schema: { body: text('date') } }, { options: { revive } })
  t.match((await send('"2026-03-11"')).error, { statusCode: 500, code: 'FST_JSON_INVALID_OPTION' })
})

t.test('Temporal.Instant.from revives a date-time', { skip: !globalThis.Temporal && 'no Temporal' }, async (t) => {
  const app = await buildApp(t, { revive: { 'date-time': Temporal.Instant.from } })
  const schema = { body: { type: 'array', items: text('date-time') }, response: { 200: { items: text('date-time') } } }
  app.post('/', { schema }, ({ body }) => body.map((instant) => instant.add({ nanoseconds: 1 })))
  t.equal((await post(app, '["2026-03-11T06:30:45+09:00"]')).body, '["2026-03-10T21:30:45.000000001Z"]\n')
})

t.test('FastifyJSONProvider sends bytes as base64 with revive, and as stock Fastify does without', async (t) => {
  const send = async (value, options) => (await respond(t, value, text('byte'), options)).body
  t.equal(await send(Buffer.from('ab'), { provider: FastifyJSONProvider, revive: true }), '"YWI="')
  t.equal(await send(Buffer.from('ab'), { provider: FastifyJSONProvider }), '"ab"')
  t.equal(await send(7, { provider: FastifyJSONProvider, revive: true }), '"7"', 'another value is sent as ever')
})

// Last, since it holds for the rest of the process.
t.test("a decimal is of the class that the app's way of loading gives", async (t) => {
  const receive = await fieldReceiver(t, text('decimal'))
  bigClasses.noteRequired()
  t.equal((await receive('"1"')).constructor, bigClasses.RequiredBig, 'require')
  bigClasses.setImportedBig(Big)
  t.equal((await receive('"1"')).constructor, Big, 'import')
})
