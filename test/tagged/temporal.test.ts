import { deepStrictEqual } from 'node:assert/strict'
import { readFileSync } from 'node:fs'
import fc from 'fast-check'
import t from 'tap'
import { JSONTag, MemorySessionStore, TaggedJSONSerializer } from '../../lib/index.js'
import { buildApp, injectClient, SECRET } from '../helpers/app.js'
import { holds, identical } from '../helpers/assert.js'
import { DURATION_UNITS, STAND_IN } from './temporal-stand-in.js'

// Format version 3. Users have stored these texts, so a sample may be added but never changed.
const SAMPLES = JSON.parse(readFileSync(new URL('../fixtures/format-3-tags.json', import.meta.url), 'utf8'))

const Temporal = globalThis.Temporal ?? STAND_IN
const HAS_REAL_TEMPORAL = Temporal !== STAND_IN
const KEY = ' js.temporal'
const serializer = new TaggedJSONSerializer()

/** Makes this process a runtime that has Temporal, or one that has none. */
function setRuntime (runtime) {
  globalThis.Temporal = runtime === 'with Temporal' ? Temporal : undefined
}

t.beforeEach(() => setRuntime('with Temporal'))

/** Temporal keeps its state out of sight, so a deep comparison would take any two values for equal. */
function describe (value) {
  const isDuration = value instanceof Temporal.Duration
  return {
    type: value[Symbol.toStringTag],
    content: isDuration ? DURATION_UNITS.map((unit) => value[unit]) : String(value),
    instant: value.epochNanoseconds
  }
}

t.test('format version 3, in both directions', async (t) => {
  for (const [name, { type, from, text }] of Object.entries(SAMPLES)) {
    const value = Temporal[type].from(from)
    t.equal(serializer.dumps(value), text, `${name} is written`)
    identical(t, describe(serializer.loads(text)), describe(value), `${name} is read`)
  }
})

t.test('without Temporal, the tag is data and is saved back unchanged', async (t) => {
  setRuntime('without Temporal')
  for (const [name, { text }] of Object.entries(SAMPLES)) {
    const data = serializer.loads(text)
    identical(t, data, JSON.parse(text), `${name} is plain data`)
    t.equal(serializer.dumps(data), text, `${name} is saved back`)
    t.equal(serializer.dumps(structuredClone(data)), text, `a copy of ${name} is saved back`)
  }
})

t.test('content that Temporal would not give is data too', async (t) => {
  const contents = {
    'no list': '2024-02-29',
    'a longer list': ['PlainDate', '2024-02-29', 1],
    'an unknown type': ['Fortnight', '1'],
    'a name that is no type': ['constructor', '1'],
    'text that is no date': ['PlainDate', 'soon'],
    'a date with more than it keeps': ['PlainDate', '2024-02-29T12:00'],
    'a zone that this runtime lacks': ['ZonedDateTime', '2024-02-29T21:30:00+09:00[Mars/Olympus]'],
    'a zone with no offset': ['ZonedDateTime', '2024-02-29T21:30:00[Asia/Tokyo]'],
    'a duration with too few units': ['Duration', [1]],
    'a duration with text for a unit': ['Duration', Array(10).fill('1')]
  }
  for (const [name, content] of Object.entries(contents)) {
    const text = JSON.stringify({ [KEY]: content })
    identical(t, serializer.loads(text), { [KEY]: content }, `${name} is plain data`)
    t.equal(serializer.dumps(serializer.loads(text)), text, `${name} is saved back`)
  }
})

t.test('an object that only looks like the tag stays an object', async (t) => {
  const lookalike = { [KEY]: ['PlainDate', '2024-02-29'] }
  const text = serializer.dumps(lookalike)
  t.equal(text, '{" di":{" js.temporal__":["PlainDate","2024-02-29"]}}', 'it is escaped')
  identical(t, serializer.loads(text), lookalike, 'it comes back')

  setRuntime('without Temporal')
  t.equal(serializer.dumps(serializer.loads(text)), text, 'a runtime without Temporal keeps the escape')
})

t.test('what would not come back as itself is refused', async (t) => {
  class Birthday extends Temporal.PlainDate {}
  const unreadable = Object.assign(Temporal.PlainDate.from('2024-02-29'), { toString: () => 'soon' })
  const refusal = { code: 'FST_JSON_NOT_SERIALIZABLE', path: '$.day' }
  t.throws(() => serializer.dumps({ day: new Birthday(2024, 2, 29) }), refusal, 'a subclass')
  t.throws(() => serializer.dumps({ day: unreadable }), refusal, 'a value whose text is not its own')
})

t.test("an app's own tag for a Temporal type keeps writing", async (t) => {
  class TagDay extends JSONTag {
    key = ' day'
    check (value) { return value instanceof Temporal.PlainDate }
    toJson (day) { return day.toString() }
    fromJson (text) { return Temporal.PlainDate.from(text) }
  }
  const custom = new TaggedJSONSerializer()
  custom.register(TagDay)
  t.equal(custom.dumps(Temporal.PlainDate.from('2024-02-29')), '{" day":"2024-02-29"}')
})

t.test('a session keeps the values across a server without Temporal', async (t) => {
  const values = Object.values(SAMPLES).map(({ type, from }) => Temporal[type].from(from))
  const modes = { signed: {}, encrypted: { encrypt: true }, stored: { store: new MemorySessionStore() } }

  for (const [mode, options] of Object.entries(modes)) {
    const app = await buildApp(t, { session: { secret: SECRET, ...options } })
    let diary
    app.get('/write', async ({ session }) => {
      session.diary = { values, visits: 0 }
      return ''
    })
    app.get('/change', async ({ session }) => {
      session.diary.visits++
      diary = session.diary
      return ''
    })

    const client = injectClient(app)
    await client('/write')
    setRuntime('without Temporal')
    await client('/change')
    setRuntime('with Temporal')
    await client('/change')

    t.equal(diary.visits, 2, `${mode}: both servers saved`)
    identical(t, diary.values.map(describe), values.map(describe), `${mode}: the values are whole`)
  }
})

// The stand-in has no zones or calendars.
if (HAS_REAL_TEMPORAL) {
  t.test("if a zone's rules have changed, the instant stays", async (t) => {
    const value = serializer.loads('{" js.temporal":["ZonedDateTime","2024-02-29T20:00:00+08:00[Asia/Tokyo]"]}')
    t.equal(String(value), '2024-02-29T21:00:00+09:00[Asia/Tokyo]')
  })

  t.test('any moment comes back, as every type, in any zone', (t) => {
    const YEAR = 31_557_600n * 10n ** 9n
    const anyMoment = fc.tuple(
      fc.bigInt({ min: -150n * YEAR, max: 100n * YEAR }),
      fc.constantFrom('UTC', '-03:30', ...Intl.supportedValuesOf('timeZone')),
      fc.constantFrom('iso8601', 'gregory', 'japanese', 'hebrew')
    )
    return holds(t, fc.property(anyMoment, ([nanoseconds, zone, calendar]) => {
      const moment = new Temporal.ZonedDateTime(nanoseconds, zone, calendar)
      const date = moment.toPlainDate()
      const values = [
        moment,
        moment.toInstant(),
        moment.toPlainDateTime(),
        moment.toPlainTime(),
        date,
        date.toPlainYearMonth(),
        date.toPlainMonthDay(),
        moment.toInstant().since(new Temporal.Instant(0n), { largestUnit: 'microseconds' })
      ]
      deepStrictEqual(serializer.loads(serializer.dumps(values)).map(describe), values.map(describe))
    }))
  })
}
