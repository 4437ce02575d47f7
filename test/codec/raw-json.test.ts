import { setFlagsFromString } from 'node:v8'
import { runInNewContext } from 'node:vm'
import t from 'tap'

// Node 20 has JSON.rawJSON behind a flag, which takes effect in new contexts.
if (JSON.rawJSON === undefined) {
  setFlagsFromString('--harmony-json-parse-with-source')
  const { rawJSON, isRawJSON } = runInNewContext('JSON')
  Object.assign(JSON, { rawJSON, isRawJSON })
}
const { DefaultJSONProvider, TaggedJSONSerializer } = await import('../../lib/index.js')
const { respond } = await import('../helpers/app.js')

const DIGITS = '12345678901234567890'
const STRING = { type: 'string' }
const INTEGER = { type: 'integer' }
const BOOLEAN = { type: 'boolean' }

t.test('raw JSON is written as its text', async (t) => {
  const value = {
    id: JSON.rawJSON(DIGITS),
    lookalike: Object.assign(Object.create(null), { rawJSON: '1' }),
    text: { toJSON: () => JSON.rawJSON('"é"') }
  }
  const setUps = {
    'by default': {},
    'under strict': { strict: true },
    "with an app's default": { default: (each, fallback) => fallback(each) }
  }
  for (const [name, options] of Object.entries(setUps)) {
    const { body } = await respond(t, value, undefined, options)
    t.equal(body, `{"id":${DIGITS},"lookalike":{"rawJSON":"1"},"text":"\\u00e9"}\n`, name)
  }
})

t.test('default leaves it as it is', async (t) => {
  const json = new DefaultJSONProvider()
  t.equal(json.dumps(json.default(JSON.rawJSON('"é"')), { ensureAscii: false }), '"é"')
})

t.test('a session refuses it', async (t) => {
  const refusal = { code: 'FST_JSON_NOT_SERIALIZABLE', message: /RawJSON .* at \$\.id/ }
  t.throws(() => new TaggedJSONSerializer().dumps({ id: JSON.rawJSON(DIGITS) }), refusal)
})

t.test('under a schema it counts as the primitive that it spells', async (t) => {
  const cases = [
    [{}, DIGITS, DIGITS],
    [INTEGER, `${DIGITS}.5`, DIGITS],
    [INTEGER, '"7"', '7'],
    [STRING, DIGITS, `"${DIGITS}"`],
    [STRING, '"a"', '"a"'],
    [BOOLEAN, '0', 'false'],
    [{ anyOf: [{ type: 'object' }, INTEGER] }, DIGITS, DIGITS],
    [{ anyOf: [INTEGER, BOOLEAN] }, 'true', 'true'],
    [{ type: ['object', 'integer'] }, DIGITS, DIGITS],
    [{ type: ['object', 'string'] }, '"a"', '"a"']
  ]
  for (const [items, raw, text] of cases) {
    const { body } = await respond(t, [JSON.rawJSON(raw)], { items })
    t.equal(body, `[${text}]\n`, `${raw} under ${JSON.stringify(items)}`)
  }
})

t.test('it does so when toJSON gives it, too', async (t) => {
  class One {
    toJSON () { return JSON.rawJSON('1') }
  }
  for (const [items, text] of [[STRING, '"1"'], [INTEGER, '1']]) {
    const { body } = await respond(t, [new One()], { items })
    t.equal(body, `[${text}]\n`, `under ${items.type}`)
  }
})

t.test('it does not fit the schema of an object', async (t) => {
  const response = await respond(t, [JSON.rawJSON('1')], { items: { additionalProperties: true } })
  t.equal(response.json().code, 'FST_JSON_SCHEMA_MISMATCH')
})
