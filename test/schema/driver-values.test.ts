// Integers and bytes, in the forms that database drivers give them.
import Big from 'big.js'
import { Binary, Long as BsonLong } from 'bson'
import Long from 'long'
import t from 'tap'
import { DefaultJSONProvider, FastifyJSONProvider } from '../../lib/index.js'
import { NativeProvider, respond } from '../helpers/app.js'
import { STOCK_FACTORIES } from '../helpers/filters.js'

const INTEGER = { type: 'integer' }
const NUMBER = { type: 'number' }
const STRING = { type: 'string' }
const NULL = { type: 'null' }
const BYTE = { type: 'string', format: 'byte' }
const objectOf = (properties) => ({ type: 'object', properties })

const FORMS = { bigint: BigInt, text: String, 'long.js': Long.fromString, bson: BsonLong.fromString }
const INTEGERS = ['7', '-9007199254740993', '1152921504606846976', '9223372036854775807']
const INTEGER_SCHEMAS = [
  INTEGER,
  NUMBER,
  { ...INTEGER, format: 'int64', nullable: true },
  { type: ['integer', 'null'] },
  { type: ['null', 'number'] },
  { anyOf: [INTEGER, NULL] },
  { oneOf: [NULL, NUMBER] },
  { anyOf: [{ type: 'boolean' }, { allOf: [INTEGER] }] }
]

for (const provider of [DefaultJSONProvider, FastifyJSONProvider, NativeProvider]) {
  const sent = async (t, values, items) => {
    return (await respond(t, values, { type: 'array', items }, { provider, revive: true })).body.trim()
  }

  t.test(`${provider.name}: an integer is never rounded`, async (t) => {
    const values = Object.values(FORMS).flatMap((form) => INTEGERS.map((digits) => form(digits)))
    const digits = Object.values(FORMS).flatMap(() => INTEGERS)
    for (const schema of INTEGER_SCHEMAS) t.equal(await sent(t, values, schema), `[${digits}]`, JSON.stringify(schema))
    for (const schema of [STRING, { anyOf: [STRING, NULL] }]) {
      t.equal(await sent(t, values, schema), JSON.stringify(digits), JSON.stringify(schema))
    }
  })

  t.test(`${provider.name}: other spellings of an integer`, async (t) => {
    const texts = ['0009007199254740993', ' +9007199254740993', '9007199254740993.00']
    for (const schema of [INTEGER, NUMBER]) {
      t.equal(await sent(t, texts, schema), `[${texts.map(() => '9007199254740993')}]`, schema.type)
    }
    t.equal(await sent(t, ['9007199254740993.9'], INTEGER), '[9007199254740993]', 'a fraction is cut off, as ever')
    t.equal(await sent(t, ['9'.repeat(400)], INTEGER), `[${'9'.repeat(400)}]`, 'more than a double can be')
  })

  t.test(`${provider.name}: digits count as an integer only where no branch takes them`, async (t) => {
    t.equal(await sent(t, ['7'], { anyOf: [INTEGER, STRING] }), '["7"]')
    t.equal(await sent(t, ['7'], { type: ['integer', 'string'] }), '["7"]')
    t.match(await sent(t, ['seven'], { anyOf: [INTEGER, NULL] }), 'FST_JSON_SCHEMA_MISMATCH', 'other text')
    t.match(await sent(t, ['7'], { anyOf: [{ ...INTEGER, maximum: 5 }, NULL] }), 'FST_JSON_SCHEMA_MISMATCH', 'a bound')
  })

  t.test(`${provider.name}: a whole row of such values fits a branch`, async (t) => {
    const at = { ...STRING, format: 'date-time' }
    const schema = objectOf({ id: INTEGER, long: INTEGER, total: STRING, at, a: BYTE, b: BYTE, note: NULL, any: {} })
    const row = {
      id: '9007199254740993',
      long: Long.fromString('9007199254740995'),
      total: new Big('1.5'),
      at: new Date(0),
      a: Buffer.from('a'),
      b: new Uint8Array([98]),
      note: null,
      any: '1',
      secret: 1
    }
    t.equal(await sent(t, [row], { anyOf: [schema, NULL] }), await sent(t, [row], schema))
  })

  t.test(`${provider.name}: bytes in any form go wherever a Buffer does`, async (t) => {
    const view = new Uint8Array([0, 255, 0, 1]).subarray(1, 3)
    const schemas = [
      BYTE,
      { ...BYTE, type: ['string', 'null'] },
      { anyOf: [BYTE, NULL] },
      { oneOf: [NULL, BYTE] }
    ]
    const binary = new Binary()
    binary.write(view, 0)
    const forms = [Buffer.from(view), view, binary, Buffer.from(view).toJSON()]
    for (const schema of schemas) {
      t.equal(await sent(t, forms, schema), JSON.stringify(forms.map(() => '/wA=')), JSON.stringify(schema))
    }
    t.equal(await sent(t, [{}], BYTE), '["[object Object]"]', 'another object is sent as in stock Fastify')
  })
}

t.test('what stock Fastify sends without loss keeps its bytes', async (t) => {
  const values = ['7', '1.5', '1000000000000000000000', '9007199254740992', '1e30', '0x10', Long.fromInt(7)]
  for (const items of [INTEGER, NUMBER]) {
    const stock = STOCK_FACTORIES.installed({}, {})({ schema: { type: 'array', items } })
    const response = await respond(t, values, { type: 'array', items }, { provider: FastifyJSONProvider })
    t.equal(response.body, stock(values), items.type)
  }
})

t.test('a Uint8Array takes no branch that would send what stock Fastify hides', async (t) => {
  const schema = { anyOf: [objectOf({ id: BYTE, secret: STRING }), objectOf({ n: INTEGER })] }
  const value = { id: new Uint8Array(1), n: 1, secret: 's' }
  t.equal((await respond(t, value, schema, { provider: FastifyJSONProvider, revive: true })).body, '{"n":1}')
})
