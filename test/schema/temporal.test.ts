import t from 'tap'
import { DefaultJSONProvider, FastifyJSONProvider } from '../../lib/index.js'
import { compileFilter, sendsEveryWay } from '../helpers/filters.js'

const TOKYO = '2026-03-11T00:30:45.5+09:00[Asia/Tokyo]'

/** Each has the type, its text, a format and what is sent. */
const CASES = [
  ['ZonedDateTime', TOKYO, 'date-time', '2026-03-11T00:30:45.5+09:00'],
  ['ZonedDateTime', `${TOKYO}[u-ca=japanese]`, 'date-time', '2026-03-11T00:30:45.5+09:00'],
  ['ZonedDateTime', TOKYO, 'date', '2026-03-11'],
  ['ZonedDateTime', TOKYO, 'time', '00:30:45'],
  ['ZonedDateTime', TOKYO, undefined, TOKYO],
  ['PlainDate', '2026-03-11[u-ca=japanese]', 'date', '2026-03-11'],
  ['Instant', '2026-03-11T00:30:45.000000001Z', 'date-time', '2026-03-11T00:30:45.000000001Z']
]

/** Where the runtime has no Temporal, a value that gives the same text. */
function valueOf (type, text) {
  return globalThis.Temporal?.[type].from(text) ?? new (class { toJSON () { return text } })()
}

for (const provider of [new DefaultJSONProvider(), new FastifyJSONProvider()]) {
  t.test(`a format gets no zone or calendar in brackets: ${provider.constructor.name}`, async (t) => {
    for (const [type, text, format, sent] of CASES) {
      const filter = compileFilter({ type: 'string', format })
      sendsEveryWay(t, filter, valueOf(type, text), provider, `"${sent}"`, `${text} under ${format}`)
    }
  })
}

t.test('a string is sent as it is', async (t) => {
  const filter = compileFilter({ type: 'string', format: 'date-time' })
  t.equal(filter.dumps(TOKYO, new DefaultJSONProvider()), `"${TOKYO}"`)
})
