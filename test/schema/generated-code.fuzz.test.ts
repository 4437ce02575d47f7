import { deepStrictEqual } from 'node:assert/strict'
import fc from 'fast-check'
import t from 'tap'
import { DefaultJSONProvider } from '../../lib/index.js'
import { code, CodeGen } from '../../lib/schema/code.js'
import { anyText, plainValue } from '../helpers/arbitraries.js'
import { holds } from '../helpers/assert.js'
import { compileFilter, everyWay, sendsEveryWay } from '../helpers/filters.js'

const LIKE_CODE = ['"]; throw 1; //', "'", '`', '$' + '{x}', '*/', '\\', '\n', '\u2028']
const LIKE_INDEXES = ['', '9', '10', '01', '-1']
const TAKEN = ['constructor', 'toString', 'source']
const UNUSUAL = ['é', '\ud83d\ude00', '\uffff', 'k'.repeat(300)]
const awkwardName = fc.oneof(anyText, fc.constantFrom(...LIKE_CODE, ...LIKE_INDEXES, ...TAKEN, ...UNUSUAL))

const awkwardObject = fc.record({
  names: fc.uniqueArray(awkwardName, { maxLength: 6 }),
  values: fc.array(plainValue, { minLength: 6, maxLength: 6 }),
  declaredCount: fc.nat(6),
  ensureAscii: fc.boolean(),
  additionalProperties: fc.boolean()
})

t.test('any text enters code as a literal', (t) => holds(t, fc.property(awkwardName, (text) => {
  const gen = new CodeGen()
  const [written, passed] = gen.compile(code`[${text}, ${gen.use(text)}]`)
  deepStrictEqual(written, text, 'written into the code')
  deepStrictEqual(passed, text, 'passed to the code')
})))

t.test("whatever the names, the text is the provider's for the fields that are named", (t) => {
  return holds(t, fc.property(awkwardObject, ({ names, values, declaredCount, ensureAscii, additionalProperties }) => {
    const provider = Object.assign(new DefaultJSONProvider(), { ensureAscii })
    const fields = names.map((name, index) => [name, values[index]])
    const declared = fields.slice(0, declaredCount)
    const properties = Object.fromEntries(declared.map(([name]) => [name, {}]))
    const filter = compileFilter({ type: 'object', properties, additionalProperties })

    const sent = additionalProperties ? fields : declared
    const text = provider.dumps(Object.fromEntries(sent), { separators: [',', ':'] })
    for (const [way, result] of Object.entries(everyWay(filter, Object.fromEntries(fields), provider))) {
      deepStrictEqual({ way, ...result }, { way, value: text })
    }
  }))
})

t.test('a field named __proto__ stays a field, and attributes may change between responses', async (t) => {
  const filter = compileFilter(JSON.parse('{"properties":{"é":{"type":"string"},"__proto__":{"type":"integer"}}}'))
  const value = JSON.parse('{"__proto__":1,"é":"\x7f"}')
  const provider = new DefaultJSONProvider()
  const cases = {
    'sorted and escaped': [{}, '{"__proto__":1,"\\u00e9":"\\u007f"}'],
    'then neither': [{ sortKeys: false, ensureAscii: false }, '{"é":"\x7f","__proto__":1}']
  }
  for (const [name, [attributes, text]] of Object.entries(cases)) {
    Object.assign(provider, attributes)
    t.equal(filter.dumps(value, provider), text, `${name}, by the way that the filter picks`)
    sendsEveryWay(t, filter, value, provider, text, name)
  }
})
