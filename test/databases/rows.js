// A row comes back as it was posted, through each data layer and in each time zone, with the manual's settings.
import { isDeepStrictEqual } from 'node:util'
import Big from 'big.js'
import t from 'tap'
import { changed, KNEX_ON_MARIADB, LAYERS, recipe, SEND_MONEY } from './page.js'
import { generateClient } from './prisma.js'
import { startApp } from './recipe-app.js'
import { TABLES } from './tables.js'

const ZONES = ['UTC', 'Europe/Berlin', 'America/New_York']
const DATABASE_OF = { mysql2: 'MariaDB', Mongoose: 'MongoDB' }
const OTHER_TIME_ZONE = { local: 'utc', utc: 'local' }

/** In the order of their ids. */
const ORDERS = [
  {
    id: '-9223372036854775807',
    total: '-0.00000001',
    day: '2026-01-01',
    // New York's clocks show this time twice that night.
    placed: '2026-11-01T06:30:00.000Z',
    receipt: ''
  },
  { id: '7', total: null, day: null, placed: null, receipt: null },
  {
    id: '9007199254740993',
    total: '12345678901234567890.0123456789',
    day: '2026-05-04',
    placed: '2026-05-04T23:30:45.123Z',
    receipt: 'AP+AJ1w='
  }
]

/** The same row under a schema as TypeBox writes it, with unions for nulls, and the id as a bare integer. */
const UNION_ROUTE = `
  const orNull = ({ format }) => ({ anyOf: [{ type: 'string', format }, { type: 'null' }] })
  const unions = Object.fromEntries(Object.entries(order.properties).map(([name, field]) => [name, orNull(field)]))
  const properties = { ...unions, id: { anyOf: [{ type: 'integer' }, { type: 'null' }] } }
  const response = { 200: { type: 'object', properties } }
  app.get('/unions/:id', { schema: { params, response } }, async (request) => find(request.params.id))
`

/** The amount under the format of the page's sample for two decimals. */
const MONEY_ROUTE = `
  const money = { type: 'object', properties: { total: { type: ['string', 'null'], format: 'money' } } }
  app.get('/money/:id', { schema: { params, response: { 200: money } } }, async (request) => find(request.params.id))
`
const AMOUNTS = ['-0.00', null, '12345678901234567890.01']

const withPrismaClient = generateClient('rows', recipe('model', 'prisma'))

function programOf ({ name, timeZone, decimalLine = '', code = recipe(name) }) {
  const routes = changed(recipe('routes'), "timeZone: 'local'", `timeZone: '${timeZone}', ${SEND_MONEY}`)
  const layer = name === 'Prisma' ? withPrismaClient(code) : code
  return ["import Big from 'big.js'", decimalLine, routes, layer, UNION_ROUTE, MONEY_ROUTE].join('\n')
}

/** A decimal's trailing zeros and its notation are the database's choice. */
function withPlainDecimal (order) {
  const isDecimal = /^-?[\d.]+(e[+-]?\d+)?$/i.test(order.total)
  return isDecimal ? { ...order, total: new Big(order.total).toFixed() } : order
}

function post (url, body) {
  return fetch(url, { method: 'POST', headers: { 'content-type': 'application/json' }, body })
}

/** Posts the orders to a new app. Returns what the database then holds, and what each route sends. */
async function roundTrip (t, table, program, zone) {
  await table.reset(zone)
  const app = await startApp(t, program, { DATABASE_URL: table.url, TZ: zone })

  const refusals = []
  for (const order of ORDERS) {
    const response = await post(`${app.url}/orders`, JSON.stringify(order))
    if (!response.ok) refusals.push(await response.text())
  }

  async function read (path) {
    const text = await (await fetch(app.url + path)).text()
    // JSON.parse would round a bare id.
    return JSON.parse(text.replace(/"id":(-?\d+)/, '"id":"$1"') || '{}')
  }
  const readAll = (route) => Promise.all(ORDERS.map(({ id }) => read(`${route}/${id}`)))

  const stored = (await table.texts()).map(withPlainDecimal).sort((a, b) => Number(a.id) - Number(b.id))
  const sent = (await readAll('/orders')).map(withPlainDecimal)
  const sentByUnions = (await readAll('/unions')).map(withPlainDecimal)
  const amounts = (await readAll('/money')).map(({ total }) => total)
  app.close()
  return { refusals, stored, sent, sentByUnions, amounts }
}

const AS_POSTED = { refusals: [], stored: ORDERS, sent: ORDERS, sentByUnions: ORDERS, amounts: AMOUNTS }

async function checkLayer (t, layer, table) {
  const program = programOf(layer)
  const run = (code, zone) => roundTrip(t, table, code, zone)

  for (const zone of ZONES) t.strictSame(await run(program, zone), AS_POSTED, zone)

  const withDaysAsText = changed(program, 'revive: true', 'revive: { date: false }')
    .replace("date({ mode: 'date' })", "date({ mode: 'string' })")
  for (const zone of ZONES.slice(1)) {
    const result = await run(withDaysAsText, zone)
    if (layer.name === 'Prisma') t.match(result.refusals, [/`day`/, /`day`/], `${zone}, a day as text is refused`)
    else t.strictSame(result, AS_POSTED, `${zone}, days as text`)
  }

  const withDefaultProvider = changed(program, 'provider: FastifyJSONProvider, ', '')
  t.strictSame(await run(withDefaultProvider, ZONES[1]), AS_POSTED, 'with the default provider')

  async function fails (change, zone) {
    return !isDeepStrictEqual(await run(programOf({ ...layer, ...change }), zone), AS_POSTED)
  }
  const otherZone = { timeZone: OTHER_TIME_ZONE[layer.timeZone] }
  t.ok(await fails(otherZone, ZONES[1]) || await fails(otherZone, ZONES[2]), 'the other timeZone is wrong')
  if (layer.decimalLine) t.ok(await fails({ decimalLine: '' }, 'UTC'), 'the line for decimals is needed')
}

const servers = {}
t.before(async () => {
  for (const [kind, { start }] of Object.entries(TABLES)) servers[kind] = await start()
})
t.teardown(() => Promise.all(Object.values(servers).map((server) => server.stop())))
t.jobs = 3

async function openTable (t, kind, name) {
  const table = await TABLES[kind].open(servers[kind], `for_${name.toLowerCase().replace(/\W/g, '_')}`)
  t.teardown(table.end)
  return table
}

t.test('the table has every data layer', async (t) => t.equal(LAYERS.length, 11))

for (const layer of LAYERS) {
  t.test(layer.name, { timeout: 300_000 }, async (t) => {
    await checkLayer(t, layer, await openTable(t, DATABASE_OF[layer.name] ?? 'PostgreSQL', layer.name))
  })
}

const layerNamed = (name) => LAYERS.find((layer) => layer.name === name)

t.test("knex on MariaDB, with mysql2's row of the table", { timeout: 300_000 }, async (t) => {
  const connection = `client: 'mysql2', ${KNEX_ON_MARIADB.replace('uri', 'uri: process.env.DATABASE_URL')}`
  const code = changed(recipe('knex'), "client: 'pg', connection: process.env.DATABASE_URL", connection)
  await checkLayer(t, { ...layerNamed('mysql2'), code }, await openTable(t, 'MariaDB', 'knex'))
})

t.test("Mongoose's lean(), which gives the driver's own classes", { timeout: 300_000 }, async (t) => {
  const code = changed(recipe('Mongoose'), 'findOne({ id })', 'findOne({ id }).lean()')
  await checkLayer(t, { ...layerNamed('Mongoose'), code }, await openTable(t, 'MongoDB', 'lean'))
})

t.test('a revived object goes into a jsonb column as it was posted', { timeout: 300_000 }, async (t) => {
  const table = await openTable(t, 'PostgreSQL', 'jsonb')
  await table.query('CREATE TABLE drafts (id bigint PRIMARY KEY, body jsonb)')
  const program = programOf(layerNamed('pg')) + recipe('jsonb')
  const order = ORDERS.at(-1)

  const forms = {
    'an id as a string': { code: program, text: JSON.stringify(order) },
    'a bare id': {
      code: changed(program, "id = { type: 'string'", "id = { type: 'integer'"),
      text: JSON.stringify(order).replace(`"${order.id}"`, order.id)
    }
  }

  for (const [name, { code, text }] of Object.entries(forms)) {
    for (const zone of ZONES) {
      await table.query('DELETE FROM drafts')
      const app = await startApp(t, code, { DATABASE_URL: table.url, TZ: zone })
      await post(`${app.url}/drafts`, text)

      const stored = await table.query(`SELECT body = '${text}' AS same FROM drafts`)
      t.strictSame(stored, [{ same: true }], `${name}, ${zone}: stored`)
      t.equal(await (await fetch(`${app.url}/drafts/${order.id}`)).text(), text, `${name}, ${zone}: sent`)
      app.close()
    }
  }
})
