import { deepStrictEqual, equal } from 'node:assert/strict'
import fc from 'fast-check'
import t from 'tap'
import { DefaultJSONProvider } from '../../lib/index.js'
import { formatDate, parseHttpDate } from '../../lib/values/dates.js'
import { anyBig, anyDate, anyNumber, anyText, damaged, plainValue } from '../helpers/arbitraries.js'
import { holds } from '../helpers/assert.js'

const json = new DefaultJSONProvider()
const likeNative = { sortKeys: false, ensureAscii: false, separators: [',', ':'] }
const escapeUnit = (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`
const escapeAll = (text) => text.replace(/[^\0-~]/g, escapeUnit)

/** A string that sorts as the code points of `key` do. */
function rank (key) {
  return [...key].map((character) => character.codePointAt(0).toString(16).padStart(6, '0')).join('')
}

t.test('dumps parses back to what JSON.stringify gives', (t) => holds(t, fc.property(plainValue, (value) => {
  deepStrictEqual(JSON.parse(json.dumps(value)), JSON.parse(JSON.stringify(value) ?? 'null'))
})))

t.test('the text equals that of JSON.stringify, also once shapes are cached', (t) => {
  return holds(t, fc.property(plainValue, (value) => {
    const repeated = Array(7).fill(value)
    equal(json.dumps(repeated, likeNative), JSON.stringify(repeated))
    equal(json.dumps(repeated, { ...likeNative, ensureAscii: true }), escapeAll(JSON.stringify(repeated)))
    equal(json.dumps(repeated, { ...likeNative, indent: 2, separators: null }), JSON.stringify(repeated, null, 2))
  }))
})

t.test('strings', (t) => holds(t, fc.property(fc.array(anyText), (texts) => {
  equal(json.dumps(texts, likeNative), JSON.stringify(texts))
}), 2000))

t.test('numbers', (t) => holds(t, fc.property(anyNumber, (number) => {
  equal(json.dumps(number), JSON.stringify(number))
}), 10_000))

t.test('keys sort by code point', (t) => holds(t, fc.property(fc.uniqueArray(anyText), (keys) => {
  const sorted = keys.toSorted((a, b) => rank(a) < rank(b) ? -1 : 1)
  const members = sorted.map((key) => `${JSON.stringify(key)}:0`)
  const map = new Map(keys.map((key) => [key, 0]))
  equal(json.dumps(map, { ...likeNative, sortKeys: true }), `{${members}}`)
})))

t.test('decimals equal their toString', (t) => holds(t, fc.property(anyBig, (big) => {
  equal(json.dumps(big), `"${big}"`)
}), 3000))

t.test("dates equal the engine's", (t) => holds(t, fc.property(anyDate, (date) => {
  equal(json.dumps(date), `"${date.toUTCString()}"`)
  equal(json.dumps(date, { dateFormat: 'iso' }), `"${date.toISOString()}"`)
}), 5000))

t.test('every day of a 400-year cycle is written right', async (t) => {
  const days = Array.from({ length: 146_097 }, (_, day) => new Date(Date.UTC(1900, 0, 1 + day)))
  t.strictSame(days.filter((date) => formatDate(date.getTime(), 'http') !== date.toUTCString()), [])
})

const fourDigitDate = fc.date({ noInvalidDate: true, min: new Date('0000-01-01'), max: new Date('9999-12-31') })

t.test('the date parser takes every date that it could have written', (t) => {
  return holds(t, fc.property(fourDigitDate, (date) => {
    equal(parseHttpDate(date.toUTCString()), date.getTime() - date.getUTCMilliseconds())
  }), 2000)
})

t.test('the date parser takes nothing else', (t) => {
  const texts = damaged(fourDigitDate.map((date) => date.toUTCString()), [...'0139 :-e.', 'Feb', 'Sun'])
  return holds(t, fc.property(texts, (text) => {
    const time = parseHttpDate(text)
    return Number.isNaN(time) || new Date(time).toUTCString() === text
  }), 3000)
})
