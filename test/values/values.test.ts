import t from 'tap'
import { Markup, Tuple, tuple, UUID } from '../../lib/index.js'
import { identical } from '../helpers/assert.js'

const TEXT = 'deadbeef-dead-beef-dead-beefdeadbeef'
const HEX = TEXT.replaceAll('-', '')

t.test('UUID takes any 128 bits, in the forms that Python takes', async (t) => {
  const sources = {
    'with hyphens': TEXT,
    'in upper case': TEXT.toUpperCase(),
    'bare digits': HEX,
    'in braces': `{${TEXT}}`,
    'a URN': `urn:uuid:${TEXT}`,
    bytes: Buffer.from(HEX, 'hex')
  }
  for (const [name, source] of Object.entries(sources)) {
    const uuid = new UUID(source)
    t.equal(uuid.hex, HEX, `${name}: its digits`)
    t.equal(`${uuid}`, TEXT, `${name}: its text`)
    t.equal(JSON.stringify(uuid), `"${TEXT}"`, `${name}: its JSON`)
  }
})

t.test('UUID refuses anything else', async (t) => {
  const sources = {
    'no text': '',
    'too few digits': HEX.slice(1),
    'too many digits': `${HEX}0`,
    'a letter that is no digit': `${HEX.slice(1)}g`,
    'too few bytes': Buffer.alloc(15),
    'a number': 7,
    null: null
  }
  for (const [name, source] of Object.entries(sources)) {
    t.throws(() => new UUID(source), { code: 'FST_JSON_INVALID_ARGUMENT' }, name)
  }
})

t.test('a UUID equals only a UUID with the same bits', async (t) => {
  t.ok(new UUID(TEXT).equals(new UUID(HEX)), 'another spelling')
  t.notOk(new UUID(TEXT).equals(TEXT), 'its text')
  t.notOk(UUID.random().equals(UUID.random()), 'two random ones')
})

t.test('a random UUID is of version 4', async (t) => {
  t.match(String(UUID.random()), /^[\da-f]{8}-[\da-f]{4}-4/)
})

t.test('Markup escapes as markupsafe does, once', async (t) => {
  const escaped = Markup.escape('<a href="x">\'&')
  t.equal(String(escaped), '&lt;a href=&#34;x&#34;&gt;&#39;&amp;', 'text is escaped')
  identical(t, Markup.escape(escaped), escaped, 'Markup is kept')
  t.equal(Markup.escape({ __html__: () => '<b>' }).__html__(), '<b>', 'what __html__ gives is kept')
  t.equal(String(Markup.escape(7)), '7', 'a number becomes text')
  t.equal(String(new Markup()), '', 'with no argument it is empty')
})

t.test('a Tuple is frozen, and derives ordinary arrays', async (t) => {
  t.throws(() => tuple(1).push(2), TypeError, 'it is frozen')
  t.ok(Array.isArray(tuple()), 'it is an array')
  identical(t, [...tuple(3)], [3], 'a lone number is an item, and no length')
  identical(t, tuple(1, 2).map((item) => item * 2), [2, 4], 'map gives an ordinary array')
})

t.test('every way to make a Tuple gives the same', async (t) => {
  identical(t, Tuple.of(1, 2), tuple(1, 2), 'of')
  identical(t, Tuple.from([0, 1], (item) => item + 1), tuple(1, 2), 'from')
  identical(t, new Tuple([1, 2]), tuple(1, 2), 'new')
  identical(t, new Tuple(), tuple(), 'new, with no items')
})
