// How unusual keywords, and unusual ways to write them, are read.
import t from 'tap'
import { respond } from '../helpers/app.js'

const STRING = { type: 'string' }
const objectOf = (properties) => ({ type: 'object', properties })
const NAMED = objectOf({ name: STRING })
const user = { name: 'ada', password: 'secret' }
const named = { name: 'ada' }

/** Checks cases of the form `name: [schema, value, what the client parses]`. */
async function sendsEach (t, cases) {
  for (const [name, [schema, value, expected]] of Object.entries(cases)) {
    const response = await respond(t, value, schema)
    t.strictSame(response.json(), expected, name)
  }
}

t.test('rare combinations of keywords', (t) => sendsEach(t, {
  'a closed allOf': [{ additionalProperties: false, allOf: [{ ...NAMED, additionalProperties: true }] }, user, named],
  'an if with only an else': [{ type: 'object', if: { required: ['id'] }, else: NAMED }, user, named],
  'boolean branches': [{ ...NAMED, anyOf: [false, true] }, user, named],
  'null in a tuple': [{ items: [{ type: 'null' }, STRING] }, [null, null], [null, '']]
}))

t.test('a schema that is not plain JSON still filters', async (t) => {
  class Schema {
    get properties () { return NAMED.properties }
  }
  const tuple = { items: [Object.create(NAMED), { properties: undefined }] }
  await sendsEach(t, {
    'inherited and undefined keywords': [tuple, [user, user], [named, {}]],
    'a keyword that is a getter': [new Schema(), user, named],
    'a Date as a default': [objectOf({ at: { default: new Date(0) } }), {}, { at: '1970-01-01T00:00:00.000Z' }]
  })
})

t.test('keywords beside a $ref are merged, unless they contradict it', async (t) => {
  const beside = (keywords) => ({
    definitions: { user: NAMED },
    ...objectOf({ a: { $ref: '#/definitions/user', ...keywords } })
  })
  await sendsEach(t, {
    'another type': [beside({ nullable: true, type: 'string' }), { a: null }, { a: {} }],
    'more properties': [beside({ properties: { id: { default: 1 } } }), { a: user }, { a: { id: 1, name: 'ada' } }]
  })
})

t.test('an empty $ref is ignored, as in stock Fastify', async (t) => {
  t.equal((await respond(t, { a: 1 }, { $ref: '' })).body, '{"a":1}\n', 'at the root')

  const value = { user: { name: 'ada', token: 'secret' } }
  const schemas = {
    'in a property': { $ref: '', ...NAMED },
    'in allOf': { allOf: [{ $ref: '', ...NAMED }] }
  }
  for (const [name, schema] of Object.entries(schemas)) {
    const { body } = await respond(t, value, objectOf({ token: STRING, user: schema }))
    t.equal(body, '{"user":{"name":"ada"}}\n', name)
  }
})
