import { equal } from 'node:assert/strict'
import { createHash, createHmac } from 'node:crypto'
import fc from 'fast-check'
import t from 'tap'
import { Hmac } from '../../lib/session/cookie/hmac.js'
import { anyText } from '../helpers/arbitraries.js'
import { holds } from '../helpers/assert.js'

const messages = fc.array(fc.tuple(fc.constantFrom(0, 4090, 9000), anyText).map(([length, text]) => 'a'.repeat(length) + text))

t.test("signatures equal node:crypto's", (t) => holds(t, fc.property(fc.constantFrom('sha1', 'sha256', 'sha512'), fc.uint8Array(), messages, (digest, seed, texts) => {
  const key = createHash(digest).update(seed).digest()
  const hmac = new Hmac(digest, key)
  for (const text of texts) equal(hmac.sign(text), createHmac(digest, key).update(text).digest('base64url'))
})))
