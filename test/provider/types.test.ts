import { createRequire } from 'node:module'
import { Readable } from 'node:stream'
import { runInNewContext } from 'node:vm'
import Big from 'big.js'
import t from 'tap'
import { DefaultJSONProvider, Markup, tuple, UUID } from '../../lib/index.js'

const RequiredBig = createRequire(import.meta.url)('big.js')
const date = new Date('1973-03-11T06:30:45.678Z')
const compact = { separators: [',', ':'] }
const provider = (attributes = {}) => Object.assign(new DefaultJSONProvider(), attributes)

class Overriding extends DefaultJSONProvider {
  default (value) { return super.default(value) }
}
class Point {
  y = 2
  x = 1
  get sum () { return 3 }
}
class Day extends Date {
  toJSON () { return 'a day' }
}
class Price extends Big {
  toJSON () { return 'a price' }
}
class Itself {
  a = 1
  toJSON () { return this }
}

const TABLE = [
  [date, '"Sun, 11 Mar 1973 06:30:45 GMT"'],
  [new Date(NaN), 'null'],
  [new (class extends Date {})(0), '"Thu, 01 Jan 1970 00:00:00 GMT"'],
  [new Day(), '"a day"'],
  [new UUID('550E8400E29B41D4A716446655440000'), '"550e8400-e29b-41d4-a716-446655440000"'],
  [[new Big('19.99'), new RequiredBig('-0.05'), new Big('-0'), new Big('1e21'), new Price(1)], '["19.99","-0.05","0","1e+21","a price"]'],
  [[new Markup('<b>'), { __html__: () => '<i>' }], '["<b>","<i>"]'],
  [{ a: 1, toJSON: () => [date] }, '["Sun, 11 Mar 1973 06:30:45 GMT"]'],
  [Object.defineProperty({ secret: 1 }, 'toJSON', { value: () => 'hidden' }), '"hidden"'],
  [[new Itself(), { a: 1, toJSON () { return { ...this, b: 2 } } }], '[{"a":1},{"a":1,"b":2}]'],
  [Object.assign([1], { toJSON () { return this } }), '[1]'],
  [{ a: { toJSON () {} }, b: [{ toJSON () {} }] }, '{"b":[null]}'],
  [new URL('http://localhost/a'), '"http://localhost/a"'],
  [new Point(), '{"x":1,"y":2}'],
  [new (class Job { id = 1; pipe () {} })(), '{"id":1}'],
  [new (class Empty {})(), '{}'],
  [[2n ** 64n, -1n], '[18446744073709551616,-1]'],
  [new Map([['b', date], [1, 1], [2n, 2], ['__proto__', 3]]), '{"1":1,"2":2,"__proto__":3,"b":"Sun, 11 Mar 1973 06:30:45 GMT"}'],
  [[new Set([2, 1]), tuple(1, 'a')], '[[2,1],[1,"a"]]'],
  [[Buffer.from([255]), new Uint8Array([0, 255, 0]).subarray(1, 2)], '["/w==","/w=="]'],
  [[new Float32Array([0.5, NaN]), new BigInt64Array([1n]), new Uint8ClampedArray([1])], '[[0.5,null],[1],[1]]'],
  [undefined, 'null'],
  [{ a: undefined, b: () => {}, c: Symbol('c') }, '{}'],
  [[undefined, () => {}, NaN, -Infinity, -0, ...Array(1)], '[null,null,null,null,0,null]'],
  [[Object('a'), Object(1), Object(false), Object(1n)], '["a",1,false,1]'],
  [{ error: Object.assign(new Error('hidden'), { code: 7 }), bare: new Error() }, '{"bare":{},"error":{"code":7}}'],
  [runInNewContext('({ a: [new Date(0), new Set([1]), new Error()] })'), '{"a":["Thu, 01 Jan 1970 00:00:00 GMT",[1],{}]}'],
  [Object.assign(Object.create(Object.create(null)), { a: 1 }), '{"a":1}']
]

t.test('every row of the type table, with the built-in and an overridden default', async (t) => {
  for (const [value, text] of TABLE) {
    t.equal(provider().dumps(value, compact), text)
    t.equal(new Overriding().dumps(value, compact), text)
  }
})

t.test('what has no JSON form is refused with its type and path', async (t) => {
  const refused = {
    Promise: Promise.resolve(),
    RegExp: /a/,
    WeakMap: new WeakMap(),
    WeakSet: new WeakSet(),
    WeakRef: new WeakRef({}),
    Generator: (function * () {})(),
    AsyncGenerator: (async function * () {})(),
    'Map Iterator': new Map().keys(),
    Readable: Readable.from([]),
    ReadableStream: new ReadableStream(),
    ArrayBuffer: new ArrayBuffer(1),
    URLSearchParams: new URLSearchParams('a=1'),
    Blob: new Blob(['a'])
  }
  for (const [name, owner] of Object.entries(refused)) {
    t.throws(() => provider().dumps({ items: [0, { owner }] }), {
      name: 'TypeError',
      code: 'FST_JSON_NOT_SERIALIZABLE',
      message: `Object of type ${name} is not JSON serializable at $.items[1].owner.`,
      stack: '$.items[1].owner'
    })
  }
  for (const entries of [[[{}, 1]], [[true, 1]], [[1, 1], ['1', 2]]]) {
    t.throws(() => provider().dumps({ map: new Map(entries) }), { code: 'FST_JSON_NOT_SERIALIZABLE', path: '$.map' })
  }
})

t.test('a key in a path stays short and on one line', async (t) => {
  t.throws(() => provider().dumps({ 'a\n\u2028$&': /a/ }), { path: '$["a\\n\\u2028$&"]' })
  t.throws(() => provider().dumps({ ['k'.repeat(999)]: /a/ }), { path: `$["${'k'.repeat(64)}..."]` })
})

t.test('strict refuses only instances that have no conversion', async (t) => {
  t.throws(() => provider({ strict: true }).dumps([new Point()]), { message: 'Object of type Point is not JSON serializable at $[0]' })
  t.equal(provider({ strict: true }).dumps([new Set(), new Itself(), new Error()], compact), '[[],{"a":1},{}]')
})

t.test('attributes set the default, and options override them for one call', async (t) => {
  const value = { b: 1n, a: date, é: 1 }
  const changed = { sortKeys: false, ensureAscii: false, dateFormat: 'iso', bigintFormat: 'string' }
  const text = '{"b": "1", "a": "1973-03-11T06:30:45.678Z", "é": 1}'
  t.equal(provider(changed).dumps(value), text)
  for (const json of [provider(), new Overriding()]) {
    t.equal(json.dumps(value, changed), text)
    t.equal(json.dumps(value, { indent: null, separators: null }), '{"a": "Sun, 11 Mar 1973 06:30:45 GMT", "b": 1, "\\u00e9": 1}')
  }
  t.equal(provider().dumps({ a: [1] }, { indent: '→', separators: ['、', '：'] }), '{\n→"a"：[\n→→1\n→]\n}')
  t.equal(provider().dumps({ a: undefined }, { indent: 2 }), '{}')
})

t.test('wrong options are named', async (t) => {
  for (const options of [{ sort_keys: true }, { indent: 1.5 }, { separators: [','] }, { dateFormat: 'ISO' }, { default: 1 }, { sortKeys: 1 }, { ensureAscii: 1 }, { bigintFormat: 1 }]) {
    t.throws(() => provider().dumps(1, options), { code: 'FST_JSON_INVALID_OPTION', message: Object.keys(options)[0] })
  }
  t.throws(() => provider().dumps(1, 2), { code: 'FST_JSON_INVALID_OPTION' })
  t.throws(() => provider({ dateFormat: 'ISO' }).dumps(1), { code: 'FST_JSON_INVALID_OPTION', message: 'dateFormat' })
  t.throws(() => provider({ bigintFormat: 'text' }).dumps(1), { code: 'FST_JSON_INVALID_OPTION', message: 'bigintFormat' })
  t.throws(() => provider().loads('1', { parse_int: BigInt }), { code: 'FST_JSON_INVALID_OPTION', message: 'parse_int' })
})

t.test('default sees each instance itself, and may call dumps', async (t) => {
  const seen = []
  class Nesting extends DefaultJSONProvider {
    default (value) {
      seen.push(value)
      return value instanceof Set ? this.dumps([...value]) : super.default(value)
    }
  }
  const set = new Set([date])
  const big = new Big(1)
  t.equal(new Nesting().dumps([set, big, date, {}], { dateFormat: 'iso' }), '["[\\"Sun, 11 Mar 1973 06:30:45 GMT\\"]", "1", "1973-03-11T06:30:45.678Z", {}]')
  t.strictSame(seen, [set, date, big, date])
  t.equal(provider().dumps([date, big], { default: (value, fallback) => value === date ? 0 : fallback(value) }), '[0, "1"]')
})

t.test('default can be called alone', async (t) => {
  const plain = { a: 1 }
  t.strictSame([1, date, plain].map((value) => provider().default(value)), [1, 'Sun, 11 Mar 1973 06:30:45 GMT', plain])
})

t.test('htmlSafe cannot end a script or an attribute', async (t) => {
  const safe = provider({ ensureAscii: false }).htmlSafe("</script>&'\u2028")
  t.type(safe, Markup)
  t.equal(String(safe), '"\\u003c/script\\u003e\\u0026\\u0027\\u2028"')
})
