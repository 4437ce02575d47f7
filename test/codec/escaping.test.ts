// Every function that escapes finished text: its result, and the heap that it needs.
import { equal } from 'node:assert/strict'
import { spawnSync } from 'node:child_process'
import fc from 'fast-check'
import t from 'tap'
import { escapeToAscii } from '../../lib/codec/ascii.js'
import { DefaultJSONProvider, Markup } from '../../lib/index.js'
import { anyText } from '../helpers/arbitraries.js'
import { holds } from '../helpers/assert.js'

const escapeUnit = (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`
const escapeByPattern = (text) => text.replace(/[^\0-~]/g, escapeUnit)

t.test('escapeToAscii agrees with a pattern', async (t) => {
  const latin1Text = anyText.map((text) => Buffer.from(text, 'latin1').toString('latin1'))
  const agrees = (text) => equal(escapeToAscii(text), escapeByPattern(text))

  await t.test('on any text', (t) => holds(t, fc.property(anyText, agrees), 2000))
  await t.test('on Latin-1', (t) => holds(t, fc.property(latin1Text, agrees), 2000))
})

t.test('escapeToAscii is right across its blocks', async (t) => {
  const texts = {
    'every code unit': Array.from({ length: 0x10000 }, (_, unit) => String.fromCharCode(unit)).join(''),
    'only accents': 'é'.repeat(50_001),
    'a few accents': 'Zoë and her friends~'.repeat(5001),
    'a few letters beyond Latin-1': 'Łukasz and friends~'.repeat(5001),
    'surrogate pairs at odd places': `a${'😀'.repeat(30_000)}`
  }
  for (const [name, text] of Object.entries(texts)) t.ok(escapeToAscii(text) === escapeByPattern(text), name)
})

t.test('htmlSafe and Markup.escape are right on text with many escapes', async (t) => {
  const count = 10_000
  const inScript = new DefaultJSONProvider().htmlSafe("a<>&'\u2028\u2029z".repeat(count), { ensureAscii: false })
  t.ok(String(inScript) === `"${'a\\u003c\\u003e\\u0026\\u0027\\u2028\\u2029z'.repeat(count)}"`, 'htmlSafe')

  const inHtml = Markup.escape('a<>&\'"z'.repeat(count))
  t.ok(String(inHtml) === 'a&lt;&gt;&amp;&#39;&#34;z'.repeat(count), 'Markup.escape')
})

t.test('ten million escapes fit a 256 MB heap', async (t) => {
  const args = ['--max-old-space-size=256', 'test/fixtures/many-escapes.cjs']
  const { stdout } = spawnSync(process.execPath, args, { encoding: 'utf8' })
  const lengths = Object.fromEntries(stdout.trim().split('\n').map((line) => line.split(': ')))

  const expected = {
    'a response under a schema': 60_000_005,
    JSONP: 60_000_011,
    htmlSafe: 60_000_002,
    'Markup.escape': 40_000_000,
    'tagged text': 60_000_002,
    'a key that is sorted by code point': 60_000_015
  }
  for (const [name, length] of Object.entries(expected)) t.equal(Number(lengths[name]), length, name)
})
