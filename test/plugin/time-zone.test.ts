// The `timeZone` option.
import { DateTime } from 'luxon'
import t from 'tap'
import { DefaultJSONProvider, FastifyJSONProvider } from '../../lib/index.js'
import { buildApp, NativeProvider, post, respond } from '../helpers/app.js'
import { moveTo } from '../helpers/zones.js'

const DAY = { type: 'string', format: 'date' }
const TIME = { type: 'string', format: 'time' }
const DAYS = { type: 'array', items: { anyOf: [DAY, { type: 'null' }] } }

for (const zone of ['UTC', 'Europe/Berlin', 'America/New_York', 'Pacific/Apia']) {
  for (const provider of [DefaultJSONProvider, FastifyJSONProvider, NativeProvider]) {
    t.test(`${zone}, ${provider.name}: with 'utc' a day is its midnight in UTC, in both directions`, async (t) => {
      moveTo(t, zone)
      const app = await buildApp(t, { provider, revive: true, timeZone: 'utc' })
      const days = ['2026-05-04', '2011-12-30', '1969-12-31', '0050-03-01', '9999-12-31']
      app.post('/', { schema: { body: DAYS, response: { 200: DAYS } } }, async ({ body }) => {
        t.strictSame(body.map((date) => date.toISOString()), days.map((day) => `${day}T00:00:00.000Z`))
        return body
      })
      t.strictSame((await post(app, JSON.stringify(days))).json(), days)
    })
  }
}

t.test('it decides the day and the time of a Date, and of no value with a zone of its own', async (t) => {
  moveTo(t, 'Europe/Berlin')
  const instant = new Date('2026-05-04T23:30:00Z')
  const values = [instant, instant, DateTime.fromJSDate(instant, { zone: 'Asia/Tokyo' })]
  const sent = async (timeZone) => (await respond(t, values, { items: [DAY, TIME, TIME] }, { timeZone })).json()
  t.strictSame(await sent('utc'), ['2026-05-04', '23:30:00', '08:30:00'])
  t.strictSame(await sent('local'), ['2026-05-05', '01:30:00', '08:30:00'])
  t.strictSame(await sent(undefined), await sent('local'), 'the default')
})

t.test('a wrong value stops start-up', async (t) => {
  await t.rejects(buildApp(t, { timeZone: 'Europe/Berlin' }), { code: 'FST_JSON_INVALID_OPTION', message: 'timeZone' })
})
