import Big from 'big.js'
import t from 'tap'
import { DefaultJSONProvider } from '../../lib/index.js'
import { nested } from '../helpers/assert.js'

const json = new DefaultJSONProvider()

t.test('a cycle is refused with its path, and a shared reference is not one', async (t) => {
  const shared = { a: 1 }
  t.equal(json.dumps([shared, shared, [shared]]), '[{"a": 1}, {"a": 1}, [{"a": 1}]]')
  const object = { list: [] }
  object.list.push(object)
  t.throws(() => json.dumps(object), { code: 'FST_JSON_CIRCULAR', message: 'at $.list[0].' })
  const instance = new (class Node {})()
  instance.next = new Map([['back', instance]])
  t.throws(() => json.dumps(instance), { code: 'FST_JSON_CIRCULAR', message: 'at $.next.back.' })
})

t.test('depth has a limit, and never overflows the stack', async (t) => {
  t.equal(json.dumps(nested(512)).length, 1025)
  t.throws(() => json.dumps(nested(513)), { code: 'FST_JSON_TOO_DEEP', path: `$${'[0]'.repeat(24)}...` })
  const unlimited = Object.assign(new DefaultJSONProvider(), { maxDepth: 1e9 })
  t.throws(() => unlimited.dumps(nested(100_000)), { code: 'FST_JSON_TOO_DEEP' })
})

t.test('a default that never ends is too deep', async (t) => {
  const again = (value) => json.dumps(value, { default: again })
  for (const convert of [(value) => value, () => new Set(), () => [new Set()], again]) {
    t.throws(() => json.dumps(new Set(), { default: convert }), { code: 'FST_JSON_TOO_DEEP' })
  }
})

t.test('a getter may call dumps', async (t) => {
  const value = { a: 'before', b: [{ get inner () { return json.dumps({ x: 'é' }) } }], c: 'after' }
  t.equal(json.dumps(value), '{"a": "before", "b": [{"inner": "{\\"x\\": \\"\\\\u00e9\\"}"}], "c": "after"}')
})

t.test('a getter that deletes a field shifts no value to another key', async (t) => {
  t.equal(json.dumps({ get a () { delete this.b; return 1 }, b: 2, c: 3 }), '{"a": 1, "c": 3}')
})

t.test('a throw in mid-encode passes untouched, and leaves nothing behind', async (t) => {
  const failure = new Error('mine')
  const value = ['é secret'.repeat(5000), { get a () { throw failure } }]
  t.throws(() => json.dumps(value, { ensureAscii: false }), { message: /^mine$/ })
  t.equal(json.dumps('x'), '"x"')
})

t.test('a getter that calls dumps, and a field that is left out, are right at every place in the buffer', async (t) => {
  const options = { ensureAscii: false, sortKeys: false, separators: [',', ':'] }
  const row = { 一: undefined, ['k'.repeat(1500)]: undefined, b: '二', get c () { return json.dumps('三'.repeat(9), options) }, 四: { toJSON () {} } }
  const rows = Array.from({ length: 9000 }, (_, i) => ['x'.repeat(i % 31), i % 50 === 0 ? row : { a: 1, 五: undefined }])
  t.ok(json.dumps(rows, options) === JSON.stringify(rows))
})

t.test('long scalars and separators do not overrun the buffer', async (t) => {
  const digits = '7'.repeat(30_000)
  t.ok(json.dumps([BigInt(digits), new Big(`0.${digits}`)], { separators: [' '.repeat(30_000) + ',', ':'] }) === `[${digits}${' '.repeat(30_000)},"0.${digits}"]`)
  for (const odd of ['é', '\x7f']) t.ok(json.dumps(digits + odd) === `"${digits}\\u00${odd.charCodeAt(0).toString(16)}"`)
})

t.test('the buffer is emptied at every kind of write', async (t) => {
  const unescaped = { ensureAscii: false, sortKeys: false, separators: [',', ':'] }
  for (const value of ['é\0😀'.repeat(1e4), Array(1e4).fill({ key: 12345 }), Array(1e4).fill(-0.125), Array(999).fill(['\0'.repeat(1023), '一😀'.repeat(341), 'a'.repeat(1023), false])]) {
    t.ok(json.dumps(value, unescaped) === JSON.stringify(value))
  }
})

t.test('keys stay right when there are more shapes than the cache holds', async (t) => {
  const objects = Array.from({ length: 30_000 }, (_, i) => ({ id: i, [`key${i % 300}`]: 1, [`other${i}`]: 2 }))
  const wide = Object.fromEntries(objects.slice(0, 2000).map(({ id }) => [`k${id + 10_000}`, id]))
  const value = [objects, wide, wide]
  t.ok(json.dumps(value, { separators: [',', ':'] }) === JSON.stringify(value))
})

t.test('a dictionary is written like any other object', async (t) => {
  const provider = new DefaultJSONProvider()
  for (const odd of [['é'], ['\uffff', '\ud83d\ude00']]) {
    const keys = [...Array.from({ length: 600 }, (_, index) => String(index)).sort(), ...odd]
    const value = { gone: undefined, ...Object.fromEntries(keys.toReversed().map((key) => [key, 1])) }
    t.equal(provider.dumps(value, { ensureAscii: false }), `{${keys.map((key) => `"${key}": 1`).join(', ')}}`)
    t.equal(provider.dumps(value, { ensureAscii: false, sortKeys: false, indent: 2 }), JSON.stringify(value, null, 2))
    t.throws(() => provider.dumps({ ...value, bad: /a/ }), { path: '$.bad' })
  }
})
