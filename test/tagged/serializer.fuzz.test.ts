import { deepStrictEqual, match } from 'node:assert/strict'
import fc from 'fast-check'
import t from 'tap'
import { TaggedJSONSerializer } from '../../lib/index.js'
import { damaged, taggableValue, tagKeys } from '../helpers/arbitraries.js'
import { holds, outcome } from '../helpers/assert.js'

const serializer = new TaggedJSONSerializer()

t.test('any nesting of supported values comes back the same, from ASCII text', (t) => {
  return holds(t, fc.property(taggableValue, (value) => {
    const text = serializer.dumps(value)
    match(text, /^[ -~]+$/)
    deepStrictEqual(serializer.loads(text), value)
  }), 3000)
})

t.test('damaged text gives a coded error, or a value that can be stored again', (t) => {
  const validTexts = taggableValue.map((value) => serializer.dumps(value))
  const texts = damaged(validTexts, [...'{}[],:"-.0e9=', 'NaN', '__', ...tagKeys])
  return holds(t, fc.property(texts, (text) => {
    const { value, error } = outcome(() => serializer.loads(text))
    if (error !== undefined) return error.code === 'FST_JSON_INVALID'
    const again = serializer.dumps(value)
    return serializer.dumps(serializer.loads(again)) === again
  }), 3000)
})
