import Big from 'big.js'
import t from 'tap'
import { DefaultJSONProvider } from '../../lib/index.js'
import { identical, nested, outcome } from '../helpers/assert.js'
import { everyEncoding } from '../helpers/encodings.js'

const json = new DefaultJSONProvider()

t.test('number hooks get every digit', async (t) => {
  const value = json.loads('[9007199254740993, -0, 0.10000000000000000001, 1E2]', { parseInt: BigInt, parseFloat: Big })
  identical(t, value, [9007199254740993n, 0n, new Big('0.10000000000000000001'), new Big(100)])
})

t.test('objectHook is called innermost first', async (t) => {
  let calls = 0
  identical(t, json.loads('{"a": {"b": {}}, "c": [{}]}', { objectHook: (object) => ({ ...object, n: ++calls }) }), { a: { b: { n: 1 }, n: 2 }, c: [{ n: 3 }], n: 4 })
  t.throws(() => json.loads('{}', { objectHook () { throw new Error('mine') } }), { message: /^mine$/ })
})

t.test('a __proto__ key never changes a prototype', async (t) => {
  for (const options of [undefined, { parseInt: Number }]) {
    const value = json.loads('{"__proto__": {"admin": true}}', options)
    t.strictSame([value.admin, Object.keys(value)], [undefined, ['__proto__']])
  }
})

t.test('bytes in every Unicode encoding, and every kind of view', async (t) => {
  for (const text of ['{"é":\r\n"😀"}', '1', '12', '"一"']) {
    for (const [name, bytes] of everyEncoding(text)) identical(t, json.loads(bytes), JSON.parse(text), `${text} as ${name}`)
  }
  const bytes = Uint8Array.of(0x78, 0x37)
  t.strictSame([json.loads('\ufeff7'), json.loads(bytes.subarray(1)), json.loads(bytes.buffer.slice(1))], [7, 7, 7])
  t.throws(() => json.loads({}), { code: 'FST_JSON_INVALID_ARGUMENT' })
})

t.test('a fault in the encoding is named, and never replaced', async (t) => {
  const faults = [['22e922', 'UTF-8'], ['fffe220022', 'UTF-16LE'], ['0022d8000022', 'UTF-16BE'], ['2200000022', 'UTF-32LE'], ['0000002200110000', 'UTF-32BE'], ['000000220000d800', 'UTF-32BE']]
  for (const [hex, name] of faults) t.throws(() => json.loads(Buffer.from(hex, 'hex')), { code: 'FST_JSON_INVALID', message: `invalid ${name}` })
})

t.test('a fault in the text is named with its place, and not quoted', async (t) => {
  const faults = {
    '': 'the input is empty at line 1, column 1',
    ' \n': 'the input is empty at line 2, column 1',
    '{\r\n  "a": 1,\r\n}': 'a trailing comma is not allowed at line 2, column 9',
    '[1,\r]': 'a trailing comma is not allowed at line 1, column 3',
    '\r// secret\n1': 'comments are not allowed at line 2, column 1',
    "{'secret': 1}": 'strings need straight double quotes at line 1, column 2',
    '{secret: 1}': 'expected a key in double quotes at line 1, column 2',
    '{"a" 1}': 'expected a colon at line 1, column 6',
    '[1 2]': 'expected a comma or "]" at line 1, column 4',
    '[secret]': 'expected a value at line 1, column 2',
    '[1': 'the input ends early, expected a comma or "]" at line 1, column 3',
    '1 2': 'expected the end of the input at line 1, column 3',
    '[NaN]': 'NaN and Infinity are not allowed at line 1, column 2',
    '[01]': 'invalid number at line 1, column 2',
    '"a\nb"': 'a line break or control character in a string must be escaped at line 1, column 3',
    '"C:\\secret"': 'invalid escape in a string at line 1, column 4',
    ' "secret': 'a string is never closed at line 1, column 2'
  }
  for (const [text, cause] of Object.entries(faults)) {
    t.throws(() => json.loads(text), { name: 'SyntaxError', code: 'FST_JSON_INVALID', message: new RegExp(`^Invalid JSON: ${cause.replace(']', '\\]')}$`) })
  }
})

t.test('depth has a limit on both parsing paths, and brackets in strings do not count', async (t) => {
  for (const options of [undefined, { parseInt: Number }]) {
    const deepest = [nested(511), '\\"['.repeat(600), nested(511, (a) => ({ a }))]
    identical(t, json.loads(JSON.stringify(deepest), options), deepest)
    t.throws(() => json.loads(JSON.stringify([deepest]), options), { code: 'FST_JSON_TOO_DEEP', message: '512 levels at line 1, column 513' })
  }
  t.throws(() => json.loads(`"${'['.repeat(600)}`), { code: 'FST_JSON_INVALID' })
  t.equal(json.loads(`"${'['.repeat(600)}"`).length, 600)
  for (const depth of [512, 513]) {
    const { error } = outcome(() => json.loads(JSON.stringify([nested(depth - 1), 'x'.repeat(2 ** 20), []])))
    t.equal(error?.code, depth === 513 ? 'FST_JSON_TOO_DEEP' : undefined, 'long text is scanned before it is parsed')
  }
  const unlimited = Object.assign(new DefaultJSONProvider(), { maxDepth: 1e9 })
  t.throws(() => unlimited.loads('['.repeat(100_000)), { code: 'FST_JSON_TOO_DEEP' })
})
