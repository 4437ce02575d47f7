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
