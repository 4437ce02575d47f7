import t from 'tap'
import { Markup, Tuple, tuple, UUID } from '../../lib/index.js'
import { identical } from '../helpers/assert.js'

t.test('UUID takes any 128 bits, in the forms that Python takes', async (t) => {
  const text = 'deadbeef-dead-beef-dead-beefdeadbeef'
  const hex = text.replaceAll('-', '')
  for (const source of [text, text.toUpperCase(), hex, `{${text}}`, `urn:uuid:${text}`, Buffer.from(hex, 'hex')]) {
    const uuid = new UUID(source)
    t.strictSame([uuid.hex, `${uuid}`, JSON.stringify(uuid)], [hex, text, `"${text}"`])
  }
  for (const source of ['', hex.slice(1), `${hex}0`, `${hex.slice(1)}g`, Buffer.alloc(15), 7, null]) {
    t.throws(() => new UUID(source), { code: 'FST_JSON_INVALID_ARGUMENT' })
  }
  t.ok(new UUID(text).equals(new UUID(hex)))
  t.notOk(new UUID(text).equals(text))
  t.notOk(UUID.random().equals(UUID.random()))
  t.match(String(UUID.random()), /^[\da-f]{8}-[\da-f]{4}-4/)
})

t.test('Markup escapes as markupsafe does, once', async (t) => {
  const escaped = Markup.escape('<a href="x">\'&')
  t.equal(String(escaped), '&lt;a href=&#34;x&#34;&gt;&#39;&amp;')
  identical(t, Markup.escape(escaped), escaped)
  t.equal(Markup.escape({ __html__: () => '<b>' }).__html__(), '<b>')
  t.equal(String(Markup.escape(7)), '7')
  t.equal(String(new Markup()), '')
})

t.test('a Tuple is frozen, and derives ordinary arrays', async (t) => {
  t.throws(() => tuple(1).push(2), TypeError)
  t.ok(Array.isArray(tuple()))
  identical(t, [...tuple(3)], [3])
  identical(t, tuple(1, 2).map((item) => item * 2), [2, 4])
  identical(t, [Tuple.of(1, 2), Tuple.from([0, 1], (item) => item + 1), new Tuple([1, 2])], Array(3).fill(tuple(1, 2)))
  identical(t, new Tuple(), tuple())
})
