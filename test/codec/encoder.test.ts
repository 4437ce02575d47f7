import Big from 'big.js'
import t from 'tap'
import { DefaultJSONProvider } from '../../lib/index.js'
import { nested } from '../helpers/assert.js'

const json = new DefaultJSONProvider()
const likeNative = { ensureAscii: false, sortKeys: false, separators: [',', ':'] }

t.test('a shared reference is no cycle', async (t) => {
  const shared = { a: 1 }
  t.equal(json.dumps([shared, shared, [shared]]), '[{"a": 1}, {"a": 1}, [{"a": 1}]]')
})

t.test('a cycle is refused with its path', async (t) => {
  const object = { list: [] }
  object.list.push(object)
  t.throws(() => json.dumps(object), { code: 'FST_JSON_CIRCULAR', message: 'at $.list[0].' }, 'in plain data')

  const instance = new (class Node {})()
  instance.next = new Map([['back', instance]])
  t.throws(() => json.dumps(instance), { code: 'FST_JSON_CIRCULAR', message: 'at $.next.back.' }, 'in instances')
})

t.test('depth has a limit, and never overflows the stack', async (t) => {
  t.equal(json.dumps(nested(512)).length, 1025, 'at the limit')

  const path = `$${'[0]'.repeat(24)}...`
  t.throws(() => json.dumps(nested(513)), { code: 'FST_JSON_TOO_DEEP', path }, 'past the limit')

  const unlimited = Object.assign(new DefaultJSONProvider(), { maxDepth: 1e9 })
  t.throws(() => unlimited.dumps(nested(100_000)), { code: 'FST_JSON_TOO_DEEP' }, 'past the stack')
})

t.test('a default that never ends is too deep', async (t) => {
  const callDumps = (value) => json.dumps(value, { default: callDumps })
  const conversions = {
    'gives the value back': (value) => value,
    'gives another instance': () => new Set(),
    'gives another instance in a list': () => [new Set()],
    'calls dumps': callDumps
  }
  for (const [name, convert] of Object.entries(conversions)) {
    t.throws(() => json.dumps(new Set(), { default: convert }), { code: 'FST_JSON_TOO_DEEP' }, `one that ${name}`)
  }
})

t.test('a getter may call dumps', async (t) => {
  const value = { a: 'before', b: [{ get inner () { return json.dumps({ x: 'é' }) } }], c: 'after' }
  t.equal(json.dumps(value), '{"a": "before", "b": [{"inner": "{\\"x\\": \\"\\\\u00e9\\"}"}], "c": "after"}')
})

t.test('a getter that deletes a field shifts no value to another key', async (t) => {
  const value = {
    get a () {
      delete this.b
      return 1
    },
    b: 2,
    c: 3
  }
  t.equal(json.dumps(value), '{"a": 1, "c": 3}')
})

t.test('a throw in mid-encode passes untouched, and leaves nothing behind', async (t) => {
  const failure = new Error('mine')
  const value = ['é secret'.repeat(5000), { get a () { throw failure } }]
  t.throws(() => json.dumps(value, { ensureAscii: false }), { message: /^mine$/ }, 'the error is the same')
  t.equal(json.dumps('x'), '"x"', 'the next text is clean')
})

t.test('a getter that calls dumps, and a field that is left out, are right at every place in the buffer', async (t) => {
  const oddRow = {
    一: undefined,
    ['k'.repeat(1500)]: undefined,
    b: '二',
    get c () { return json.dumps('三'.repeat(9), likeNative) },
    四: { toJSON () {} }
  }
  const usualRow = { a: 1, 五: undefined }
  const rows = Array.from({ length: 9000 }, (_, i) => ['x'.repeat(i % 31), i % 50 === 0 ? oddRow : usualRow])
  t.ok(json.dumps(rows, likeNative) === JSON.stringify(rows))
})

t.test('long scalars and separators do not overrun the buffer', async (t) => {
  const digits = '7'.repeat(30_000)
  const separator = `${' '.repeat(30_000)},`
  const text = json.dumps([BigInt(digits), new Big(`0.${digits}`)], { separators: [separator, ':'] })
  t.ok(text === `[${digits}${separator}"0.${digits}"]`, 'a bigint, a separator and a decimal')
  t.ok(json.dumps(`${digits}é`) === `"${digits}\\u00e9"`, 'a string with an accent')
  t.ok(json.dumps(`${digits}\x7f`) === `"${digits}\\u007f"`, 'a string with a delete character')
})

t.test('the buffer is emptied at every kind of write', async (t) => {
  const values = {
    'a long string': 'é\0😀'.repeat(1e4),
    'keys and integers': Array(1e4).fill({ key: 12345 }),
    fractions: Array(1e4).fill(-0.125),
    'medium strings and literals': Array(999).fill(['\0'.repeat(1023), '一😀'.repeat(341), 'a'.repeat(1023), false])
  }
  for (const [name, value] of Object.entries(values)) {
    t.ok(json.dumps(value, likeNative) === JSON.stringify(value), name)
  }
})

t.test('keys stay right when there are more shapes than the cache holds', async (t) => {
  const objects = Array.from({ length: 30_000 }, (_, i) => ({ id: i, [`key${i % 300}`]: 1, [`other${i}`]: 2 }))
  const wide = Object.fromEntries(objects.slice(0, 2000).map(({ id }) => [`k${id + 10_000}`, id]))
  const value = [objects, wide, wide]
  t.ok(json.dumps(value, { separators: [',', ':'] }) === JSON.stringify(value))
})

t.test('a dictionary is written like any other object', async (t) => {
  const usualKeys = Array.from({ length: 600 }, (_, index) => String(index)).sort()
  const lastKeys = { 'an accent': ['é'], 'keys that sort by code point': ['\uffff', '\ud83d\ude00'] }

  for (const [name, oddKeys] of Object.entries(lastKeys)) {
    const keys = [...usualKeys, ...oddKeys]
    const value = { gone: undefined, ...Object.fromEntries(keys.toReversed().map((key) => [key, 1])) }

    const members = keys.map((key) => `"${key}": 1`)
    t.equal(json.dumps(value, { ensureAscii: false }), `{${members.join(', ')}}`, `sorted, with ${name}`)

    const indented = json.dumps(value, { ensureAscii: false, sortKeys: false, indent: 2 })
    t.equal(indented, JSON.stringify(value, null, 2), `indented, with ${name}`)

    t.throws(() => json.dumps({ ...value, bad: /a/ }), { path: '$.bad' }, `a fault's path, with ${name}`)
  }
})
