import { Ajv2020 } from 'ajv/dist/2020.js'
import addFormats from 'ajv-formats'
import t from 'tap'
import { buildApp, logInto, post } from '../../helpers/app.js'
import { moveTo } from '../../helpers/zones.js'

const AT = { type: 'string', format: 'date-time' }
const DAY = { type: 'string', format: 'date' }
const objectOf = (properties, more = {}) => ({ type: 'object', properties, ...more })

/** The warnings after each route has had two requests. */
async function warningsOf (t, bodies, options = {}) {
  const lines = []
  const app = await buildApp(t, { revive: true, ...options }, logInto(lines))
  const ajv = addFormats(new Ajv2020({ logger: false })).addKeyword({ keyword: 'each', macro: (items) => ({ items }) })
  app.setValidatorCompiler(({ schema }) => ajv.compile(schema))
  for (const [index, body] of bodies.entries()) app.post(`/${index}`, { schema: { body } }, async () => '')

  for (const index of [...bodies.keys(), ...bodies.keys()]) await post(app, '{}', undefined, `/${index}`)
  return lines.filter(({ level }) => level === 40)
}

t.test('a format that cannot be followed is logged once, with the route and the path', async (t) => {
  const children = { type: 'array', items: { $dynamicRef: '#node' } }
  const places = {
    $dynamicRef: [objectOf({ at: AT, children }, { $dynamicAnchor: 'node' }), 'body/children/*'],
    contains: [objectOf({ list: { contains: AT } }), 'body/list'],
    each: [{ allOf: [objectOf({ list: { each: AT } })] }, 'body/list']
  }
  for (const [keyword, [body, path]] of Object.entries(places)) {
    const warnings = await warningsOf(t, [body])
    t.equal(warnings.length, 1, keyword)
    t.match(warnings[0], { route: 'POST /0', path, keyword, msg: `POST /0: a format at ${path} is not revived` })
  }

  const anchored = objectOf({ at: { $dynamicRef: '#at' } }, { $defs: { at: { ...AT, $dynamicAnchor: 'at' } } })
  t.match(await warningsOf(t, [anchored]), [{ path: 'body/at' }], 'a format that only the reference leads to')
})

t.test('no format, no warning', async (t) => {
  const tree = objectOf({ a: { $dynamicRef: '#node' }, b: { $dynamicRef: '#other' } }, { $dynamicAnchor: 'node' })
  const others = objectOf({ at: AT, a: { contains: {} }, b: { each: {} }, c: { const: { format: 'date' } } })
  t.strictSame(await warningsOf(t, [tree, others]), [])
})

t.test('a date off UTC is logged once, if timeZone is not given', async (t) => {
  const dated = [objectOf({ day: DAY }), objectOf({ days: { items: DAY } })]
  // London is on UTC in winter only.
  for (const zone of ['Europe/Berlin', 'America/New_York', 'Europe/London']) {
    await t.test(zone, async (t) => {
      moveTo(t, zone)
      const warnings = await warningsOf(t, dated)
      t.equal(warnings.length, 1)
      t.match(warnings[0].msg, 'timeZone')
    })
  }

  await t.test('and only then', async (t) => {
    moveTo(t, 'Europe/Berlin')
    t.strictSame(await warningsOf(t, dated, { timeZone: 'local' }), [], "with 'local'")
    t.strictSame(await warningsOf(t, dated, { timeZone: 'utc' }), [], "with 'utc'")
    t.strictSame(await warningsOf(t, dated, { revive: { date: false } }), [], 'with the format off')
    t.strictSame(await warningsOf(t, [objectOf({ at: AT })]), [], 'with no date')
    process.env.TZ = 'Atlantic/Reykjavik'
    t.strictSame(await warningsOf(t, dated), [], 'on UTC all year')
  })
})
