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

t.test('raw JSON is written as its text', async (t) => {
  const value = { id: JSON.rawJSON(DIGITS), lookalike: Object.assign(Object.create(null), { rawJSON: '1' }), text: { toJSON: () => JSON.rawJSON('"é"') } }
  for (const options of [{}, { strict: true }, { default: (each, fallback) => fallback(each) }]) {
    t.equal((await respond(t, value, undefined, options)).body, `{"id":${DIGITS},"lookalike":{"rawJSON":"1"},"text":"\\u00e9"}\n`)
  }
  const json = new DefaultJSONProvider()
  t.equal(json.dumps(json.default(JSON.rawJSON('"é"')), { ensureAscii: false }), '"é"')
})

t.test('a session refuses it', async (t) => {
  t.throws(() => new TaggedJSONSerializer().dumps({ id: JSON.rawJSON(DIGITS) }), { code: 'FST_JSON_NOT_SERIALIZABLE', message: /RawJSON .* at \$\.id/ })
})

t.test('under a schema it counts as the primitive that it spells', async (t) => {
  const [STRING, INTEGER, BOOLEAN] = ['string', 'integer', 'boolean'].map((type) => ({ type }))
  const cases = [
    [{}, DIGITS, DIGITS], [INTEGER, `${DIGITS}.5`, DIGITS], [INTEGER, '"7"', '7'], [STRING, DIGITS, `"${DIGITS}"`], [STRING, '"a"', '"a"'], [BOOLEAN, '0', 'false'],
    [{ anyOf: [{ type: 'object' }, INTEGER] }, DIGITS, DIGITS], [{ anyOf: [INTEGER, BOOLEAN] }, 'true', 'true'], [{ type: ['object', 'integer'] }, DIGITS, DIGITS], [{ type: ['object', 'string'] }, '"a"', '"a"']
  ]
  for (const [items, raw, text] of cases) t.equal((await respond(t, [JSON.rawJSON(raw)], { items })).body, `[${text}]\n`)
  for (const [items, text] of [[STRING, '"1"'], [INTEGER, '1']]) t.equal((await respond(t, [new (class { toJSON () { return JSON.rawJSON('1') } })()], { items })).body, `[${text}]\n`)
  t.equal((await respond(t, [JSON.rawJSON('1')], { items: { additionalProperties: true } })).json().code, 'FST_JSON_SCHEMA_MISMATCH')
})
