import { createRequire } from 'node:module'
import { runInNewContext } from 'node:vm'
import fakeTimers from '@sinonjs/fake-timers'
import Big from 'big.js'
import t from 'tap'
import { JSONTag, Markup, TaggedJSONSerializer, Tuple, tuple, UUID } from '../../lib/index.js'
import { identical, nested } from '../helpers/assert.js'

const RequiredBig = createRequire(import.meta.url)('big.js')
const serializer = new TaggedJSONSerializer()

// Format version 1. Users have stored these texts, so a row may be added but never changed.
const FORMAT_1 = [
  [new UUID('550e8400-e29b-41d4-a716-446655440000'), '{" u":"550e8400e29b41d4a716446655440000"}'],
  [new Date('1973-03-11T06:30:45Z'), '{" d":"Sun, 11 Mar 1973 06:30:45 GMT"}'],
  [new Date('1973-03-11T06:30:45.678Z'), '{" d":"Sun, 11 Mar 1973 06:30:45 GMT (678ms)"}'],
  [new Date('0100-01-01T00:00:00.005Z'), '{" d":"Fri, 01 Jan 0100 00:00:00 GMT (5ms)"}'],
  [Buffer.from([255]), '{" b":"/w=="}'],
  [new Markup('<b>'), '{" m":"<b>"}'],
  [tuple(1, tuple()), '{" t":[1,{" t":[]}]}'],
  [{ ' t': tuple(1) }, '{" di":{" t__":{" t":[1]}}}'],
  [{ ' js.set': [] }, '{" di":{" js.set__":[]}}'],
  [{ ' t': 1, b: 'é', a: null }, '{" t":1,"b":"\\u00e9","a":null}'],
  [[2n ** 53n, -(2n ** 53n), 2 ** 53 - 1], '[9007199254740992,-9007199254740992,9007199254740991]'],
  [[2 ** 53, -1e20, 1e21], '[9007199254740992.0,-100000000000000000000.0,1e+21]'],
  [[NaN, Infinity, -Infinity, -0], '[NaN,Infinity,-Infinity,-0.0]'],
  [new Map([[tuple(), 1], ['a', 2]]), '{" js.map":[[{" t":[]},1],["a",2]]}'],
  [new Set([0n, 'a']), '{" js.set":[{" js.bigint":0},"a"]}'],
  [
    [new Big('19.99'), new Big('-0'), new Big('1e-9')],
    '[{" js.big":"19.99"},{" js.big":"-0"},{" js.big":"1e-9"}]'
  ],
  [new RequiredBig('19.99'), '{" js.big.cjs":"19.99"}'],
  [new Date('0099-12-31T00:00:00Z'), '{" js.date":-59011545600000}']
]

t.test('format version 1, in both directions', async (t) => {
  for (const [value, text] of FORMAT_1) {
    t.equal(serializer.dumps(value), text, `${text} is written`)
    identical(t, serializer.loads(text), value, `${text} is read`)
  }
  t.equal(serializer.dumps(new Date(NaN)), '{" js.date":null}', 'an invalid date is written')
  t.equal(String(serializer.loads('{" js.date":null}')), 'Invalid Date', 'an invalid date is read')
})

t.test('some values come back as their nearest kin', async (t) => {
  const cases = {
    'a Uint8Array': [Uint8Array.of(1), Buffer.of(1)],
    'an object with __html__': [{ __html__: () => '<b>' }, new Markup('<b>')],
    'undefined members': [{ a: undefined, b: [undefined], c: new Map([[1, undefined]]) }, { b: [null], c: new Map() }],
    "a tag's key beside an undefined field": [{ ' t': [1], dropped: undefined }, { ' t': [1] }],
    'values from another realm': [runInNewContext('[{ at: new Date(0) }]'), [{ at: new Date(0) }]],
    undefined: [undefined, null]
  }
  for (const [name, [value, expected]] of Object.entries(cases)) {
    identical(t, serializer.loads(serializer.dumps(value)), expected, name)
  }
})

t.test('anything else is refused with its type and path', async (t) => {
  class User {}
  const values = {
    'an instance': new User(),
    'a URL': new URL('http://localhost'),
    'a Float32Array': new Float32Array(1),
    'a boxed number': Object(1),
    'a function': () => {},
    'a symbol': Symbol(''),
    'a Map with undefined as a key': new Map([[undefined, 1]])
  }
  for (const Base of [Array, Map, Set, Date, Tuple, Uint8Array]) {
    values[`a subclass of ${Base.name}`] = new (class Sub extends Base {})()
  }

  const message = /^Object of type \w+ is not JSON serializable at \$\.a\[1\]\./
  for (const [name, value] of Object.entries(values)) {
    t.throws(() => serializer.dumps({ a: tuple(0, value) }), { code: 'FST_JSON_NOT_SERIALIZABLE', message }, name)
  }
  const atTheTop = { message: 'Object of type User is not JSON serializable at $.' }
  t.throws(() => serializer.dumps(new User()), atTheTop, 'an instance at the top')
})

t.test('a cycle is refused with its path', async (t) => {
  const cycle = { set: new Set() }
  cycle.set.add(cycle)
  t.throws(() => serializer.dumps(cycle), { code: 'FST_JSON_CIRCULAR', path: '$.set[0]' })
})

t.test('depth has a limit', async (t) => {
  const deepest = nested(512, tuple)
  identical(t, serializer.loads(serializer.dumps(deepest)), deepest, 'a value at the limit')
  t.throws(() => serializer.dumps([deepest]), { code: 'FST_JSON_TOO_DEEP' }, 'a value past it')
  t.throws(() => serializer.loads('['.repeat(100_000)), { code: 'FST_JSON_TOO_DEEP' }, 'text past it')
})

t.test("a malformed tag of Flask's is refused", async (t) => {
  const malformed = {
    ' t': [1],
    ' di': [[], { a: 1 }],
    ' b': [1, '/w'],
    ' m': [1],
    ' u': [1, 'x'],
    ' d': [1, 'Sat, 31 Feb 1973 06:30:45 GMT']
  }
  for (const [key, contents] of Object.entries(malformed)) {
    for (const content of contents) {
      const text = JSON.stringify({ [key]: content })
      t.throws(() => serializer.loads(text), { code: 'FST_JSON_INVALID', message: `"${key}"` }, text)
    }
  }
})

t.test('a malformed tag of ours, or an unknown one, stays the dict that Flask saved', async (t) => {
  const dicts = [
    { ' js.map': [1] },
    { ' js.set': 1 },
    { ' js.bigint': 'a' },
    { ' js.date': 0.5 },
    { ' js.date': 'a' },
    { ' js.big': 'a' },
    { ' unknown': 1 }
  ]
  for (const dict of dicts) {
    const text = JSON.stringify(dict)
    identical(t, serializer.loads(text), dict, text)
  }
})

t.test('a dict that was escaped for a tag that only its writer has is saved escaped', async (t) => {
  const text = '{" di":{" theirs__":1}}'
  t.equal(serializer.dumps(serializer.loads(text)), text)
})

t.test('tag and untag work at every depth, and leave their argument alone', async (t) => {
  const tagged = serializer.tag({ a: [tuple(1)] })
  identical(t, serializer.untag(tagged), { a: [tuple(1)] }, 'untag gives the value')
  identical(t, tagged, { a: [{ ' t': [1] }] }, 'the tagged data is as it was')
  t.throws(() => serializer.untag([new Date()]), { code: 'FST_JSON_INVALID_ARGUMENT' }, 'untag takes only plain data')
})

t.test('custom tags, with force and index', async (t) => {
  class TagURL extends JSONTag {
    key = ' url'
    check (value) { return value instanceof URL }
    toJson (url) { return this.serializer.tag(tuple(url.href)) }
    fromJson ([href]) { return new URL(href) }
  }
  class TagEpoch extends JSONTag {
    key = ' d'
    check (value) { return value instanceof Date }
    toJson (date) { return date.getTime() }
    fromJson (time) { return new Date(time) }
  }
  class Shouting extends JSONTag {
    check (value) { return typeof value === 'string' && value.startsWith('!') }
    toJson (text) { return text.toUpperCase() }
  }

  const custom = new TaggedJSONSerializer()
  const datePosition = custom.order.indexOf(custom.tags.get(' d'))
  custom.register(TagURL)
  t.type(custom.order.at(-1), TagURL, 'a tag goes last')

  t.throws(() => custom.register(TagEpoch), { code: 'FST_JSON_DUPLICATE_TAG' }, 'a key that is taken is refused')
  custom.register(TagEpoch, { force: true })
  t.type(custom.order[datePosition], TagEpoch, "force takes the other tag's place")

  custom.register(Shouting, { index: 0 })
  t.type(custom.order[0], Shouting, 'index chooses the place')

  const text = custom.dumps([new URL('http://localhost/'), new Date(7), '!a', { ' url': 1 }])
  t.equal(text, '[{" url":{" t":["http://localhost/"]}},{" d":7},"!A",{" di":{" url__":1}}]', 'each tag writes')
  t.equal(custom.dumps(custom.loads(text)), text, 'each tag reads')
  t.notOk(serializer.tags.has(' url'), 'other serializers are not changed')
  t.equal(custom.order[2].fromJson(1), 1, 'a tag with no key passes values through')
})

t.test('a faulty tag is refused', async (t) => {
  class Careless extends JSONTag {
    key = ' careless'
    check (value) { return value instanceof RegExp }
    toJson (pattern) { return pattern.global ? [new Date()] : undefined }
    fromJson () { return /a/ }
  }
  const custom = new TaggedJSONSerializer()
  const badArgument = { code: 'FST_JSON_INVALID_ARGUMENT' }
  t.throws(() => custom.register({}), badArgument, 'one that is no class')
  t.throws(() => custom.register(class extends JSONTag {}), badArgument, 'one with no methods')
  t.throws(() => custom.register(Careless, { index: 'first' }), { code: 'FST_JSON_INVALID_OPTION' }, 'a wrong index')

  custom.register(Careless)
  const notPlain = { code: 'FST_JSON_NOT_SERIALIZABLE', message: 'this.serializer.tag()' }
  t.throws(() => custom.dumps(/a/g), notPlain, 'one that gives more than plain data')
  t.equal(custom.dumps(/a/), '{" careless":null}', 'one that gives nothing is written with null')
})

t.test('under fake timers a date is a date, whichever clock made it', async (t) => {
  const tagged = new TaggedJSONSerializer()
  const realDate = new Date(0)

  const clock = fakeTimers.install({ now: 0, toFake: ['Date'] })
  const fakeDate = new Date()
  const texts = {
    'a real date': tagged.dumps(realDate),
    'a fake date': tagged.dumps(fakeDate),
    'a date that was read': tagged.dumps(tagged.loads(tagged.dumps(fakeDate)))
  }
  clock.uninstall()
  texts['a fake date, under the real clock'] = tagged.dumps(fakeDate)

  for (const [name, text] of Object.entries(texts)) t.equal(text, '{" d":"Thu, 01 Jan 1970 00:00:00 GMT"}', name)
})
