import { deepStrictEqual } from 'node:assert/strict'
import fc from 'fast-check'
import t from 'tap'
import { DefaultJSONProvider } from '../../lib/index.js'
import { code, Unit } from '../../lib/schema/code.js'
import { compileFilter } from '../../lib/schema/index.js'
import { anyText, plainValue } from '../helpers/arbitraries.js'
import { holds } from '../helpers/assert.js'
import { everyWay } from '../helpers/schemas.js'

const awkwardName = fc.oneof(anyText, fc.constantFrom(
  '"]; throw 1; //', "'", '`', '$' + '{x}', '*/', '\\', '\n', '\u2028', '', '9', '10', '01', '-1', 'constructor', 'toString', 'source', 'é', '\ud83d\ude00', '\uffff', 'k'.repeat(300)
))

t.test('any text enters code as a literal', (t) => holds(t, fc.property(awkwardName, (text) => {
  const unit = new Unit()
  deepStrictEqual(unit.compile(code`[${text}, ${unit.use(text)}]`), [text, text])
})))

t.test("whatever the names, the text is the provider's for the fields that are named", (t) => holds(t, fc.property(
  fc.uniqueArray(awkwardName, { maxLength: 6 }), fc.array(plainValue, { minLength: 6, maxLength: 6 }), fc.nat(6), fc.boolean(), fc.boolean(),
  (names, values, declared, ensureAscii, hasExtras) => {
    const provider = Object.assign(new DefaultJSONProvider(), { ensureAscii })
    const fields = names.map((name, index) => [name, values[index]])
    const properties = Object.fromEntries(names.slice(0, declared).map((name) => [name, {}]))
    const filter = compileFilter({ type: 'object', properties, additionalProperties: hasExtras }, {}, undefined)
    const value = provider.dumps(Object.fromEntries(hasExtras ? fields : fields.slice(0, declared)), { separators: [',', ':'] })
    deepStrictEqual(everyWay(filter, Object.fromEntries(fields), provider), [{ value }, { value }, { value }])
  }
)))

t.test('a field named __proto__ stays a field, and attributes may change between responses', async (t) => {
  const filter = compileFilter(JSON.parse('{"properties":{"é":{"type":"string"},"__proto__":{"type":"integer"}}}'), {}, undefined)
  const value = JSON.parse('{"__proto__":1,"é":"\x7f"}')
  const provider = new DefaultJSONProvider()
  for (const [attributes, text] of [[{}, '{"__proto__":1,"\\u00e9":"\\u007f"}'], [{ sortKeys: false, ensureAscii: false }, '{"é":"\x7f","__proto__":1}']]) {
    Object.assign(provider, attributes)
    t.strictSame([filter.dumps(value, provider), ...everyWay(filter, value, provider).map((each) => each.value)], Array(4).fill(text))
  }
})
