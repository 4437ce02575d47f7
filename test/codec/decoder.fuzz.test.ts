import { deepStrictEqual, equal, match, rejects } from 'node:assert/strict'
import fc from 'fast-check'
import t from 'tap'
import { DefaultJSONProvider } from '../../lib/index.js'
import { damaged, plainValue } from '../helpers/arbitraries.js'
import { holds, outcome } from '../helpers/assert.js'
import { everyEncoding } from '../helpers/encodings.js'
import { parsingPaths } from '../helpers/parsing-paths.js'

const json = new DefaultJSONProvider()
const PIECES = [...'{}[],:"\\ \t\r\n\f\xa0-+.0e1/u', 'null', 'NaN', '\\u00e9', '\\ud800']
const REFUSAL_CODE = /^FST_(JSON_INVALID|ERR_CTP_(INVALID|EMPTY)_JSON_BODY)$/

const validText = fc.tuple(plainValue, fc.nat(1))
  .map(([value, indent]) => JSON.stringify(value, null, indent) ?? 'null')
const anyText = damaged(validText, PIECES).map((text) => text.toWellFormed())

t.test('every parsing path accepts and refuses what JSON.parse does', async (t) => {
  // Tagged text is more than JSON, and has a fuzzer of its own.
  const { tagged, ...paths } = await parsingPaths(t)
  await holds(t, fc.asyncProperty(anyText, async (text) => {
    const expected = outcome(() => JSON.parse(text))
    const bytes = Buffer.from(text)
    for (const [path, parse] of Object.entries(paths)) {
      if ('value' in expected) deepStrictEqual(await parse(bytes), expected.value, path)
      else await rejects(parse(bytes), { code: REFUSAL_CODE }, path)
    }
  }), 400)
})

t.test('our parser agrees with JSON.parse, on numbers above all', (t) => {
  const numberLike = fc.string({ unit: fc.constantFrom(...'0019-+.eE'), minLength: 1 })
  return holds(t, fc.property(fc.oneof(numberLike, anyText), (text) => {
    const expected = outcome(() => JSON.parse(text))
    const actual = outcome(() => json.loads(text, { parseInt: Number }))
    if ('value' in expected) deepStrictEqual(actual, expected)
    else match(actual.error.message, /^Invalid JSON: .* at line \d+, column \d+$/)
  }), 5000)
})

t.test('the encoding never changes the value', (t) => holds(t, fc.property(validText, (text) => {
  for (const [name, bytes] of everyEncoding(text)) deepStrictEqual(json.loads(bytes), JSON.parse(text), name)
}), 200))

t.test('any bytes give a value or a coded error', (t) => {
  const byte = fc.oneof(fc.constantFrom(0, 0, 0x22, 0x31, 0xff, 0xfe, 0xef, 0xbb, 0xbf, 0xd8), fc.nat(255))
  return holds(t, fc.property(fc.array(byte), (bytes) => {
    const { error } = outcome(() => json.loads(Uint8Array.from(bytes)))
    if (error !== undefined) equal(error.code, 'FST_JSON_INVALID')
  }), 2000)
})
