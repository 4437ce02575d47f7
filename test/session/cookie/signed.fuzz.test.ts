import { deepStrictEqual, equal } from 'node:assert/strict'
import fc from 'fast-check'
import t from 'tap'
import { splitMembers } from '../../../lib/codec/scan.js'
import { SecureCookieSessionInterface } from '../../../lib/index.js'
import { SECRET } from '../../helpers/app.js'
import { anyText, damaged, taggableValue } from '../../helpers/arbitraries.js'
import { holds } from '../../helpers/assert.js'
import { freezeTime } from '../../helpers/vectors.js'

freezeTime(t, 1_770_000_000)
const sessions = new SecureCookieSessionInterface({ secret: SECRET, fallbackSecrets: ['old'] })
const anyPad = fc.constantFrom('', 'x'.repeat(2000))
const anyData = fc.record({ value: taggableValue, pad: anyPad }, { noNullPrototype: true })

t.test('a cookie gives its data back, and no altered one gives any', async (t) => {
  const anyCookieOf = (data) => damaged(fc.constant(sessions.encode(data)), [...'.AB_-=+/ %é\0'])
  const cases = anyData.chain((data) => fc.tuple(fc.constant(data), anyCookieOf(data)))

  await holds(t, fc.property(cases, ([data, cookie]) => {
    deepStrictEqual(sessions.decode(cookie), cookie === sessions.encode(data) ? data : null)
  }), 1500)
})

t.test('nor does one that is cut at any point', async (t) => {
  await holds(t, fc.property(anyData, (data) => {
    const cookie = sessions.encode(data)

    for (let at = 1; at < cookie.length; at++) {
      equal(sessions.decode(cookie.slice(0, at)), null)
      equal(sessions.decode(cookie.slice(at)), null)
    }
  }), 20)
})

t.test('nor one with any other last character', async (t) => {
  await holds(t, fc.property(anyData, (data) => {
    const cookie = sessions.encode(data)

    for (let code = 0; code < 0x180; code++) {
      const altered = cookie.slice(0, -1) + String.fromCharCode(code)
      if (altered !== cookie) equal(sessions.decode(altered), null)
    }
  }), 20)
})

t.test('text that is no cookie gives no data', async (t) => {
  await holds(t, fc.property(anyText, (text) => sessions.decode(text) === null), 2000)
})

t.test('splitting text into members loses nothing', async (t) => {
  await holds(t, fc.property(fc.dictionary(anyText, taggableValue), (data) => {
    const text = sessions.serializer.dumps(data)
    const members = splitMembers(text)

    equal(`{${[...members].map((member) => member.join(':'))}}`, text)
    equal(members.size, Object.keys(data).length)
  }))
})
