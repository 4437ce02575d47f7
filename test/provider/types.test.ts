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
class Polynomial {
  c = [1, 2]
  toString () { return 'x + 2' }
  toJSON = this.toString
}
class Job {
  id = 1
  pipe () {}
}

const DATE_TEXT = '"Sun, 11 Mar 1973 06:30:45 GMT"'
const EPOCH_TEXT = '"Thu, 01 Jan 1970 00:00:00 GMT"'

/** Each case is a value and its text. */
const TABLE = {
  'a date': [date, DATE_TEXT],
  'an invalid date': [new Date(NaN), 'null'],
  'a subclass of Date': [new (class extends Date {})(0), EPOCH_TEXT],
  'a subclass of Date with a toJSON': [new Day(), '"a day"'],
  'a UUID': [new UUID('550E8400E29B41D4A716446655440000'), '"550e8400-e29b-41d4-a716-446655440000"'],
  'a Big': [new Big('19.99'), '"19.99"'],
  'a Big from require': [new RequiredBig('-0.05'), '"-0.05"'],
  'a Big of negative zero': [new Big('-0'), '"0"'],
  'a Big in scientific notation': [new Big('1e21'), '"1e+21"'],
  'a subclass of Big with a toJSON': [new Price(1), '"a price"'],
  'an instance that resembles a Big': [new Polynomial(), '"x + 2"'],
  'Markup and __html__': [[new Markup('<b>'), { __html__: () => '<i>' }], '["<b>","<i>"]'],
  'a toJSON that gives a date': [{ a: 1, toJSON: () => [date] }, `[${DATE_TEXT}]`],
  'a hidden toJSON': [Object.defineProperty({ secret: 1 }, 'toJSON', { value: () => 'hidden' }), '"hidden"'],
  'a toJSON that gives its object': [new Itself(), '{"a":1}'],
  'a toJSON that gives a copy': [{ a: 1, toJSON () { return { ...this, b: 2 } } }, '{"a":1,"b":2}'],
  'a toJSON that gives its array': [Object.assign([1], { toJSON () { return this } }), '[1]'],
  'a toJSON that gives nothing': [{ a: { toJSON () {} }, b: [{ toJSON () {} }] }, '{"b":[null]}'],
  'a URL': [new URL('http://localhost/a'), '"http://localhost/a"'],
  'an instance': [new Point(), '{"x":1,"y":2}'],
  'an instance with a pipe method': [new Job(), '{"id":1}'],
  'an instance with no fields': [new (class Empty {})(), '{}'],
  bigints: [[2n ** 64n, -1n], '[18446744073709551616,-1]'],
  'a Map': [new Map([['b', date], [1, 1], [2n, 2], ['__proto__', 3]]), `{"1":1,"2":2,"__proto__":3,"b":${DATE_TEXT}}`],
  'a Set and a tuple': [[new Set([2, 1]), tuple(1, 'a')], '[[2,1],[1,"a"]]'],
  bytes: [[Buffer.from([255]), new Uint8Array([0, 255, 0]).subarray(1, 2)], '["/w==","/w=="]'],
  'other typed arrays': [
    [new Float32Array([0.5, NaN]), new BigInt64Array([1n]), new Uint8ClampedArray([1])],
    '[[0.5,null],[1],[1]]'
  ],
  undefined: [undefined, 'null'],
  'fields that JSON leaves out': [{ a: undefined, b: () => {}, c: Symbol('c') }, '{}'],
  'items that JSON cannot hold': [
    [undefined, () => {}, NaN, -Infinity, -0, ...Array(1)],
    '[null,null,null,null,0,null]'
  ],
  'boxed primitives': [[Object('a'), Object(1), Object(false), Object(1n)], '["a",1,false,1]'],
  errors: [
    { error: Object.assign(new Error('hidden'), { code: 7 }), bare: new Error() },
    '{"bare":{},"error":{"code":7}}'
  ],
  'values from another realm': [
    runInNewContext('({ a: [new Date(0), new Set([1]), new Error()] })'),
    `{"a":[${EPOCH_TEXT},[1],{}]}`
  ],
  'an object on a bare prototype': [Object.assign(Object.create(Object.create(null)), { a: 1 }), '{"a":1}']
}

t.test('every row of the type table', async (t) => {
  for (const [name, [value, text]] of Object.entries(TABLE)) {
    t.equal(provider().dumps(value, compact), text, name)
    t.equal(new Overriding().dumps(value, compact), text, `${name}, through an overridden default`)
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
    }, name)
  }
})

t.test('a Map whose keys cannot name fields is refused', async (t) => {
  const maps = {
    'an object': new Map([[{}, 1]]),
    'a boolean': new Map([[true, 1]]),
    'two keys with the same text': new Map([[1, 1], ['1', 2]])
  }
  for (const [name, map] of Object.entries(maps)) {
    t.throws(() => provider().dumps({ map }), { code: 'FST_JSON_NOT_SERIALIZABLE', path: '$.map' }, name)
  }
})

t.test('a key in a path stays short and on one line', async (t) => {
  t.throws(() => provider().dumps({ 'a\n\u2028$&': /a/ }), { path: '$["a\\n\\u2028$&"]' }, 'line breaks')
  t.throws(() => provider().dumps({ ['k'.repeat(999)]: /a/ }), { path: `$["${'k'.repeat(64)}..."]` }, 'a long key')
})

t.test('strict refuses only instances that have no conversion', async (t) => {
  const strict = provider({ strict: true })
  const message = 'Object of type Point is not JSON serializable at $[0]'
  t.throws(() => strict.dumps([new Point()]), { message }, 'one with none')
  t.equal(strict.dumps([new Set(), new Itself(), new Error()], compact), '[[],{"a":1},{}]', 'those with one')
})

t.test('attributes set the default, and options override them for one call', async (t) => {
  const value = { b: 1n, a: date, é: 1 }
  const changes = { sortKeys: false, ensureAscii: false, dateFormat: 'iso', bigintFormat: 'string' }
  const changedText = '{"b": "1", "a": "1973-03-11T06:30:45.678Z", "é": 1}'
  const usualText = `{"a": ${DATE_TEXT}, "b": 1, "\\u00e9": 1}`

  t.equal(provider(changes).dumps(value), changedText, 'as attributes')
  for (const json of [provider(), new Overriding()]) {
    const { name } = json.constructor
    t.equal(json.dumps(value, changes), changedText, `${name}: as options`)
    t.equal(json.dumps(value, { indent: null, separators: null }), usualText, `${name}: the next call`)
  }
})

t.test('indent and separators', async (t) => {
  const text = provider().dumps({ a: [1] }, { indent: '→', separators: ['、', '：'] })
  t.equal(text, '{\n→"a"：[\n→→1\n→]\n}', 'they may be any text')
  t.equal(provider().dumps({ a: undefined }, { indent: 2 }), '{}', 'an object with nothing to write stays on one line')
})

t.test('wrong options are named', async (t) => {
  const code = 'FST_JSON_INVALID_OPTION'
  const wrongOptions = {
    sort_keys: true,
    indent: 1.5,
    separators: [','],
    dateFormat: 'ISO',
    default: 1,
    sortKeys: 1,
    ensureAscii: 1,
    bigintFormat: 1
  }
  for (const [name, value] of Object.entries(wrongOptions)) {
    t.throws(() => provider().dumps(1, { [name]: value }), { code, message: name }, `the option ${name}`)
  }
  for (const [name, value] of Object.entries({ dateFormat: 'ISO', bigintFormat: 'text' })) {
    t.throws(() => provider({ [name]: value }).dumps(1), { code, message: name }, `the attribute ${name}`)
  }
  t.throws(() => provider().dumps(1, 2), { code }, 'options that are no object')
  t.throws(() => provider().loads('1', { parse_int: BigInt }), { code, message: 'parse_int' }, 'an option of loads')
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
  const text = new Nesting().dumps([set, big, date, {}], { dateFormat: 'iso' })
  t.equal(text, '["[\\"Sun, 11 Mar 1973 06:30:45 GMT\\"]", "1", "1973-03-11T06:30:45.678Z", {}]', 'the text')
  t.strictSame(seen, [set, date, big, date], 'the instances')
})

t.test('the default option converts some values, and leaves the rest to its fallback', async (t) => {
  const convert = (value, fallback) => value === date ? 0 : fallback(value)
  t.equal(provider().dumps([date, new Big(1)], { default: convert }), '[0, "1"]')
})

t.test('default can be called alone', async (t) => {
  t.equal(provider().default(1), 1, 'a primitive')
  t.equal(provider().default(date), 'Sun, 11 Mar 1973 06:30:45 GMT', 'a date')
  t.strictSame(provider().default({ a: 1 }), { a: 1 }, 'a plain object')
})

t.test('htmlSafe cannot end a script or an attribute', async (t) => {
  const safe = provider({ ensureAscii: false }).htmlSafe("</script>&'\u2028")
  t.type(safe, Markup, 'it is marked as safe')
  t.equal(String(safe), '"\\u003c/script\\u003e\\u0026\\u0027\\u2028"', 'it is escaped')
})
