import Big from 'big.js'
import t from 'tap'
import { DefaultJSONProvider } from '../../lib/index.js'
import { identical, nested } from '../helpers/assert.js'
import { everyEncoding } from '../helpers/encodings.js'

const json = new DefaultJSONProvider()

/** A hook takes `loads` off `JSON.parse`. */
const PARSERS = { 'JSON.parse': undefined, 'our parser': { parseInt: Number } }

t.test('number hooks get every digit', async (t) => {
  const text = '[9007199254740993, -0, 0.10000000000000000001, 1E2]'
  const value = json.loads(text, { parseInt: BigInt, parseFloat: Big })
  identical(t, value, [9007199254740993n, 0n, new Big('0.10000000000000000001'), new Big(100)])
})

t.test('objectHook is called innermost first', async (t) => {
  let calls = 0
  function objectHook (object) {
    calls++
    return { ...object, n: calls }
  }
  const value = json.loads('{"a": {"b": {}}, "c": [{}]}', { objectHook })
  identical(t, value, { a: { b: { n: 1 }, n: 2 }, c: [{ n: 3 }], n: 4 })
})

t.test("a hook's error passes untouched", async (t) => {
  t.throws(() => json.loads('{}', { objectHook () { throw new Error('mine') } }), { message: /^mine$/ })
})

t.test('a __proto__ key never changes a prototype', async (t) => {
  for (const [parser, options] of Object.entries(PARSERS)) {
    const value = json.loads('{"__proto__": {"admin": true}}', options)
    t.equal(value.admin, undefined, `${parser}: nothing is inherited`)
    t.strictSame(Object.keys(value), ['__proto__'], `${parser}: the key is an own field`)
  }
})

t.test('bytes in every Unicode encoding', async (t) => {
  for (const text of ['{"é":\r\n"😀"}', '1', '12', '"一"']) {
    for (const [name, bytes] of everyEncoding(text)) {
      identical(t, json.loads(bytes), JSON.parse(text), `${text} as ${name}`)
    }
  }
})

t.test('every kind of input', async (t) => {
  const bytes = Uint8Array.of(0x78, 0x37)
  t.equal(json.loads('\ufeff7'), 7, 'a string with a byte-order mark')
  t.equal(json.loads(bytes.subarray(1)), 7, 'a view of part of a buffer')
  t.equal(json.loads(bytes.buffer.slice(1)), 7, 'an ArrayBuffer')
  t.throws(() => json.loads({}), { code: 'FST_JSON_INVALID_ARGUMENT' }, 'anything else is refused')
})

t.test('a fault in the encoding is named, and never replaced', async (t) => {
  const faults = [
    ['UTF-8', 'a byte of Latin-1', '22e922'],
    ['UTF-16LE', 'half a unit', 'fffe220022'],
    ['UTF-16BE', 'a lone surrogate', '0022d8000022'],
    ['UTF-32LE', 'part of a unit', '2200000022'],
    ['UTF-32BE', 'a code point beyond Unicode', '0000002200110000'],
    ['UTF-32BE', 'a surrogate', '000000220000d800']
  ]
  for (const [encoding, fault, hex] of faults) {
    const expected = { code: 'FST_JSON_INVALID', message: `invalid ${encoding}` }
    t.throws(() => json.loads(Buffer.from(hex, 'hex')), expected, `${fault} in ${encoding}`)
  }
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
    const message = new RegExp(`^Invalid JSON: ${cause.replace(']', '\\]')}$`)
    t.throws(() => json.loads(text), { name: 'SyntaxError', code: 'FST_JSON_INVALID', message }, cause)
  }
})

t.test('depth has a limit on both parsing paths', async (t) => {
  const deepest = [nested(511), '\\"['.repeat(600), nested(511, (a) => ({ a }))]
  const tooDeep = { code: 'FST_JSON_TOO_DEEP', message: '512 levels at line 1, column 513' }
  for (const [parser, options] of Object.entries(PARSERS)) {
    identical(t, json.loads(JSON.stringify(deepest), options), deepest, `${parser}: at the limit`)
    t.throws(() => json.loads(JSON.stringify([deepest]), options), tooDeep, `${parser}: past the limit`)
  }
})

t.test('brackets in strings do not count as depth', async (t) => {
  const brackets = '['.repeat(600)
  t.throws(() => json.loads(`"${brackets}`), { code: 'FST_JSON_INVALID' }, 'in a string that is never closed')
  t.equal(json.loads(`"${brackets}"`).length, 600, 'in a whole string')
})

t.test('long text, which is scanned before it is parsed, has the same limit', async (t) => {
  const longText = (depth) => JSON.stringify([nested(depth - 1), 'x'.repeat(2 ** 20), []])
  t.doesNotThrow(() => json.loads(longText(512)), 'at the limit')
  t.throws(() => json.loads(longText(513)), { code: 'FST_JSON_TOO_DEEP' }, 'past the limit')
})

t.test('text that is deeper than the stack gets the same code', async (t) => {
  const unlimited = Object.assign(new DefaultJSONProvider(), { maxDepth: 1e9 })
  t.throws(() => unlimited.loads('['.repeat(100_000)), { code: 'FST_JSON_TOO_DEEP' })
})
